// The map. Leaflet draws what stands still; the routes, the markers and the labels lie over it.
"use strict";

const PIXELS_PER_END_LABEL = 12000; // of the map's area; with less, only the first few sources are named
const MOST_OTHER_LABELS = 14;
const NAMED_TOWERS = 4;
const CONTROLS_SIZE = 48;
const SAME_PLACE = 70; // pixels within which a drone's own label serves for a route's end

function involvedNodes() {
  const ends = view.transfers().flatMap((transfer) => [transfer.source, ...transfer.sinks]);
  const relays = view.transfers().flatMap((transfer) => transfer.links.flatMap((link) => [link.from, link.to]));
  return new Set([...ends, ...relays]);
}

// A small fleet is shown whole, until one of several routes is chosen. The most exposed protected
// nodes are included, unless they would shrink the rest to a dot.
function placesToShow() {
  if (!DATA.placed) return SITES.map((site) => placeAt(site, 0));
  const small = FLEET.length <= 2 * SMALL_FLEET;
  if (view.chosen && (!small || (TRANSFERS.length > 1 && view.chosen.windows.length))) return placesOfRoutes();
  const places = small ? FLEET.flatMap((site) => site.path.map(placeOfFix)) : placesOfRoutes();
  const bounds = L.latLngBounds(places);
  const isNear = (place) => groundDistance(bounds.getCenter(), place) < groundDistance(bounds.getSouthWest(), bounds.getNorthEast());
  return [...places, ...TOWERS.slice(0, NAMED_TOWERS).map((site) => placeAt(site, site.peakTime)).filter(isNear)];
}

function endsToLabel(inView, size) {
  const sinks = view.transfers().flatMap((transfer) => transfer.sinks);
  const sources = view.transfers().map((transfer) => transfer.source);
  const distinct = (sites) => [...new Set(sites)].filter(inView);
  const most = Math.max(MOST_OTHER_LABELS, (size.x * size.y) / PIXELS_PER_END_LABEL);
  const ends = distinct([...sinks, ...sources]);
  if (view.chosen || ends.length <= most) return ends;
  return distinct([...distinct(sinks).slice(0, most + FEW_TRANSFERS), ...sources.slice(0, FEW_TRANSFERS)]);
}

function othersToLabel({ onAir }, involved) {
  const sending = onAir.filter(({ window }) => view.shows(window.transfer)).flatMap(({ window }) => [window.from, window.to]);
  const ifFew = (sites) => (sites.length <= MOST_OTHER_LABELS ? sites : []);
  return [...new Set([
    ...ifFew(sending), ...ifFew([...involved]), ...(CROWDED ? [] : TOWERS.slice(0, NAMED_TOWERS)),
    ...(view.chosen?.windows.length ? [] : ifFew(FLEET)), ...ifFew(SITES.filter((site) => site.protected)),
  ])];
}

// Those that stand still come first, so that moving ones give way to them.
function labelsOfSites(points, size, now, involved, routeLabels) {
  const inView = (site) => L.bounds([0, 0], size).contains(points[site.index]);
  const labelOf = (site, kind) => ({ key: site, text: site.id, kind, point: points[site.index] });
  const ends = endsToLabel(inView, size);
  const labelOfEnd = (site) => ({ ...labelOf(site, ends.length <= MOST_OTHER_LABELS || SINKS.has(site) ? "end" : "end light"), required: true });
  const isNeeded = ({ site, point }) => L.bounds([0, 0], size).contains(point) && !(site && point.distanceTo(points[site.index]) < SAME_PLACE);
  const others = othersToLabel(now, involved).filter((site) => inView(site) && !ends.includes(site) && site !== view.tower);
  return [
    ...(view.tower && inView(view.tower) ? [{ ...labelOf(view.tower, "end tower"), required: true }] : []),
    ...ends.filter((site) => !site.moving).map(labelOfEnd),
    ...routeLabels.filter(isNeeded).map((label) => ({ ...label, required: true })),
    ...ends.filter((site) => site.moving).map(labelOfEnd),
    ...others.map((site) => labelOf(site, site.protected ? "tower" : "relay")),
  ];
}

// The map's size, and the parts of it that its controls and these lines cover.
function frameOf(map, lines) {
  const origin = map.getContainer().getBoundingClientRect();
  const covered = [...byId("map-frame").querySelectorAll(".leaflet-control, #layers summary")].map((control) => {
    const { left, top, right, bottom } = control.getBoundingClientRect();
    return { left: left - origin.left, top: top - origin.top, right: right - origin.left, bottom: bottom - origin.top };
  });
  return { size: map.getSize(), covered, routeCells: cellsOfLines(lines) };
}

function showMap() {
  const map = L.map("map", { preferCanvas: true, zoomSnap: 0, zoomAnimation: false, fadeAnimation: false, attributionControl: false, maxZoom: 24 });
  map.setView([0, 0], 0);
  if (DATA.placed) L.control.scale({ imperial: false }).addTo(map);
  else byId("map-credit").textContent = "The scenario has no positions, so this is a diagram.";
  const routes = addSvg(byId("map"), "svg", { id: "routes", class: "overlay" });
  const markers = Object.assign(add(byId("map"), "canvas", undefined, "overlay"), { id: "markers" });
  const labels = addSvg(byId("map"), "svg", { id: "labels", class: "overlay" });

  // Leaflet's own container points are rounded, which would make slow drones jump.
  const pointOf = (place) => map.project(place).subtract(map.getPixelBounds().min);
  let [involved, routeLabels, frame] = [new Set(), [], frameOf(map, [])];
  const drawMoving = () => {
    const points = SITES.map((site) => pointOf(placeAt(site, view.now.time)));
    drawMarkers(markers, frame.size, points, view.now, involved);
    drawLabels(labels, labelsOfSites(points, frame.size, view.now, involved, routeLabels), { ...frame, markers: CROWDED ? [] : points });
  };
  const drawAll = () => {
    const drawn = drawRoutes(routes, pointOf);
    [routeLabels, frame] = [drawn.labels, frameOf(map, drawn.lines)];
    drawMoving();
  };
  const fit = () => {
    const [across, down] = [byId("map").clientWidth / 12, byId("map").clientHeight / 14];
    const padding = { paddingTopLeft: [across, Math.max(down, CONTROLS_SIZE)], paddingBottomRight: [across, down] };
    const places = [...placesToShow(), ...(view.tower ? [placeAt(view.tower, view.tower.peakTime)] : [])];
    map.invalidateSize({ pan: false }).fitBounds(places, { ...padding, maxZoom: 20, animate: false });
    involved = involvedNodes();
    previousSpots.clear();
    drawAll();
  };
  map.on("move zoom", drawAll);
  view.timeListeners.push(drawMoving);
  view.choiceListeners.push(fit);
  view.towerListeners.push(fit);
  new ResizeObserver(fit).observe(byId("map"));
  window.matchMedia("print").addEventListener("change", fit);
  addLayers(map);
}
