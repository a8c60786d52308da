// The map's layers that stand still: relief, the cost of sending, buildings and flight paths.
"use strict";

const SMALL_FLEET = 12; // of drones; in a larger one, the flight paths would bury the plan
const DRONES = FLEET.filter((site) => site.moving);

// `pixelOf(row, column)` gives red, green, blue and opacity. The image fades out at its edges.
function gridCanvas(grid, fadeShare, pixelOf) {
  const { rows, columns } = grid;
  const fadeCells = fadeShare * Math.min(rows, columns);
  const image = new ImageData(columns, rows);
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++) {
      if (gridValue(grid, row, column) === null) continue;
      const [red, green, blue, opacity] = pixelOf(row, column);
      const fade = Math.min(1, Math.min(row, rows - 1 - row, column, columns - 1 - column) / fadeCells);
      image.data.set([red, green, blue, 255 * opacity * fade], 4 * (row * columns + column));
    }
  }
  const canvas = Object.assign(document.createElement("canvas"), { width: columns, height: rows });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

const groundLayer = (canvas, { area }) => L.imageOverlay(canvas.toDataURL(), area, { pane: "ground" });

// The values that these shares of all values lie below.
function quantilesOf(values, shares) {
  const sorted = Float64Array.from(values.filter((value) => value !== null)).sort();
  return shares.map((share) => sorted[Math.floor(share * (sorted.length - 1))]);
}

// Stronger where a protected node hears a drone better.
function costLayer() {
  const [low, high] = quantilesOf(DATA.cost.values, [0.5, 0.998]);
  const rgb = channelsOf(colour("interference"));
  const strength = (row, column) => clamp((gridValue(DATA.cost, row, column) - low) / (high - low || 1), 0, 1);
  return groundLayer(gridCanvas(DATA.cost, 0.1, (row, column) => [...rgb, 0.2 * strength(row, column)]), DATA.cost);
}

function buildingLayer() {
  const style = { stroke: false, fillColor: colour("building"), fillOpacity: 0.35, fillRule: "nonzero", interactive: false };
  return L.polygon(BUILDINGS.map(({ corners }) => [corners]), style);
}

function flightLayer() {
  const style = { color: colour("idle"), weight: DRONES.length > SMALL_FLEET ? 0.5 : 1, opacity: 0.7, interactive: false };
  const pathsOf = (sites) => sites.filter((site) => site.moving).map((site) => site.path.map(placeOfFix));
  return L.layerGroup([
    L.polyline(pathsOf(FLEET), style),
    L.polyline(pathsOf(SITES.slice(FLEET.length)), { ...style, color: colour("interference"), dashArray: "2 4" }),
  ]);
}

// The legend's entry of the same name, if there is one, comes and goes with the layer.
function addSwitch(name, label, on, onChange) {
  const box = add(byId("layers"), "label");
  const input = Object.assign(add(box, "input"), { type: "checkbox", name, checked: on });
  box.append(label);
  input.onchange = () => {
    byId(`key-${name}`)?.toggleAttribute("hidden", !input.checked);
    onChange(input.checked);
  };
  input.onchange();
}

function addLayers(map) {
  map.createPane("ground").style.zIndex = 300;
  const offer = (name, label, layer, on) => addSwitch(name, label, on, (checked) => (checked ? layer.addTo(map) : layer.remove()));
  if (DATA.relief) offer("relief", `Relief, with contours every ${CONTOUR_STEP_M} m`, reliefLayer(), true);
  if (DATA.cost) offer("cost", `Where protected nodes hear a drone at ${DATA.cost.height_m} m`, costLayer(), !DATA.relief && DRONES.length <= SMALL_FLEET);
  if (BUILDINGS.length) offer("buildings", "Buildings", buildingLayer(), true);
  if (SITES.some((site) => site.moving)) offer("flights", "All flight paths", flightLayer(), DRONES.length <= SMALL_FLEET);
  if (DATA.geographic) addStreetMap(map);
  byId("layers").hidden = !byId("layers").querySelector("input");
}
