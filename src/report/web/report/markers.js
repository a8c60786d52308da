// What moves on the map: the sites, the data that they hold, and the links on the air.
"use strict";

const COLOURS = Object.fromEntries(["ink", "idle", "data", "on-air", "interference"].map((name) => [name, colour(name)]));
const FADED = 0.3;
const FILL_STEPS = 16;
const METER_RANGE_DB = 30; // below its ceiling, where a protected node's marker and meter start
const CROWDED = SITES.length > 80;

const translucent = (hex, opacity) => `rgb(${channelsOf(hex).join(" ")} / ${opacity})`;

// From 0, far below the node's ceiling or in silence, to 1 at it.
function nearness(tower, heard) {
  return heard === undefined ? 0 : clamp(1 + (heard - ceilingOf(tower)) / METER_RANGE_DB, 0, 1);
}

// A city has a thousand markers. Each look is drawn once, and then stamped wherever it is needed.
const stamps = new Map();

const OUTLINES = {
  disc: (pen, radius) => pen.arc(0, 0, radius, 0, 2 * Math.PI),
  square: (pen, radius) => pen.rect(-radius, -radius, 2 * radius, 2 * radius),
  cross: (pen, radius) => [[-1, -1], [1, 1], [0, 0], [1, -1], [-1, 1], [0, 0]].forEach(([x, y]) => pen.lineTo(x * radius, y * radius)),
  triangle: (pen, radius) => [[0, -1.5], [1.3, 0.9], [-1.3, 0.9]].forEach(([x, y]) => pen.lineTo(x * radius, y * radius)),
};

function makeStamp(shape, radius, fillStyle, strokeStyle, lineWidth) {
  const half = Math.ceil((1.5 * radius + 2 * lineWidth) * window.devicePixelRatio);
  const canvas = Object.assign(document.createElement("canvas"), { width: 2 * half, height: 2 * half });
  const pen = Object.assign(canvas.getContext("2d"), { fillStyle, strokeStyle, lineWidth });
  pen.setTransform(window.devicePixelRatio, 0, 0, window.devicePixelRatio, half, half);
  OUTLINES[shape](pen, radius);
  pen.closePath();
  pen.fill();
  pen.stroke();
  return canvas;
}

function stamp(pen, { x, y }, shape, radius, fill, stroke, lineWidth) {
  const ratio = window.devicePixelRatio;
  const look = [shape, Math.round(4 * radius) / 4, fill, stroke, lineWidth];
  const key = `${look} ${ratio}`;
  if (!stamps.has(key)) stamps.set(key, makeStamp(...look));
  const image = stamps.get(key);
  const side = image.width / ratio;
  pen.drawImage(image, Math.round(x * ratio) / ratio - side / 2, Math.round(y * ratio) / ratio - side / 2, side, side);
}

// A triangle fills as its node nears its ceiling. In a crowd, the others shrink and fade.
function drawTowers(pen, points, { exposure }) {
  for (const site of SITES.slice(FLEET.length)) {
    const share = Math.round(FILL_STEPS * nearness(site, exposure?.heard[site.column]) ** 3) / FILL_STEPS;
    const fill = translucent(COLOURS.interference, share);
    pen.globalAlpha = CROWDED ? FADED + (1 - FADED) * share : 1;
    stamp(pen, points[site.index], "triangle", CROWDED ? 2.2 + 2 * share : 5.5, fill, COLOURS.interference, 1.2);
  }
  pen.globalAlpha = 1;
}

// `involved` holds the nodes that the transfers in view pass through; the rest fade.
function drawNodes(pen, points, involved, radius) {
  const drawNode = (site, size, fill) => stamp(pen, points[site.index], site.moving ? "disc" : "square", size, fill, "#fff", size > 3 ? 1.5 : 0.5);
  for (const site of FLEET) {
    if (site.lost) stamp(pen, points[site.index], "cross", 4, COLOURS.ink, COLOURS.ink, 2);
    else if (!involved.has(site)) drawNode(site, CROWDED ? 1.8 : 4, CROWDED ? translucent(COLOURS.idle, 0.55) : COLOURS.idle);
  }
  const dronesFirst = [...involved].filter((site) => !site.lost).sort((a, b) => b.moving - a.moving);
  for (const site of dronesFirst) drawNode(site, SINKS.has(site) ? Math.max(radius, 3.5) : radius, COLOURS.ink);
}

// A disc's area grows with the data.
function drawHoldings(pen, points, { held }, involved, radius) {
  const total = sum(view.transfers().map((transfer) => transfer.planned_mbit));
  for (const site of involved) {
    const share = held[site.index] / total;
    if (share > 1e-5) stamp(pen, points[site.index], "disc", radius * (1.4 + 2.4 * Math.sqrt(share)), translucent(COLOURS.data, 0.2), COLOURS.data, 1);
  }
}

// A tracking antenna's beam, not to scale.
function drawBeam(pen, at, aim) {
  const angle = Math.atan2(aim.y - at.y, aim.x - at.x);
  pen.fillStyle = translucent(COLOURS["on-air"], 0.35);
  pen.beginPath();
  pen.arc(at.x, at.y, 40, angle - 0.35, angle + 0.35);
  pen.lineTo(at.x, at.y);
  pen.fill();
}

// A ring marks the sender, so that a link shows even if its ends are too close to tell apart.
function drawLinks(pen, points, { onAir }) {
  for (const { window } of onAir) {
    const [from, to] = [points[window.from.index], points[window.to.index]];
    const weight = view.shows(window.transfer) ? 1 : 0.5;
    pen.globalAlpha = view.shows(window.transfer) ? 1 : FADED;
    if (window.from.tracking) drawBeam(pen, from, to);
    if (window.to.tracking) drawBeam(pen, to, from);
    pen.beginPath();
    pen.moveTo(to.x, to.y);
    pen.lineTo(from.x, from.y);
    pen.moveTo(from.x + 9 * weight, from.y);
    pen.arc(from.x, from.y, 9 * weight, 0, 2 * Math.PI);
    for (const [strokeStyle, width] of [["#fff", 6], [COLOURS["on-air"], 3.5]]) {
      Object.assign(pen, { strokeStyle, lineWidth: width * weight, lineCap: "round" });
      pen.stroke();
    }
  }
  pen.globalAlpha = 1;
}

function drawMarkers(canvas, size, points, now, involved) {
  const ratio = window.devicePixelRatio;
  const [width, height] = [Math.round(size.x * ratio), Math.round(size.y * ratio)];
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const pen = canvas.getContext("2d");
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  pen.clearRect(0, 0, size.x, size.y);
  const radius = clamp(0.04 * Math.sqrt((size.x * size.y) / involved.size), 1.3, 5); // smaller in a crowd
  drawHoldings(pen, points, now, involved, radius);
  drawLinks(pen, points, now);
  drawTowers(pen, points, now);
  drawNodes(pen, points, involved, radius);
}
