// The map. Leaflet draws what stands still, and one canvas on top draws what moves.
"use strict";

const INK = "#1b2430";
const TOWER = "#d55e00";
const DATA_COLOUR = "#0072b2";
const MOST_LABELS = 30;

function pairs(values, first, stride) {
  const places = [];
  for (let i = first; i < values.length; i += stride) places.push([values[i], values[i + 1]]);
  return places;
}

// Darker where a protected node hears a drone better.
function costLayer(legend) {
  const { cells, gain_db: gains } = DATA.cost;
  const sorted = [...gains].sort((a, b) => a - b);
  const [low, high] = [0.05, 0.995].map((share) => sorted[Math.floor(share * sorted.length)]);
  const canvas = Object.assign(document.createElement("canvas"), { width: cells, height: cells });
  const image = new ImageData(cells, cells);
  gains.forEach((gain, i) => {
    const edge = Math.min(i % cells, cells - 1 - (i % cells), Math.floor(i / cells), cells - 1 - Math.floor(i / cells));
    const share = Math.max(0, Math.min(1, (gain - low) / (high - low || 1)));
    image.data.set([213, 94, 0, 120 * share * Math.min(1, edge / 6)], 4 * i);
  });
  canvas.getContext("2d").putImageData(image, 0, 0);
  const key = add(legend, "span", `Cost of sending at ${DATA.cost.height_m} m (gain to a protected node): `);
  addRampLegend(key, low, high, "dB", ["#fff", "#ebb387"]);
  return L.imageOverlay(canvas.toDataURL(), DATA.area, { pane: "cost" });
}

// The sender's path, or its spot, in the colour of its power.
function powerLayer(legend) {
  const STEPS = 16;
  const [low, high] = extent(MOMENTS.map((moment) => moment.dbm));
  const strokes = Array.from({ length: STEPS + 1 }, () => []);
  const spots = new Map();
  for (const { start, end, dbm, window } of MOMENTS) {
    const step = Math.round((STEPS * (dbm - low)) / (high - low || 1));
    if (SITES[window.from].path.length === 4) spots.set(window.from, Math.max(step, spots.get(window.from) || 0));
    else strokes[step].push([placeAt(window.from, start), placeAt(window.from, end)]);
  }
  addRampLegend(add(legend, "span", "Transmit power: "), low, high, "dBm");
  const style = (step) => ({ color: rampColour(step / STEPS), weight: 5, interactive: false });
  return L.layerGroup([
    ...strokes.map((lines, step) => L.polyline(lines, style(step))),
    ...[...spots].map(([site, step]) => L.circleMarker(placeAt(site, 0), { ...style(step), radius: 10, weight: 4, fill: false })),
  ]);
}

function drawMarker(pen, site, { x, y }, size) {
  pen.beginPath();
  if (site.protected) [[0, -1.5], [1.3, 0.9], [-1.3, 0.9]].forEach(([dx, dy]) => pen.lineTo(x + dx * size, y + dy * size));
  else if (site.path.length === 4) pen.rect(x - size, y - size, 2 * size, 2 * size);
  else pen.arc(x, y, size, 0, 2 * Math.PI);
  pen.closePath();
  Object.assign(pen, { fillStyle: site.protected ? TOWER : INK, strokeStyle: "#fff", lineWidth: 1.5 });
  pen.fill();
  pen.stroke();
}

// Puts a label on a free side of its point, or nowhere.
function drawLabel(pen, text, { x, y }, taken, size) {
  const label = text.length > 22 ? `${text.slice(0, 21)}…` : text;
  const width = pen.measureText(label).width;
  const sides = [[15, -7], [-15 - width, -7], [-width / 2, -29], [-width / 2, 15]];
  const box = sides.map(([dx, dy]) => [x + dx, y + dy, x + dx + width, y + dy + 14]).find((a) =>
    a[0] > 2 && a[1] > 2 && a[2] < size.x - 2 && a[3] < size.y - 2 &&
    !taken.some((b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3]));
  if (!box) return;
  taken.push(box);
  Object.assign(pen, { strokeStyle: "#fff", lineWidth: 3, lineJoin: "round", fillStyle: INK });
  pen.strokeText(label, box[0], box[1] + 11);
  pen.fillText(label, box[0], box[1] + 11);
}

function drawLive(map, canvas, { time, moment, held }) {
  const size = map.getSize();
  const ratio = Math.max(2, window.devicePixelRatio);
  Object.assign(canvas, { width: size.x * ratio, height: size.y * ratio });
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  const points = SITES.map((site, i) => map.latLngToContainerPoint(placeAt(i, time)));
  const ends = moment ? [moment.window.from, moment.window.to] : [];
  const holders = [...held.keys()].filter((i) => held[i] > 1e-6 * TOTAL_MBIT).sort((a, b) => held[b] - held[a]);
  for (const i of holders) {
    pen.beginPath();
    pen.arc(points[i].x, points[i].y, 8 + 16 * Math.sqrt(held[i] / TOTAL_MBIT), 0, 2 * Math.PI);
    Object.assign(pen, { fillStyle: `${DATA_COLOUR}44`, strokeStyle: DATA_COLOUR, lineWidth: 1 });
    pen.fill();
    pen.stroke();
  }
  for (const [colour, width] of moment ? [["#fff", 7], [INK, 5], ["#ffd83d", 3]] : []) {
    pen.beginPath();
    ends.forEach((i) => pen.lineTo(points[i].x, points[i].y));
    Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineCap: "round" });
    pen.stroke();
  }
  const radius = SITES.length > 60 ? 3.5 : 5;
  SITES.forEach((site, i) => drawMarker(pen, site, points[i], radius));
  // The zoom buttons and the scale bar count as taken.
  const taken = [[0, 0, 50, 85], [0, size.y - 32, 115, size.y], ...points.map(({ x, y }) => [x - radius, y - radius, x + radius, y + radius])];
  const named = new Set([...ends, ...holders.slice(0, 12), ...(DATA.loudest || []), ...(SITES.length <= MOST_LABELS ? SITES.keys() : [])]);
  pen.font = "12px system-ui, sans-serif";
  named.forEach((i) => drawLabel(pen, SITES[i].id, points[i], taken, size));
}

function addSwitch(map, label, layer, on) {
  const box = add(document.getElementById("layers"), "label");
  const input = Object.assign(add(box, "input"), { type: "checkbox", checked: on });
  box.append(label);
  input.onchange = () => (input.checked ? layer.addTo(map) : layer.remove());
  input.onchange();
}

function showMap() {
  const map = L.map("map", { preferCanvas: true, zoomSnap: 0, zoomAnimation: false, scrollWheelZoom: false, attributionControl: false, maxZoom: 24 });
  // Towers far from the flights would shrink them to a dot, so only the loudest shape the view.
  const shown = SITES.filter((site, i) => !site.protected || (DATA.loudest || []).slice(0, 3).includes(i));
  const fit = () => map.invalidateSize().fitBounds(shown.flatMap((site) => pairs(site.path, 1, 4)), { padding: [36, 36], maxZoom: 21, animate: false });
  fit();
  map.createPane("cost").style.zIndex = 300;
  L.control.scale({ imperial: false }).addTo(map);
  const legend = document.getElementById("legend");
  add(legend, "span", "■ fixed node  ● drone  ").append(Object.assign(document.createElement("span"), { textContent: "▲", style: `color:${TOWER}` }), " protected");
  add(legend, "span", "Blue disc: data held. Yellow line: the active link.");
  if (DATA.cost) addSwitch(map, "Cost of sending", costLayer(legend), true);
  if (DATA.buildings.length) {
    const style = { color: "#8d97a5", weight: 0.5, fillColor: "#b4bcc7", fillOpacity: 0.7, interactive: false };
    addSwitch(map, "Buildings", L.polygon(DATA.buildings.map((ring) => [pairs(ring, 0, 2)]), style), true);
    if (DATA.buildings_left_out) add(legend, "span", `${DATA.buildings_left_out} more buildings are not drawn.`);
  }
  const flights = SITES.filter((site) => site.path.length > 4).map((site) => pairs(site.path, 1, 4));
  addSwitch(map, "Flight paths", L.polyline(flights, { color: "#7b8694", weight: flights.length > 30 ? 0.5 : 1.2, interactive: false }), true);
  if (MOMENTS.length) addSwitch(map, "Transmit power", powerLayer(legend), true);
  if (DATA.geographic) {
    const credit = L.control.attribution({ prefix: false }).addAttribution("© OpenStreetMap contributors");
    const streets = L.tileLayer("https://tile.openstreetmap.org/{z}/{x}/{y}.png", { maxZoom: 24, maxNativeZoom: 19, opacity: 0.6 });
    addSwitch(map, "Street map (loads from OpenStreetMap)", streets.on("add", () => credit.addTo(map)).on("remove", () => credit.remove()), false);
  }
  const canvas = add(document.getElementById("map"), "canvas", undefined, "live");
  const redraw = () => cursor.now && drawLive(map, canvas, cursor.now);
  map.on("move zoom resize", redraw);
  cursor.follow(redraw);
  new ResizeObserver(fit).observe(map.getContainer());
  window.matchMedia("print").addEventListener("change", fit);
}
