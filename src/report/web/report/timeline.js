// The timeline: a lane for each transfer or, once one is chosen, for each of its hops; and below
// them, the charts.
"use strict";

const MOST_HOP_LANES = 4;
const NARROWEST_BAR = 1; // in bins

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

function addAxis(parent) {
  const row = add(parent, "div", undefined, "axis");
  add(row, "span", "[ release, deadline ]", "name soft");
  const ticks = add(row, "div");
  for (const time of ticksBetween(0, DATA.horizon_s, window.innerWidth < 700 ? 4 : 10)) {
    add(ticks, "span", `${digits(time)} s`).style.left = `${(100 * time) / DATA.horizon_s}%`;
  }
}

function showTimeline() {
  const rows = add(byId("timeline"), "div", undefined, "tracks");
  const track = document.createElement("div");
  track.className = "track";
  const cursor = add(track, "div", undefined, "cursor");
  track.onpointerdown = track.onpointermove = (event) => {
    if (event.buttons !== 1) return;
    const box = track.getBoundingClientRect();
    view.setTime((DATA.horizon_s * (event.clientX - box.left)) / box.width);
  };
  let updates = [];
  const redraw = () => {
    const { chosen } = view;
    rows.replaceChildren(track);
    addAxis(rows);
    addLanes(rows, view.transfers(), FEW_TRANSFERS, "transfers", (transfer) => addTransferLane(rows, transfer));
    if (chosen) addLanes(rows, chosen.links, MOST_HOP_LANES, "hops", (link) => addHopLane(rows, chosen, link));
    updates = stripsInView().map((strip) => addStrip(rows, strip));
  };
  view.choiceListeners.push(redraw);
  view.towerListeners.push(redraw);
  view.timeListeners.push((now) => {
    cursor.style.left = `${(100 * now.time) / DATA.horizon_s}%`;
    updates.forEach((update) => update(now));
  });
}
