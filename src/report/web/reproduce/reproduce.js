// Draws the paper's figures from their CSV files.
"use strict";

const STYLE_ORDER = ["auto", "paper", "spacetime", "aggregate", "auto-tight", "stream", "brute"];
const MODEL_ORDER = ["tight", "bound", "approx1", "approx2", "", "", "Monte Carlo"];
const INTERFERENCE = "Worst interference (dBm)";

function styleOf(method, position, order = STYLE_ORDER) {
  return order.includes(method) ? order.indexOf(method) : position;
}

function rowsOf(figure) {
  return parseCsv(DATA[`fig${figure}`]);
}

function keepUnitsAttached(text) {
  return text.replace(/(\d) (dB|s|Mbit|Gbit)\b/g, "$1\u00a0$2");
}

// Adds a figure's heading and claims, and returns the place beside them for its charts.
function addSection(figure, title, setting) {
  const section = add(document.querySelector("main"), "section");
  section.id = `fig${figure}`;
  add(section, "h2", `Fig. ${figure}: ${title}`);
  add(section, "p", setting);
  const claims = add(section, "div", undefined, "claims");
  for (const { paper, measure } of CLAIMS[figure]) {
    const claim = add(claims, "dl");
    add(claim, "dt", "The paper");
    add(claim, "dd", keepUnitsAttached(paper));
    add(claim, "dt", "This run");
    add(claim, "dd", keepUnitsAttached(describeRun(measure, rowsOf(figure))), "measured");
  }
  return add(section, "div", undefined, "panels");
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
  return `${new Set(rows.map((row) => row.seed)).size} seeds.` + (missing ? ` ${missing} ${missing === 1 ? "run" : "runs"} found no plan.` : "");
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
  const panels = addSection(4, "capacity models", "One link and three protected nodes of equal mean gain, all with the same fading. The SNR is the one that the link would have without fading.");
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

function routeFigure(rows) {
  const panels = addSection(6, "two routes", "50 Mbit with seed 1, seen from above. An arrow is a hop's link halfway through the hop, and the thin lines are that link at other times. Dots are the sender, coloured by its power.");
  for (const [, own] of groupBy(rows, (row) => `${row.horizon_s} ${row.method}`)) {
    const sameTask = where(rows, { horizon_s: own[0].horizon_s, role: "sender" });
    const powersDbm = extent(sameTask.map((row) => row.power_dbm));
    const footer = addFigure(panels, "The sender's power: ", routeChart(own, powersDbm));
    addRampLegend(footer, ...powersDbm, "dBm");
    footer.append(footer.querySelector("button"));
    const list = add(footer, "ol", undefined, "hops");
    for (const [{ sender, receiver }] of hopsOf(own)) {
      add(list, "li", `${sender.node} → ${receiver.node}, from ${sender.time_s.toFixed(1)} s`);
    }
  }
}

function distributionFigure(rows) {
  const panels = addSection(8, "near-optimality", "Random tasks: T from 1 to 60 s, 5 to 500 Mbit, and 1 to 20 protected nodes.");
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
  const time = { label: "Time allowed, T (s)", type: "logarithmic" };
  document.getElementById("quick").hidden = !DATA.quick;
  capacityFigure(where(rowsOf(4), { towers: 3 }));
  routeFigure(rowsOf(6));
  sweepFigure(addSection(7, "delivered over planned data", "Each plan is flown once through drawn fading. At 1 or above, all the data arrived."),
    rowsOf(7), (row) => `${row.size_mbit} Mbit`, "horizon_s", time, "delivered_fraction", "Delivered / planned");
  distributionFigure(rowsOf(8));
  sweepFigure(addSection(9, "time allowed", "One transfer, and three protected nodes."),
    rowsOf(9), (row) => `${row.size_mbit} Mbit`, "horizon_s", time);
  sweepFigure(addSection(10, "protected nodes", "One transfer of 50 Mbit."),
    rowsOf(10), (row) => `T = ${row.horizon_s} s`, "towers", { label: "Protected nodes" });
  sweepFigure(addSection(11, "many transfers", "T = 20 s, on the same seven nodes. Each transfer has its own pair of them as its ends."),
    rowsOf(11), (row) => `${row.size_mbit} Mbit each`, "transfers", { label: "Transfers" });
  sweepFigure(addSection(12, "segmenting", "One transfer in equal pieces. “stream” divides it freely, which no number of pieces can beat."),
    acrossSplits(rowsOf(12)), (row) => `${row.size_mbit} Mbit, T = ${row.horizon_s} s`, "split", { label: "Pieces", type: "logarithmic" });
}

drawFigures();
