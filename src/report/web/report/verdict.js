// The verdict in two lines, and in full behind a button.
"use strict";

const linesOf = (text) => text.split("\n").filter(Boolean);
const [FAILURE, ...REMEDIES] = clausesOf(DATA.reason);
const LIKELY = 0.9; // a lower share of whole runs gets a warning, as in the summary

// Each of these gives a fact as [its key words, the rest, whether it is a warning], or nothing.

function leftOutFact() {
  const leftOut = WORST_FIRST.filter((transfer) => transfer.leftOut);
  if (!leftOut.length) return null;
  return [`${megabits(sum(leftOut.map((transfer) => transfer.left_out_mbit)))} left out`, `of ${someNames(leftOut, 2)}`, true];
}

function causeOfPeak() {
  const setters = WORST_FIRST.filter((transfer) => transfer.setsPeak);
  if (setters.length) return `set by ${someNames(setters, setters.length > 3 ? 1 : 3)}`;
  if (ALL_SET_THE_PEAK && TRANSFERS.length > 1) return "set by all transfers";
  return `at ${SITES[DATA.most_exposed].id}`;
}

function interferenceFact() {
  return TOWERS.length ? [dbm(DATA.worst_dbm, 2), `worst interference, ${causeOfPeak()}`] : null;
}

function leadFact() {
  const others = (DATA.rivals ?? []).slice(1).filter((rival) => rival.dbm !== null);
  const lead = extent(others.map((rival) => rival.dbm))[0] - DATA.interference_dbm;
  return others.length && lead >= 0.05 ? [`${lead.toFixed(1)} dB`, "below other methods"] : null;
}

function energyFact() {
  if (DATA.options.objective !== "energy" || DATA.objective_value === null) return null;
  return [`${digits(DATA.objective_value)} J`, "radiated"];
}

function scopeOfProof() {
  const terms = [];
  if (!IS_SHARED) terms.push("one sender at a time");
  if (DATA.confidence_margin_db > 0) terms.push(`${DATA.confidence_margin_db.toFixed(1)} dB of margin`);
  return terms.length ? `for ${terms.join(" and ")}` : "";
}

function proofFact() {
  if (!WINDOWS.length) return null;
  if (DATA.status === "optimal") return ["Proven optimal", scopeOfProof()];
  const scope = DATA.status === "partial" ? " for what it carries" : "";
  if (DATA.options.objective === "interference" && DATA.lower_bound_dbm !== null) {
    const gap = Math.max(0.01, DATA.interference_dbm - DATA.lower_bound_dbm);
    return [`Within ${gap.toFixed(2)} dB`, `of the proven bound${scope}`];
  }
  if (DATA.options.objective !== "interference" && DATA.objective_bound !== null) {
    return [`${digits(100 * Math.abs(DATA.objective_value / DATA.objective_bound - 1), 3)}%`, `from the proven bound${scope}`];
  }
  return ["No proven bound", ""];
}

function chanceFact() {
  if (DATA.options.confidence) return [`${digits(100 * DATA.options.confidence)}% confidence`, "per transfer"];
  if (!DATA.runs) return WINDOWS.length ? ["On average only:", "no --confidence was given", true] : null;
  const share = `${DATA.runs_cut_short ? "At most " : ""}${DATA.whole_runs} of ${DATA.runs}`;
  if (DATA.whole_runs >= LIKELY * DATA.runs) return [share, "simulated runs deliver it all"];
  return [share, `simulated runs deliver it all; try ${DATA.options.partial ? "--margin-db" : "--confidence"}`, true];
}

function sharingFact() {
  if (SENDS_AT_ONCE) return [`Up to ${DATA.most_senders}`, "senders at once"];
  return IS_SHARED && WINDOWS.length ? ["One sender at a time,", "though the air may be shared"] : null;
}

function replanFact() {
  if (DATA.replan_s === null) return null;
  const lost = DATA.lost.length ? `, without ${someNames(DATA.lost.map((id) => ({ id })), 3)}` : "";
  return ["A replan", `from ${digits(DATA.replan_s)} s${lost}`];
}

function limitFact() {
  return DATA.options.limit_dbm === undefined ? null : [dbm(DATA.options.limit_dbm), "is the limit asked for"];
}

function factsOfVerdict() {
  if (HAS_PLAN) {
    return [leftOutFact, interferenceFact, energyFact, proofFact, leadFact, chanceFact, sharingFact, replanFact].map((fact) => fact()).filter(Boolean);
  }
  const proof = DATA.status === "infeasible" ? "Proven infeasible" : "Not proven either way";
  return [[proof, ""], limitFact(), replanFact(), ...REMEDIES.map((remedy) => ["", sentence(remedy)])].filter(Boolean);
}

function samplingCaveats() {
  const caveats = [];
  if (DATA.slots_per_sample > 1) caveats.push(`This plan is long, so one reading of a link stands for up to ${DATA.slots_per_sample} slots: the one with the most power.`);
  if (DATA.exposure?.merged) caveats.push("This plan is busy, so one reading of a protected node is the highest over a short time.");
  if (DATA.buildings_left_out) caveats.push(`${counted(DATA.buildings_left_out, "building")} did not fit on this page. The plan counts them all.`);
  return caveats;
}

function fillDetails() {
  byId("details-title").textContent = `Skyferry plan for ${DATA.name}`;
  const parts = [["The verdict", linesOf(DATA.verdict)], ["What it rests on", linesOf(DATA.assumptions)],
    ["Notes on the scenario and the plan", DATA.notes], ["Notes on this page", samplingCaveats()]];
  for (const [title, lines] of parts) {
    if (!lines.length) continue;
    add(byId("sentences"), "h3", title);
    const list = add(byId("sentences"), "ul");
    lines.forEach((text) => add(list, "li", text));
  }
  byId("credits").textContent = `Made by Skyferry ${DATA.version}, with Leaflet (BSD 2-clause licence).`;
}

// A flag such as --margin-db must not break at its hyphens.
function addWords(parent, text) {
  for (const part of text.split(/(?<= )(--[a-z-]+)/)) add(parent, "span", part, part.startsWith("--") ? "flag" : undefined);
}

function showVerdict() {
  document.title = `Skyferry plan: ${DATA.name}`;
  byId("headline").textContent = HAS_PLAN ? linesOf(DATA.verdict)[0] : `No plan: ${FAILURE}.`;
  for (const [key, rest, warning] of factsOfVerdict()) {
    const item = add(byId("facts"), "li");
    add(item, "strong", key, warning ? "badge trouble" : undefined);
    addWords(item, ` ${rest}`);
  }
  const notes = DATA.notes.length;
  const label = notes ? `Details and ${counted(notes, "note")}` : "Details";
  addButton(add(byId("facts"), "li", undefined, "screen"), label, "more", () => byId("details").showModal());
  fillDetails();
}
