// What moves on the map: the sites, the data that they hold, and the links on the air.
"use strict";

const COLOURS = Object.fromEntries(["ink", "idle", "data", "on-air", "interference"].map((name) => [name, colour(name)]));
const FADED = 0.3;
const METER_RANGE_DB = 30; // below the limit, where a protected node's marker and meter start
const CROWDED_SITES = 80;

// From 0, far below the limit or in silence, to 1 at the limit.
function nearnessToLimit(heard) {
  return heard === undefined ? 0 : clamp(1 + (heard - DATA.interference_dbm) / METER_RANGE_DB, 0, 1);
}

function paint(pen, fillStyle, strokeStyle, lineWidth) {
  Object.assign(pen, { fillStyle, strokeStyle, lineWidth });
  pen.fill();
  pen.stroke();
}

function drawTower(pen, { x, y }, size, nearness) {
  pen.beginPath();
  [[0, -1.5], [1.3, 0.9], [-1.3, 0.9]].forEach(([dx, dy]) => pen.lineTo(x + dx * size, y + dy * size));
  pen.closePath();
  paint(pen, "#fff", COLOURS.interference, 1.2);
  pen.globalAlpha *= nearness;
  paint(pen, COLOURS.interference, COLOURS.interference, 1.2);
}

function drawNode(pen, site, { x, y }, size, fill) {
  pen.beginPath();
  if (site.moving) pen.arc(x, y, size, 0, 2 * Math.PI);
  else pen.rect(x - size, y - size, 2 * size, 2 * size);
  paint(pen, fill, "#fff", size / 3);
}

// `involved` holds the nodes that the transfers in view pass through; the rest fade.
function drawSites(pen, points, { exposure }, involved, radius) {
  const crowded = SITES.length > CROWDED_SITES;
  for (const site of SITES.filter((site) => site.protected)) {
    const nearness = nearnessToLimit(exposure?.heard[site.column]) ** 3;
    pen.globalAlpha = crowded ? FADED + (1 - FADED) * nearness : 1;
    drawTower(pen, points[site.index], crowded ? 2.2 + 2 * nearness : 5.5, nearness);
  }
  pen.globalAlpha = crowded ? 0.5 : 1;
  for (const site of FLEET) {
    if (!involved.has(site)) drawNode(pen, site, points[site.index], crowded ? 2 : 4, COLOURS.idle);
  }
  pen.globalAlpha = 1;
  const dronesFirst = [...involved].sort((a, b) => b.moving - a.moving);
  for (const site of dronesFirst) drawNode(pen, site, points[site.index], radius, COLOURS.ink);
}

// A disc's area grows with the data.
function drawHoldings(pen, points, { held }, involved, radius) {
  const total = sum(view.transfers().map((transfer) => transfer.planned_mbit));
  for (const site of involved) {
    const share = held[site.index] / total;
    if (!(share > 1e-5)) continue;
    pen.beginPath();
    pen.arc(points[site.index].x, points[site.index].y, radius * (1.4 + 2.4 * Math.sqrt(share)), 0, 2 * Math.PI);
    paint(pen, `${COLOURS.data}33`, COLOURS.data, 1);
  }
}

// A ring marks the sender, so that a link shows even if its ends are too close to tell apart.
function drawLinks(pen, points, { onAir }) {
  for (const { window } of onAir) {
    const [from, to] = [points[window.from.index], points[window.to.index]];
    const weight = view.shows(window.transfer) ? 1 : 0.5;
    pen.globalAlpha = view.shows(window.transfer) ? 1 : FADED;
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
  drawSites(pen, points, now, involved, radius);
}
