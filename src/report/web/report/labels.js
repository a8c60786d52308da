// Names on the map. Each is tied to its point by a line, and no two stand so that they would fit
// better the other way round.
"use strict";

const LABEL_HEIGHT = 17;
const LONGEST_LABEL = 24;
// How far from its point a label may stand, and at what cost. Only a required one goes past the second.
const LABEL_GAPS = [[11, 0], [24, 2], [42, 7], [66, 14], [96, 22]];
const LABEL_DIRECTIONS = [[1, 0], [-1, 0], [0, -1], [0, 1], [0.8, -0.8], [-0.8, -0.8], [0.8, 0.8], [-0.8, 0.8]];
const LABEL_SPOTS = LABEL_GAPS.flatMap(([gap, cost]) => LABEL_DIRECTIONS.map((direction) => ({ gap, cost, direction })));
const NEAR_SPOTS = LABEL_SPOTS.slice(0, 2 * LABEL_DIRECTIONS.length);
const POINT_RADIUS = 7;
const ROUTE_CELL = 5;
const SPOT_COSTS = { moving: 1.5, onRoute: 3, nearerToRival: 9, onPoint: 40, swapped: 100 };

const ruler = Object.assign(document.createElement("canvas").getContext("2d"), { font: `600 12px ${getComputedStyle(document.body).fontFamily}` });

function boxAt({ point, width, mapWidth }, { gap, direction: [east, south] }) {
  const left = east ? point.x + east * gap - (east < 0 ? width : 0) : clamp(point.x - width / 2, 3, mapWidth - width - 3);
  const top = point.y + south * gap + ((Math.sign(south) - 1) * LABEL_HEIGHT) / 2;
  return { left, top, right: left + width, bottom: top + LABEL_HEIGHT };
}

const boxesMeet = (a, b) => a.left < b.right + 2 && b.left < a.right + 2 && a.top < b.bottom + 2 && b.top < a.bottom + 2;
const nearestIn = (box, { x, y }) => ({ x: clamp(x, box.left, box.right), y: clamp(y, box.top, box.bottom) });

function distanceTo(box, point) {
  const nearest = nearestIn(box, point);
  return Math.hypot(nearest.x - point.x, nearest.y - point.y);
}

const wouldSwap = (label, box, other) => (
  distanceTo(box, other.point) + distanceTo(other.box, label.point) < distanceTo(box, label.point) + distanceTo(other.box, other.point));

const cellKey = (x, y) => 100000 * Math.floor(x / ROUTE_CELL) + Math.floor(y / ROUTE_CELL);

// The small squares of the map that these lines pass through.
function cellsOfLines(lines) {
  return new Set(lines.flatMap((line) => stepsAlong(line, ROUTE_CELL / 2)).map(({ at }) => cellKey(at.x, at.y)));
}

function coversRoute(box, routeCells) {
  for (let x = box.left; x <= box.right; x += ROUTE_CELL) {
    for (let y = box.top; y <= box.bottom; y += ROUTE_CELL) {
      if (routeCells.has(cellKey(x, y))) return true;
    }
  }
  return false;
}

// 0 for a spot without fault, and Infinity for one that is ruled out.
function costOfSpot(label, spot, rivals, placed, frame) {
  const box = boxAt(label, spot);
  if (box.left < 2 || box.top < 2 || box.right > frame.size.x - 2 || box.bottom > frame.size.y - 2) return Infinity;
  if (frame.covered.some((other) => boxesMeet(box, other))) return Infinity;
  if (placed.some((other) => boxesMeet(box, other.box))) return Infinity;
  const [nearestRival] = extent(rivals.map((other) => distanceTo(box, other.point)));
  let { cost } = spot;
  if (coversRoute(box, frame.routeCells)) cost += SPOT_COSTS.onRoute;
  if (nearestRival < distanceTo(box, label.point)) cost += SPOT_COSTS.nearerToRival;
  const coversPoint = nearestRival < POINT_RADIUS || frame.markers.some((point) => distanceTo(box, point) < POINT_RADIUS);
  if (coversPoint) cost += label.required ? SPOT_COSTS.onPoint : Infinity;
  if (placed.some((other) => wouldSwap(label, box, other))) cost += label.required ? SPOT_COSTS.swapped : Infinity;
  return cost;
}

// A label moves only for a clearly better spot, so that labels keep still while the plan plays.
function findSpot(label, rivals, placed, frame, previous) {
  let best = null;
  let least = previous ? costOfSpot(label, previous, rivals, placed, frame) - SPOT_COSTS.moving : Infinity;
  if (least < Infinity) best = previous;
  for (const spot of label.required ? LABEL_SPOTS : NEAR_SPOTS) {
    if (least <= spot.cost) break;
    const cost = costOfSpot(label, spot, rivals, placed, frame);
    if (cost < least) [best, least] = [spot, cost];
  }
  return best ?? (label.required ? LABEL_SPOTS[0] : null);
}

function drawLabel(svg, { text, kind, point, box, width, onPress }) {
  const group = addSvg(svg, "g", { class: `label ${kind}` });
  group.onpointerdown = onPress; // playback replaces a label before a click could end
  addSvg(group, "path", { d: outlineOf([point, nearestIn(box, point)]) });
  addSvg(group, "rect", { x: box.left, y: box.top, width, height: LABEL_HEIGHT, rx: kind === "number" ? LABEL_HEIGHT / 2 : 3 });
  addSvg(group, "text", { x: box.left + width / 2, y: box.top + 12.5 }, text);
}

let previousSpots = new Map();

// Each label has a `key`, a `text`, a `kind`, a `point` and perhaps `required` and `onPress`; the
// earlier ones get the better spots. `frame` has the map's `size`, the boxes that controls have
// `covered`, the `routeCells`, and the points of the `markers`.
function drawLabels(svg, labels, frame) {
  const placed = [];
  const spots = new Map();
  for (const wanted of labels) {
    const text = shortened(wanted.text, LONGEST_LABEL);
    const label = { ...wanted, text, mapWidth: frame.size.x, width: Math.max(LABEL_HEIGHT, ruler.measureText(text).width + 8) };
    const rivals = labels.filter((other) => other !== wanted && (other.required || spots.has(other.key)));
    const spot = findSpot(label, rivals, placed, frame, previousSpots.get(label.key));
    if (!spot) continue;
    spots.set(label.key, spot);
    placed.push({ ...label, box: boxAt(label, spot) });
  }
  previousSpots = spots;
  svg.replaceChildren();
  placed.reverse().forEach((label) => drawLabel(svg, label)); // so that lines pass under the nearer labels
}
