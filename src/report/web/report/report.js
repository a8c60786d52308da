// Puts the report together.
"use strict";

const byId = (id) => document.getElementById(id);
const HAS_PLAN = ["optimal", "feasible", "partial"].includes(DATA.status);
const dbm = (value) => `${value.toFixed(2)} dBm`;
const arrivalOf = (transfer) => extent(WINDOWS.filter((window) => window.transfer === transfer).map((window) => window.end))[1];

function showVerdict() {
  const [headline, ...rest] = DATA.verdict.trim().split("\n");
  const [problem, ...reasons] = headline.replace(/^[^:]*: /, "").replace(/\.$/, "").split("; ");
  const sentence = (text) => `${text[0].toUpperCase()}${text.slice(1)}.`;
  document.title = `Skyferry plan: ${DATA.name}`;
  byId("name").textContent = `Skyferry plan for ${DATA.name}`;
  byId("headline").textContent = HAS_PLAN ? headline : `No plan: ${problem}.`;
  (HAS_PLAN ? rest : reasons.map(sentence)).forEach((text) => add(byId("verdict"), "p", text));
  DATA.assumptions.trim().split("\n").forEach((text) => add(byId("assumptions"), "li", text));
  const figures = [
    ["Status", DATA.status],
    ["Worst interference", DATA.interference_dbm !== null && dbm(DATA.interference_dbm)],
    ["Above the proven bound", DATA.lower_bound_dbm !== null && `${(DATA.interference_dbm - DATA.lower_bound_dbm).toFixed(2)} dB`],
    ["Last arrival", WINDOWS.length > 0 && seconds(WINDOWS[WINDOWS.length - 1].end)],
    ["Asked for", !HAS_PLAN && `${digits(TOTAL_MBIT, 6)} Mbit`],
    ["Largest size that works", DATA.largest_size_mbit !== null && `${DATA.largest_size_mbit} Mbit`],
    ["Earliest deadline that works", DATA.earliest_deadline_s !== null && `${DATA.earliest_deadline_s} s`],
  ];
  for (const [label, value] of figures.filter(([, shown]) => shown)) {
    const tile = add(byId("figures"), "div");
    add(tile, "dt", label);
    add(tile, "dd", value);
  }
  byId("credits").textContent = `Made by Skyferry ${DATA.version}, with Leaflet (BSD 2-clause licence) and Chart.js (MIT licence).`;
}

function describeNow({ time, moment, held, delivered }) {
  byId("time").value = time;
  byId("time").setAttribute("aria-valuetext", seconds(time));
  byId("clock").textContent = seconds(time);
  const link = moment && moment.window;
  byId("now").textContent = link
    ? `${SITES[link.from].id} → ${SITES[link.to].id}: ${DATA.transfers[link.transfer].id} at ${moment.dbm.toFixed(1)} dBm, ${digits(moment.mbps)} Mbit/s`
    : "Nobody is sending.";
  const holders = [...held.keys()].filter((i) => held[i] > 1e-6 * TOTAL_MBIT).sort((a, b) => held[b] - held[a]);
  const list = holders.slice(0, 5).map((i) => `${SITES[i].id} ${digits(held[i])}`).join(", ");
  byId("holders").textContent = `Delivered: ${digits(delivered)} of ${digits(TOTAL_MBIT)} Mbit. Held, in Mbit: ${list || "none"}` +
    (holders.length > 5 ? `, and ${holders.length - 5} more nodes.` : ".");
}

function wireControls() {
  const slider = Object.assign(byId("time"), { min: cursor.first, max: DATA.horizon_s });
  for (const duration of [90, 30, 10]) {
    Object.assign(add(byId("speed"), "option", `${digits(DATA.horizon_s / duration, 2)}×`), { value: DATA.horizon_s / duration, selected: duration === 30 });
  }
  let frame = 0;
  const stop = () => {
    cancelAnimationFrame(frame);
    frame = 0;
    byId("play").textContent = "Play";
  };
  const advance = (before) => (stamp) => {
    cursor.set(cursor.time + (Math.max(0, stamp - before) / 1000) * byId("speed").value);
    if (cursor.time >= DATA.horizon_s) stop();
    else frame = requestAnimationFrame(advance(stamp));
  };
  byId("play").onclick = () => {
    if (frame) return stop();
    if (cursor.time >= DATA.horizon_s) cursor.set(0);
    byId("play").textContent = "Pause";
    frame = requestAnimationFrame(advance(performance.now()));
  };
  slider.oninput = () => cursor.set(Number(slider.value));
  cursor.follow(describeNow);
}

function showRivals() {
  const section = Object.assign(byId("rival-section"), { hidden: false });
  const [best, worst] = extent(DATA.rivals.filter((rival) => rival.dbm !== null).map((rival) => rival.dbm));
  const against = (rival) => (HAS_PLAN && rival.dbm !== null ? `${rival.dbm >= DATA.interference_dbm ? "+" : ""}${(rival.dbm - DATA.interference_dbm).toFixed(1)} dB` : "");
  const table = addTable(section, ["Method", "Interference", "Against this plan", "", "Route"], DATA.rivals.map((rival) => [
    rival.method, rival.dbm === null ? "no plan" : dbm(rival.dbm), against(rival), "",
    rival.refusal || rival.route.join(" → ") || (rival.hops ? `${rival.hops} hops` : ""),
  ]));
  DATA.rivals.forEach((rival, i) => {
    if (rival.dbm !== null) add(table.tBodies[0].rows[i].cells[3], "div", undefined, "bar").style.width = `${(100 * (rival.dbm - best)) / (worst - best || 1)}%`;
  });
  add(section, "p", "paper is Li and Chen's method, aggregate and spacetime are its baselines, and direct uses no relay." +
    (DATA.rivals_whole ? " They cannot stream, so each sends the transfers whole." : ""), "soft");
}

function showTables() {
  addTable(byId("transfer-section"), ["Transfer", "From", "To", "Mbit", "Deadline", ...(HAS_PLAN ? ["Arrives", "Pieces"] : [])],
    DATA.transfers.map((transfer, i) => [
      transfer.id, SITES[transfer.from].id, transfer.sinks.map((sink) => SITES[sink].id).join(" or "), digits(transfer.size_mbit, 6), seconds(transfer.deadline_s),
      ...(HAS_PLAN ? [isFinite(arrivalOf(i)) ? seconds(arrivalOf(i)) : "before the replan", transfer.pieces] : []),
    ]));
  const towers = SITES.filter((site) => site.protected);
  byId("tower-section").hidden = !MOMENTS.length || !towers.length;
  if (byId("tower-section").hidden) return;
  const heard = towers.map((site, i) => [site.id, DATA.peak_dbm[i]]).sort((a, b) => b[1] - a[1]);
  addTable(byId("tower-section"), ["Node", "Highest typical interference", "Against the noise floor"],
    heard.slice(0, 200).map(([id, peak]) => [id, `${peak.toFixed(1)} dBm`, `${(peak - DATA.noise_dbm).toFixed(1)} dB`]));
  if (heard.length > 200) add(byId("tower-section"), "p", `The other ${heard.length - 200} hear less.`, "soft");
}

showVerdict();
wireControls();
byId("map-section").hidden = !DATA.placed;
byId("timeline-section").hidden = byId("chart-section").hidden = !WINDOWS.length;
byId("why").hidden = HAS_PLAN;
byId("holders").hidden = byId("now").hidden = !HAS_PLAN;
byId("controls").hidden = !HAS_PLAN && !DATA.placed;
if (DATA.placed) showMap();
if (WINDOWS.length) [showTimeline, showCharts].forEach((show) => show());
if (!HAS_PLAN) showReach(byId("why"));
if (DATA.rivals) showRivals();
showTables();
cursor.set(0);
