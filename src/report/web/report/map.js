// The map. Leaflet draws what stands still; the routes, the markers and the labels lie over it.
"use strict";

const MOST_END_LABELS = 40; // in view; of more sources, those of the first few transfers are named
const MOST_OTHER_LABELS = 14;
const NAMED_TOWERS = 3;

function involvedNodes() {
  const ends = view.transfers().flatMap((transfer) => [transfer.source, ...transfer.sinks]);
  const relays = view.transfers().flatMap((transfer) => transfer.links.flatMap((link) => [link.from, link.to]));
  return new Set([...ends, ...relays]);
}

// A small fleet is shown whole. In a large one, the view closes in on the routes.
function placesToShow() {
  const towers = TOWERS.length ? TOWERS.slice(0, 1) : [];
  if (!DATA.placed) return SITES.map((site) => placeAt(site, 0));
  if (FLEET.length <= 2 * SMALL_FLEET) return [...FLEET, ...towers].flatMap((site) => site.path.map(placeOfFix));
  return [...placesOfRoutes(), ...(view.chosen ? [] : towers.map((site) => placeAt(site, site.peakTime)))];
}

// Sources and sinks come first, and those that stand still before those that move.
function endsToLabel(inView) {
  const sinks = view.transfers().flatMap((transfer) => transfer.sinks);
  const sources = view.transfers().map((transfer) => transfer.source);
  let ends = [...new Set([...sinks, ...sources])].filter(inView);
  if (ends.length > MOST_END_LABELS) {
    ends = [...new Set([...sources.slice(0, FEW_TRANSFERS), ...sinks])].filter(inView).slice(0, MOST_END_LABELS);
  }
  return ends.sort((a, b) => a.moving - b.moving);
}

function othersToLabel({ onAir }, involved) {
  const sending = onAir.filter(({ window }) => view.shows(window.transfer)).flatMap(({ window }) => [window.from, window.to]);
  const ifFew = (sites) => (sites.length <= MOST_OTHER_LABELS ? sites : []);
  const towers = view.tower ? [view.tower] : [];
  const few = SITES.length <= CROWDED_SITES;
  return [...new Set([
    ...towers, ...ifFew(sending), ...ifFew([...involved]), ...(few ? TOWERS.slice(0, NAMED_TOWERS) : []),
    ...(view.chosen ? [] : ifFew(FLEET)), ...ifFew(SITES.filter((site) => site.protected)),
  ])];
}

function labelsOfSites(points, size, now, involved, numbers) {
  const inView = (site) => L.bounds([0, 0], size).contains(points[site.index]);
  const labelOf = (site, kind) => ({ key: site, text: site.id, kind, point: points[site.index], required: kind === "end" });
  const ends = endsToLabel(inView);
  const others = othersToLabel(now, involved).filter((site) => inView(site) && !ends.includes(site));
  return [
    ...ends.filter((site) => !site.moving).map((site) => labelOf(site, "end")),
    ...numbers.filter(({ point }) => L.bounds([0, 0], size).contains(point)).map((label) => ({ ...label, required: true })),
    ...ends.filter((site) => site.moving).map((site) => labelOf(site, "end")),
    ...others.map((site) => labelOf(site, site.protected ? "tower" : "relay")),
  ];
}

// The map's size, and the parts of it that its controls cover.
function frameOf(map) {
  const origin = map.getContainer().getBoundingClientRect();
  const covered = [...byId("map-frame").querySelectorAll(".leaflet-control, #layers summary")].map((control) => {
    const { left, top, right, bottom } = control.getBoundingClientRect();
    return { left: left - origin.left, top: top - origin.top, right: right - origin.left, bottom: bottom - origin.top };
  });
  return { size: map.getSize(), covered };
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
  let [involved, numbers, frame] = [new Set(), [], frameOf(map)];
  const drawMoving = () => {
    if (!view.now) return;
    const points = SITES.map((site) => pointOf(placeAt(site, view.now.time)));
    drawMarkers(markers, frame.size, points, view.now, involved);
    drawLabels(labels, labelsOfSites(points, frame.size, view.now, involved, numbers), frame);
  };
  const drawAll = () => {
    frame = frameOf(map);
    numbers = drawRoutes(routes, pointOf);
    drawMoving();
  };
  const fit = () => {
    const padding = Math.min(48, byId("map").clientHeight / 10);
    map.invalidateSize({ pan: false }).fitBounds(placesToShow(), { padding: [padding, padding], maxZoom: 20, animate: false });
    previousSpots.clear();
    drawAll();
  };
  map.on("move zoom", drawAll);
  view.timeListeners.push(drawMoving);
  view.choiceListeners.push(() => {
    involved = involvedNodes();
    fit();
  });
  new ResizeObserver(fit).observe(byId("map"));
  window.matchMedia("print").addEventListener("change", fit);
  addLayers(map);
}
