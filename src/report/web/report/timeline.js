// The timeline: a lane for each transfer or, once one is chosen, for each of its hops; and below
// them, the charts.
"use strict";

const MOST_HOP_LANES = 4;
const NARROWEST_BAR = 1.5; // in bins
const ROUNDING_S = 1e-9 * DATA.horizon_s;
const PIXELS_PER_TICK = 55;
const ZOOMED_BELOW = 0.2; // of the horizon: a shorter transfer is first shown close up

// Spans that touch at this scale become one bar. `height` is a share of the lane's.
function addBars(plot, className, spans, height) {
  const bars = [];
  for (const { start, end } of spans.toSorted((a, b) => a.start - b.start)) {
    const [left, right] = [binOf(start), Math.max(binOf(end), binOf(start) + NARROWEST_BAR)];
    if (bars.length && left <= bars.at(-1).right) bars.at(-1).right = Math.max(bars.at(-1).right, right);
    else bars.push({ left, right });
  }
  const top = (STRIP_HEIGHT * (1 - height)) / 2;
  const d = bars.map(({ left, right }) => `M${left.toFixed(1)} ${top}H${right.toFixed(1)}V${STRIP_HEIGHT - top}H${left.toFixed(1)}Z`).join("");
  addSvg(plot, "path", { class: className, d });
}

function addLane(parent, name) {
  const row = add(parent, "div", undefined, "lane");
  add(row, "span", name, "name").title = name;
  return addPlot(row, "");
}

function addWindows(plot, windows) {
  addBars(plot, "window", windows, 0.7);
}

function addTransferLane(parent, transfer) {
  const plot = addLane(parent, transfer.id);
  plot.previousSibling.onclick = () => view.choose(view.chosen ? null : transfer);
  const { release_s: release, deadline_s: deadline, windows, arrival } = transfer;
  addBars(plot, "allowed", [{ start: release, end: deadline }], 1);
  addBars(plot, "flown", FLOWN.filter((window) => window.transfer === transfer), 0.7);
  if (windows.length) addBars(plot, "held", [{ start: Math.max(release, FIRST_S), end: arrival }], 0.2);
  addWindows(plot, windows);
  const bracket = (time, inwards) => `M${binOf(time) + inwards} 5H${binOf(time)}V95H${binOf(time) + inwards}`;
  addSvg(plot, "path", { class: "bracket", d: bracket(release, 4) + bracket(deadline, -4) });
}

function addHopLane(parent, transfer, link) {
  const plot = addLane(parent, `${link.number}  ${linkName(link)}`);
  const received = transfer.links.filter(({ to }) => to === link.from).map(({ start }) => start);
  const since = received.length ? Math.min(...received, link.start) : Math.max(transfer.release_s, FIRST_S);
  addBars(plot, "held", [{ start: since, end: link.end }], 0.2);
  addWindows(plot, link.windows);
}

// The first few get a lane each, and the rest share one.
function addLanes(parent, items, most, noun, addOne) {
  const own = items.length > most ? most - 1 : items.length;
  items.slice(0, own).forEach(addOne);
  const rest = items.slice(own);
  if (rest.length) addWindows(addLane(parent, `${rest.length} more ${noun}`), rest.flatMap((item) => item.windows));
}

// From a transfer's first window to its last, or else from its release to its deadline, with a margin.
function spanAround({ windows, arrival, release_s: release, deadline_s: deadline }) {
  const [start, end] = windows.length ? [windows[0].start, arrival] : [release, deadline];
  const margin = Math.max(0.08 * (end - start), windows.length ? 0 : DATA.horizon_s / 20);
  return { start: Math.max(0, start - margin), end: Math.min(DATA.horizon_s, end + margin) };
}

const shareOfHorizon = ({ start, end }) => (end - start) / DATA.horizon_s;

function drawTicks(ticks) {
  ticks.replaceChildren();
  for (const time of ticksBetween(axis.start, axis.end, Math.max(3, ticks.clientWidth / PIXELS_PER_TICK))) {
    add(ticks, "span", `${digits(time, 9)} s`).style.left = `${100 * shareOfAxis(time)}%`;
  }
}

// The part of the timeline that follows the pointer. Returns the cursor in it.
function addTrack(parent) {
  const track = add(parent, "div", undefined, "track");
  track.onpointermove = (event) => {
    if (!track.hasPointerCapture(event.pointerId)) return;
    const box = track.getBoundingClientRect();
    view.setTime(axis.start + (axis.end - axis.start) * clamp((event.clientX - box.left) / box.width, 0, 1));
  };
  track.onpointerdown = (event) => {
    if (event.button !== 0) return;
    track.setPointerCapture(event.pointerId);
    track.onpointermove(event);
  };
  return add(track, "div", undefined, "cursor");
}

// Returns the updates of the strips.
function drawRows(rows) {
  const { chosen } = view;
  rows.replaceChildren();
  addLanes(rows, view.transfers(), FEW_TRANSFERS, "transfers", (transfer) => addTransferLane(rows, transfer));
  if (chosen) addLanes(rows, chosen.links, MOST_HOP_LANES, "hops", (link) => addHopLane(rows, chosen, link));
  return stripsInView().map((strip) => addStrip(rows, strip));
}

function showTimeline() {
  const tracks = add(byId("timeline"), "div", undefined, "tracks");
  const cursor = addTrack(tracks);
  const head = add(tracks, "div", undefined, "axis");
  const zoomButton = addButton(add(head, "span"), "", "more", () => {
    zoom(!zoomed);
    view.setTime(clamp(view.now.time, axis.start, axis.end));
  });
  const ticks = add(head, "div", undefined, "ticks");
  const rows = add(tracks, "div", undefined, "timeline-rows");
  let [zoomed, updates] = [false, []];
  const zoom = (closeIn) => {
    zoomed = closeIn;
    Object.assign(axis, zoomed ? spanAround(view.chosen) : { start: 0, end: DATA.horizon_s });
    zoomButton.hidden = !view.chosen || shareOfHorizon(spanAround(view.chosen)) === 1;
    zoomButton.textContent = zoomed ? "Zoom out" : "Zoom in";
    drawTicks(ticks);
    updates = drawRows(rows);
  };
  view.choiceListeners.push((transfer) => zoom(Boolean(transfer) && shareOfHorizon(spanAround(transfer)) < ZOOMED_BELOW));
  view.towerListeners.push(() => zoom(false));
  view.timeListeners.push((now) => {
    if (now.time < axis.start - ROUNDING_S || now.time > axis.end + ROUNDING_S) zoom(false);
    cursor.style.left = `${100 * shareOfAxis(now.time)}%`;
    updates.forEach((update) => update(now));
  });
  new ResizeObserver(() => drawTicks(ticks)).observe(ticks);
}
