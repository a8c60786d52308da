// Draws the paper's figures from their CSV files.
"use strict";

const STYLE_ORDER = ["auto", "paper", "spacetime", "aggregate", "auto-tight", "stream", "brute"];
const MODEL_ORDER = ["tight", "bound", "approx1", "approx2", "", "", "Monte Carlo"];
const INTERFERENCE = "Worst interference (dBm)";

function parseCsv(text) {
  const split = (row) => [...row.matchAll(/(?:^|,)("(?:[^"]|"")*"|[^,]*)/g)].map((m) => m[1].replace(/^"|"$/g, ""));
  const [names, ...rows] = text.trim().split("\n").map(split);
  const value = (cell) => (cell === "" ? null : isNaN(cell) ? cell : Number(cell));
  return rows.map((row) => Object.fromEntries(names.map((name, i) => [name, value(row[i])])));
}

function groupBy(rows, keyOf) {
  const groups = new Map();
  for (const row of rows) {
    if (!groups.has(keyOf(row))) groups.set(keyOf(row), []);
    groups.get(keyOf(row)).push(row);
  }
  return [...groups];
}

function quantile(values, share) {
  const sorted = [...values].sort((a, b) => a - b);
  const at = share * (sorted.length - 1);
  return sorted[Math.floor(at)] + (at % 1) * (sorted[Math.ceil(at)] - sorted[Math.floor(at)]);
}

function styleOf(method, position, order = STYLE_ORDER) {
  return order.includes(method) ? order.indexOf(method) : position;
}

function addSection(title, text) {
  const main = document.querySelector("main");
  add(main, "h2", title);
  add(main, "p", text);
  return add(main, "div", undefined, "panels");
}

function addFigure(panels, caption, spec) {
  const { figure, chart } = addChart(panels, spec);
  const footer = add(figure, "figcaption", caption);
  add(footer, "button", "Save PNG").onclick = () => {
    Object.assign(document.createElement("a"), { href: chart.toBase64Image(), download: `${spec.title}.png` }).click();
  };
  return footer;
}

function seedCount(rows) {
  const missing = rows.filter((row) => row.interference_dbm === null).length;
  return `${new Set(rows.map((row) => row.seed)).size} seeds.` + (missing ? ` ${missing} runs found no plan.` : "");
}

function spreadSeries(rows, xKey, yKey) {
  return groupBy(rows.filter((row) => row[yKey] !== null), (row) => row.method).flatMap(([method, own], position) => {
    const style = styleOf(method, position);
    const at = (share) => groupBy(own, (row) => row[xKey]).map(([x, runs]) => ({ x, y: quantile(runs.map((row) => row[yKey]), share) }));
    const band = { borderWidth: 0, backgroundColor: `${PALETTE[style % PALETTE.length]}22`, order: 2 };
    return [line("", at(0.25), style, band), line("", at(0.75), style, { ...band, fill: "-1" }), line(method, at(0.5), style, { pointRadius: 4 })];
  });
}

function sweepFigure(panels, rows, facetOf, xKey, x, yKey = "interference_dbm", yLabel = INTERFERENCE) {
  for (const [title, own] of groupBy(rows, facetOf)) {
    const values = [...new Set(own.map((row) => row[xKey]))];
    const [min, max] = extent(values);
    const afterBuildTicks = (axis) => { axis.ticks = values.map((value) => ({ value })); };
    addFigure(panels, seedCount(own), {
      title, x: { min, max, afterBuildTicks, ticks: { callback: String }, ...x }, y: { label: yLabel },
      datasets: spreadSeries(own, xKey, yKey), markers: true,
    });
  }
}

function capacityFigure(rows) {
  const panels = addSection("Fig. 4: capacity models", "One link and three protected nodes of equal mean gain, all with the same fading. The SNR is the one that the link would have without fading.");
  const series = (own, key) => groupBy(own.filter((row) => row[key] !== null), (row) => row.method).map(([model, points], position) =>
    line(model, points.map((row) => ({ x: row.snr_db, y: row[key] })), styleOf(model, position, MODEL_ORDER), { pointRadius: 3 }));
  const x = { label: "SNR (dB)" };
  for (const [kappa, own] of groupBy(rows, (row) => row.kappa)) {
    const title = kappa === "inf" ? "No fading" : `κ = ${kappa}`;
    addFigure(panels, kappa === "inf" ? "All five agree." : "", { title, x, y: { label: "Expected rate (bit/s/Hz)" }, datasets: series(own, "bits_per_hz"), markers: true });
  }
  addFigure(panels, "Monte Carlo's rate over the model's.", {
    title: "Gap at κ = 1", x, y: { label: "Gap (dB)", min: 0, max: 5 }, markers: true,
    datasets: series(rows.filter((row) => row.kappa === 1), "gap_db"),
  });
}

// Keeps a metre as long across as it is up.
const TO_SCALE = {
  afterRender(chart) {
    const half = (100 * chart.chartArea.width) / chart.chartArea.height;
    if (Math.abs(chart.options.scales.x.max - 100 - half) < 2) return;
    Object.assign(chart.options.scales.x, { min: 100 - half, max: 100 + half });
    chart.update();
  },
};

function routeFigure(rows) {
  const panels = addSection("Fig. 6: two routes", "50 Mbit with seed 1, seen from above. Filled points are the sender, coloured by its transmit power, and rings are the receiver.");
  for (const [, own] of groupBy(rows, (row) => `${row.horizon_s} ${row.method}`)) {
    const of = (role) => own.filter((row) => row.role === role);
    const points = (list) => list.map((row) => ({ x: row.x_m, y: row.y_m }));
    const dots = (label, role, style) => ({ label, data: points(of(role)), borderColor: "#222", backgroundColor: "#222", ...style });
    const [low, high] = extent(rows.filter((row) => row.horizon_s === own[0].horizon_s && row.role === "sender").map((row) => row.power_dbm));
    const colours = of("sender").map((row) => rampColour((row.power_dbm - low) / (high - low)));
    const route = [...new Set([...of("sender"), ...of("receiver")].map((row) => row.node))];
    const footer = addFigure(panels, `${route.join(" → ")}. Power: `, {
      title: `${own[0].method}, T = ${own[0].horizon_s} s: ${own[0].interference_dbm} dBm`, markers: true,
      plugins: [TO_SCALE],
      x: { label: "East (m)", min: -50, max: 250, ticks: { includeBounds: false } }, y: { label: "North (m)", min: 0, max: 200 },
      datasets: [
        dots("sender", "sender", { backgroundColor: colours, borderWidth: 0, pointRadius: 4 }),
        dots("receiver", "receiver", { backgroundColor: "transparent", pointRadius: 6, borderWidth: 0.4 }),
        dots("source, sink", "ground", { pointStyle: "rect", pointRadius: 8, backgroundColor: "transparent", borderWidth: 2 }),
        dots("tower", "tower", { pointStyle: "triangle", pointRadius: 8, backgroundColor: PALETTE[1], borderWidth: 0 }),
        ...groupBy(of("path"), (row) => row.node).map(([, path], i) =>
          line(i ? "" : "flight", points(path), 0, { borderColor: "#aab2bd", pointStyle: "line" })),
      ],
    });
    addRampLegend(footer, low, high, "dBm");
    footer.append(footer.querySelector("button"));
  }
}

function distributionFigure(rows) {
  const panels = addSection("Fig. 8: near-optimality", "Random tasks: T from 1 to 60 s, 5 to 500 Mbit, and 1 to 20 protected nodes.");
  const found = rows.filter((row) => row.interference_dbm !== null);
  const best = new Map(found.filter((row) => row.method === "brute").map((row) => [row.seed, row.interference_dbm]));
  const cdfs = (own, valueOf) => groupBy(own, (row) => row.method).map(([method, runs], position) => {
    const sorted = runs.map(valueOf).sort((a, b) => a - b);
    return line(method, sorted.map((x, i) => ({ x, y: (i + 1) / best.size })), styleOf(method, position), { stepped: "before" });
  });
  const y = { label: "Share of tasks", min: 0, max: 1 };
  addFigure(panels, seedCount(rows), {
    title: "Distribution of the interference", x: { label: INTERFERENCE, min: -130, max: 0 }, y,
    datasets: cdfs(found, (row) => row.interference_dbm),
  });
  addFigure(panels, seedCount(rows), {
    title: "Distance from the optimum", x: { label: "Above brute force on the same task (dB)", min: -1, max: 20, ticks: { includeBounds: false } }, y,
    datasets: cdfs(found.filter((row) => !["brute", "auto-tight"].includes(row.method)), (row) => row.interference_dbm - best.get(row.seed)),
  });
}

// A stream has no number of pieces, so it is drawn level across all of them.
function acrossSplits(rows) {
  const [streams, pieces] = [true, false].map((wanted) => rows.filter((row) => (row.split === "stream") === wanted));
  const splits = [...new Set(pieces.map((row) => row.split))];
  const distinct = groupBy(streams, (row) => JSON.stringify({ ...row, run: 0 })).map(([, same]) => same[0]);
  return [...pieces, ...distinct.flatMap((row) => splits.map((split) => ({ ...row, split })))];
}

function drawFigures() {
  const rows = (figure) => parseCsv(DATA[`fig${figure}`]);
  const time = { label: "Time allowed, T (s)", type: "logarithmic" };
  document.getElementById("quick").hidden = !DATA.quick;
  capacityFigure(rows(4));
  routeFigure(rows(6));
  sweepFigure(addSection("Fig. 7: delivered over planned data", "Each plan is flown once through drawn fading. At 1 or above, all the data arrived."),
    rows(7), (row) => `${row.size_mbit} Mbit`, "horizon_s", time, "delivered_fraction", "Delivered / planned");
  distributionFigure(rows(8));
  sweepFigure(addSection("Fig. 9: time allowed", "Three protected nodes."), rows(9), (row) => `${row.size_mbit} Mbit`, "horizon_s", time);
  sweepFigure(addSection("Fig. 10: protected nodes", "50 Mbit."), rows(10), (row) => `T = ${row.horizon_s} s`, "towers", { label: "Protected nodes" });
  sweepFigure(addSection("Fig. 11: many transfers", "T = 20 s, and each transfer has its own pair of ends."),
    rows(11), (row) => `${row.size_mbit} Mbit each`, "transfers", { label: "Transfers" });
  sweepFigure(addSection("Fig. 12: segmenting", "One transfer in equal pieces. “stream” divides it freely, which no number of pieces can beat."),
    acrossSplits(rows(12)), (row) => `${row.size_mbit} Mbit, T = ${row.horizon_s} s`, "split", { label: "Pieces", type: "logarithmic" });
}

drawFigures();
