// The evidence of an audit: what was measured, and apart from it, what the model makes of that.
"use strict";

const MAIN = document.querySelector("main");
const fixed = (value, digits = 1) => value?.toFixed(digits) ?? "–";
const clockOf = (s) => (DATA.start_utc ? new Date(Date.parse(DATA.start_utc) + 1000 * s).toISOString().slice(11, 23) : `${s.toFixed(3)} s`);

// With logs, each figure has a column for the plan beside the one for the flight.
const both = (heading) => (DATA.planned ? [`${heading}, planned`, `${heading}, flown`] : [heading]);
const pairOf = (list, i, cell) => [DATA.planned, DATA].filter(Boolean).map((account) => cell(account[list][i]));

function showMeasured() {
  const rows = DATA.nodes.filter((node) => node.flown || node.logged_s).map((node) => [node.id,
    node.flown ? `logged, ${fixed(Math.abs(node.late_s))} s ${node.late_s < -0.05 ? "early" : "late"}` : "not logged",
    node.logged_s ? `logged from ${node.logged_s.map(clockOf).join(" to ")}` : "not logged"]);
  add(MAIN, "h2", "Measured");
  add(MAIN, "p", rows.length ? "The fleet's own logs give these. All else is taken from the plan." : "Nothing. Tracks and powers are those of the plan.");
  if (rows.length) addTable(MAIN, ["Node", "Track", "Transmit power"], rows);
  const logged = DATA.transfers.filter((transfer) => "logged_mbit" in transfer);
  if (logged.length) addTable(MAIN, ["Transfer", "Sent to a sink, with repeats (Mbit)"], logged.map((transfer) => [transfer.id, fixed(transfer.logged_mbit, 2)]));
}

function showChart(parent, { tower, flown, planned }) {
  const { id, limit_dbm: limit } = DATA.protected[tower];
  const steps = (spells) => spells.flatMap(([start, end, y], i) => [
    ...(i && start > spells[i - 1][1] + 1e-6 ? [{ x: start, y: NaN }] : []), { x: start, y }, { x: end, y }]);
  const span = extent([...flown, ...(planned ?? [])].flatMap(([start, end]) => [start, end]));
  const datasets = [line(planned ? "flown" : "as written", steps(flown), 0)];
  if (planned) datasets.push(line("planned", steps(planned), 2));
  if (limit !== null) datasets.push(line("limit", span.map((x) => ({ x, y: limit })), 1));
  addChart(parent, { title: id, datasets, x: { label: DATA.start_utc ? `Seconds from ${DATA.start_utc}` : "Time (s)" }, y: { label: "Taken in (dBm)" } });
}

function showProtected() {
  add(MAIN, "h2", "Modelled: at the protected nodes");
  add(MAIN, "p", `Nothing was measured at these nodes. Each figure is from the radio map, and fading passes it ${+(100 * DATA.exceed).toPrecision(3)}% of the time.`);
  const headroom = (i) => (DATA.protected[i].limit_dbm ?? 0) - (DATA.protected[i].peak_dbm ?? -1000);
  const order = DATA.protected.map((_, i) => i).sort((a, b) => headroom(a) - headroom(b));
  addTable(MAIN, ["Node", "Unit", "Limit", ...both("Peak"), ...both("Seconds over")], order.map((i) => {
    const { id, unit, limit } = DATA.protected[i];
    return [id, unit, fixed(limit), ...pairOf("protected", i, (node) => fixed(node.peak)), ...pairOf("protected", i, (node) => String(+node.over_limit_s.toPrecision(3)))];
  }));
  const excesses = DATA.protected.flatMap(({ id, excesses }) => excesses.map((excess) => ({ id, ...excess }))).sort((a, b) => a.start_s - b.start_s);
  if (excesses.length) {
    add(MAIN, "h3", "When a limit was passed");
    addTable(MAIN, ["Node", DATA.start_utc ? "From (UTC)" : "From", "To", "By up to (dB)", "Loudest sender"],
      excesses.map((excess) => [excess.id, clockOf(excess.start_s), clockOf(excess.end_s), fixed(excess.by_db, 2), excess.from]));
  }
  const panels = add(MAIN, "div", undefined, "panels");
  DATA.charts.filter((chart) => chart.flown.length).forEach((chart) => showChart(panels, chart));
}

add(MAIN, "h1", DATA.verdict);
if (DATA.start_utc) add(MAIN, "p", `Time 0 is ${DATA.start_utc}.`, "soft");
showMeasured();
if (DATA.protected.length) showProtected();
add(MAIN, "h2", "Modelled: what arrived");
addTable(MAIN, ["Transfer", "Due (Mbit)", ...both("Mbit"), ...both("Whole at (s)"), ...both("Age (s)"), "In time"], DATA.transfers.map((transfer, i) => [
  transfer.id, fixed(transfer.due_mbit), ...["delivered_mbit", "arrival_s", "age_s"].flatMap((key) => pairOf("transfers", i, (got) => fixed(got[key]))),
  transfer.missed ? "no" : "yes"]));
if (DATA.notes.length) add(MAIN, "h2", "Notes");
DATA.notes.forEach((note) => add(MAIN, "p", note));
add(MAIN, "footer", `Made by Skyferry ${DATA.version}, with Chart.js (MIT licence).`);
