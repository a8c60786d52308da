// One link from the side, with the ground and the buildings beneath it.
"use strict";

const PROFILE_STEPS = 160;
const EFFECTIVE_EARTH_RADIUS_M = (4 / 3) * 6371e3; // as the planner's diffraction takes it
const SIDE_MARGINS = { left: 44, right: 12, top: 36, bottom: 20 };
const LEAST_HEIGHT_SHOWN_M = 20;

// The link on the air, which stays `previous` while that sends. Or else the next link, as it will
// be at its start, or the last as it was at its end. With `direct`, the one from source to sink.
function linkToShow(now, previous, direct) {
  const windows = view.windows();
  if (direct || !windows.length) return { link: directLink(view.transfers()[0]), time: now.time, caption: "Source to sink: " };
  const sending = sendersInOrder(now).map(({ window }) => window).filter(({ transfer }) => view.shows(transfer));
  if (sending.length) {
    const link = sending.find((window) => previous && pairOf(window) === pairOf(previous)) ?? sending[0];
    return { link, time: now.time, active: true, caption: "" };
  }
  const next = windows.find((window) => window.end > now.time);
  if (!next) return { link: windows.at(-1), time: windows.at(-1).end, caption: `Last hop, at ${seconds(windows.at(-1).end)}: ` };
  if (next.start <= now.time) return { link: next, time: now.time, caption: "Silent: " };
  return { link: next, time: next.start, caption: `Next hop, at ${seconds(next.start)}: ` };
}

// The ground's z from `a` to `b`. Terrain also bulges with the Earth.
function profileBetween(a, b) {
  const distance = groundDistance(a, b);
  const bulge = (share) => (DATA.relief ? (distance ** 2 * share * (1 - share)) / (2 * EFFECTIVE_EARTH_RADIUS_M) : 0);
  return Array.from({ length: PROFILE_STEPS + 1 }, (_, step) => groundAt(placeBetween(a, b, step / PROFILE_STEPS)) + bulge(step / PROFILE_STEPS));
}

// Gives the pixel for a share of the way and a z.
function addSideAxes(svg, { width, height }, zs) {
  const { left, right, top, bottom } = SIDE_MARGINS;
  const [lowest, highest] = extent(zs);
  const range = Math.max(LEAST_HEIGHT_SHOWN_M, highest - lowest);
  const floor = lowest - 0.08 * range;
  const pixelAt = (share, z) => ({
    x: left + 8 + share * (width - left - right - 16), y: height - bottom - ((height - top - bottom) * (z - floor)) / (1.1 * range),
  });
  const datum = DATA.relief?.origin_elevation_m ?? 0;
  for (const altitude of ticksBetween(datum + floor, datum + lowest + range, Math.max(2, (height - top - bottom) / 28))) {
    const { y } = pixelAt(0, altitude - datum);
    addSvg(svg, "path", { class: "rule", d: `M${left} ${y}H${width - right}` });
    addSvg(svg, "text", { class: "tick", x: left - 3, y: y + 3.5 }, `${digits(altitude, 5)} m`);
  }
  return pixelAt;
}

function addLinkEnd(svg, site, place, share, pixelAt, groundZ) {
  const [at, foot] = [pixelAt(share, place.z), pixelAt(share, groundZ)];
  const text = { x: at.x + (share ? 6 : -6), "text-anchor": share ? "end" : "start" };
  addSvg(svg, "path", { class: site.moving ? "drop" : "mast", d: outlineOf([at, foot]) });
  addSvg(svg, "rect", { class: "key-node", x: at.x - 4.5, y: at.y - 4.5, width: 9, height: 9, rx: site.moving ? 4.5 : 0 });
  addSvg(svg, "text", { class: "end", y: 13, ...text }, shortened(site.id, 20));
  addSvg(svg, "text", { class: "height", y: 26, ...text }, `${Math.round(heightAboveGround(site, place))} m above ground`);
}

function drawSideView(svg, size, { link, time, active, caption }) {
  const [a, b] = [placeAt(link.from, time), placeAt(link.to, time)];
  const [profile, buildings] = [profileBetween(a, b), buildingsBetween(a, b)];
  svg.replaceChildren();
  svg.setAttribute("viewBox", `0 0 ${size.width} ${size.height}`);
  const pixelAt = addSideAxes(svg, size, [a.z, b.z, ...profile, ...buildings.map(({ roof }) => roof)]);
  for (const { enters, leaves, foot, roof } of buildings) {
    const [corner, opposite] = [pixelAt(enters, roof), pixelAt(leaves, foot)];
    addSvg(svg, "rect", { class: "building", ...corner, width: Math.max(1, opposite.x - corner.x), height: Math.max(0, opposite.y - corner.y) });
  }
  const surface = profile.map((z, step) => pixelAt(step / PROFILE_STEPS, z));
  const base = size.height - SIDE_MARGINS.bottom;
  addSvg(svg, "path", { class: "ground", d: `${outlineOf([...surface, { x: surface.at(-1).x, y: base }, { x: surface[0].x, y: base }])}Z` });
  addSvg(svg, "path", { class: active ? "key-on-air" : "quiet-link", d: outlineOf([pixelAt(0, a.z), pixelAt(1, b.z)]) });
  addLinkEnd(svg, link.from, a, 0, pixelAt, profile[0]);
  addLinkEnd(svg, link.to, b, 1, pixelAt, profile.at(-1));
  const words = `${caption}${Math.round(linkDistance(link, time))} m apart${DATA.relief && !caption ? "; altitude above sea level" : ""}`;
  addSvg(svg, "text", { class: "caption", x: size.width / 2, y: size.height - 6 }, words);
  svg.setAttribute("aria-label", `${linkName(link)} from the side. ${words}`);
}

function showSideView() {
  const frame = byId("side-view");
  const svg = addSvg(frame, "svg", { role: "img" });
  let [shown, size] = [{}, frame.getBoundingClientRect()];
  const redraw = () => {
    offer.hidden = !view.chosen?.windows.length;
    shown = linkToShow(view.now, shown.link, direct.checked && !offer.hidden);
    drawSideView(svg, size, shown);
  };
  const offer = add(frame, "label", undefined, "screen");
  const direct = Object.assign(add(offer, "input"), { type: "checkbox", onchange: redraw });
  offer.append("Direct link");
  view.timeListeners.push(redraw);
  new ResizeObserver(() => {
    size = frame.getBoundingClientRect();
    redraw();
  }).observe(frame);
}
