// Lanes of windows, for each node and each transfer.
"use strict";

const PAST_COLOUR = "#aab2bd";

// `marks` are [window, colour, share of the lane's height].
function addLane(lanes, label, marks) {
  add(lanes, "span", label).title = label;
  const svgElement = (parent, tag) => parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  const svg = svgElement(lanes, "svg");
  svg.setAttribute("viewBox", "0 0 1000 10");
  svg.setAttribute("preserveAspectRatio", "none");
  const outlines = new Map();
  for (const [{ start, end }, colour, height] of marks) {
    const [x, width] = [start, end - start].map((time) => (1000 * time) / DATA.horizon_s);
    const drawn = Math.max(width, 0.6).toFixed(2);
    outlines.set(colour, `${outlines.get(colour) || ""}M${x.toFixed(2)} ${5 - 4.5 * height}h${drawn}v${9 * height}h-${drawn}z`);
  }
  for (const [colour, outline] of outlines) {
    const path = svgElement(svg, "path");
    path.setAttribute("d", outline);
    path.setAttribute("fill", colour);
  }
  svg.onpointerdown = svg.onpointermove = (event) => {
    const box = svg.getBoundingClientRect();
    if (event.buttons === 1) cursor.set((DATA.horizon_s * (event.clientX - box.left)) / box.width);
  };
}

function addLanes(title, help, rows) {
  const section = document.getElementById("timeline-section");
  add(section, "h3", title);
  add(section, "p", help, "soft");
  const lanes = add(section, "div", undefined, "lanes");
  lanes.style.setProperty("--lane", rows.length > 25 ? "15px" : "22px");
  rows.forEach(([label, marks]) => addLane(lanes, label, marks));
  add(lanes, "span");
  const axis = add(lanes, "div", undefined, "axis");
  const decade = 10 ** Math.floor(Math.log10(DATA.horizon_s / 5));
  const step = [1, 2, 5, 10].map((n) => n * decade).find((n) => DATA.horizon_s / n <= 5);
  for (let time = 0; time < 0.86 * DATA.horizon_s; time += step) {
    add(axis, "span", `${digits(time)} s`).style.left = `${(100 * time) / DATA.horizon_s}%`;
  }
  const line = add(lanes, "div", undefined, "cursor");
  cursor.follow(({ time }) => line.style.setProperty("--share", time / DATA.horizon_s));
}

function showTimeline() {
  const colour = (number) => PALETTE[number % PALETTE.length];
  const byNode = SITES.map(() => []);
  const byTransfer = DATA.transfers.map(() => []);
  for (const window of [...FLOWN, ...WINDOWS]) {
    const past = window.hop === undefined;
    byNode[window.from]?.push([window, past ? PAST_COLOUR : colour(window.transfer), 1]);
    byNode[window.to]?.push([window, past ? PAST_COLOUR : colour(window.transfer), 0.3]);
    byTransfer[window.transfer]?.push([window, past ? PAST_COLOUR : colour(window.hop), Math.max(0.3, 1 - 0.22 * (window.hop || 0))]);
  }
  const past = FLOWN.length ? " Grey was flown before the replan." : "";
  addLanes("Nodes", `Tall while a node sends, and thin while it receives.${byTransfer.length > 1 ? " Colours tell transfers apart." : ""}${past}`,
    byNode.map((marks, i) => [SITES[i].id, marks]).filter(([, marks]) => marks.length));
  addLanes("Transfers", "Each later hop has another colour, and is thinner.", byTransfer.map((marks, i) => [DATA.transfers[i].id, marks]));
}
