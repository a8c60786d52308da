// Names on the map. Each is tied to its point by a line, and none stands nearer to another's point
// than that one's own name does.
"use strict";

const LABEL_HEIGHT = 17;
const LONGEST_LABEL = 24;
const LABEL_GAPS = [11, 24, 42, 66, 96]; // from the point; only a required label goes past the second
const LABEL_DIRECTIONS = [[1, 0], [-1, 0], [0, -1], [0, 1], [0.8, -0.8], [-0.8, -0.8], [0.8, 0.8], [-0.8, 0.8]];
const LABEL_SPOTS = LABEL_GAPS.flatMap((gap) => LABEL_DIRECTIONS.map((direction) => ({ gap, direction })));
const NEAR_SPOTS = LABEL_SPOTS.slice(0, 2 * LABEL_DIRECTIONS.length);
const POINT_RADIUS = 7;

const ruler = Object.assign(document.createElement("canvas").getContext("2d"), { font: `600 12px ${getComputedStyle(document.body).fontFamily}` });

function boxAt({ point, width }, { gap, direction: [east, south] }) {
  const left = point.x + east * gap + ((Math.sign(east) - 1) * width) / 2;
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

// The spot that the label had comes first, so that labels keep still while the plan plays. A spot
// is best if no other labelled point is as near to it as the label's own.
function findSpot(label, rivals, placed, frame, previous) {
  const spots = label.required ? LABEL_SPOTS : NEAR_SPOTS;
  let second = null;
  for (const spot of NEAR_SPOTS.includes(previous) ? [previous, ...spots] : spots) {
    const box = boxAt(label, spot);
    if (box.left < 2 || box.top < 2 || box.right > frame.size.x - 2 || box.bottom > frame.size.y - 2) continue;
    if (frame.covered.some((other) => boxesMeet(box, other))) continue;
    if (placed.some((other) => boxesMeet(box, other.box) || wouldSwap(label, box, other))) continue;
    const [nearestRival] = extent(rivals.map((other) => distanceTo(box, other.point)));
    if (nearestRival >= distanceTo(box, label.point)) return spot;
    if (nearestRival > POINT_RADIUS) second ??= spot;
  }
  if (second || label.required) return second ?? spots.at(-1);
  return null;
}

function drawLabel(svg, { text, kind, point, box, width }) {
  const group = addSvg(svg, "g", { class: `label ${kind}` });
  addSvg(group, "path", { d: outlineOf([point, nearestIn(box, point)]) });
  addSvg(group, "rect", { x: box.left, y: box.top, width, height: LABEL_HEIGHT, rx: kind === "number" ? LABEL_HEIGHT / 2 : 3 });
  addSvg(group, "text", { x: box.left + width / 2, y: box.top + 12.5 }, text);
}

let previousSpots = new Map();

// Each label has a `key`, a `text`, a `kind`, a `point` and perhaps `required`; the earlier ones get
// the better spots. `frame` has the map's `size`, and the boxes that controls have `covered`.
function drawLabels(svg, labels, frame) {
  const placed = [];
  const spots = new Map();
  for (const wanted of labels) {
    const text = shortened(wanted.text, LONGEST_LABEL);
    const label = { ...wanted, text, width: Math.max(LABEL_HEIGHT, ruler.measureText(text).width + 8) };
    const rivals = labels.filter((other) => other !== wanted && (other.required || spots.has(other.key)));
    const spot = findSpot(label, rivals, placed, frame, previousSpots.get(label.key));
    if (!spot) continue;
    spots.set(label.key, spot);
    placed.push({ ...label, box: boxAt(label, spot) });
  }
  previousSpots = spots;
  svg.replaceChildren();
  placed.forEach((label) => drawLabel(svg, label));
}
