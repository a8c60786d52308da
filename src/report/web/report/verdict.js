// The verdict in two lines, and in full behind a button.
"use strict";

const linesOf = (text) => text.split("\n").filter(Boolean);
const [FAILURE, ...REMEDIES] = DATA.reason.split("; ");

// Each of these gives a fact as [its key words, the rest], or nothing.

function leftOutFact() {
  const leftOut = WORST_FIRST.filter((transfer) => transfer.leftOut);
  if (!leftOut.length) return null;
  return [`${megabits(sum(leftOut.map((transfer) => transfer.left_out_mbit)))} left out`, `of ${someNames(leftOut, 2)}`];
}

function causeOfPeak() {
  const setters = WORST_FIRST.filter((transfer) => transfer.setsPeak);
  if (setters.length) return `set by ${someNames(setters, setters.length > 3 ? 1 : 3)}`;
  if (ALL_SET_THE_PEAK && TRANSFERS.length > 1) return "set by all transfers";
  return `at ${TOWERS[0].id}`;
}

function interferenceFact() {
  return TOWERS.length ? [dbm(DATA.worst_dbm, 2), `worst interference, ${causeOfPeak()}`] : null;
}

function leadFact() {
  const others = (DATA.rivals ?? []).slice(1).filter((rival) => rival.dbm !== null);
  const lead = extent(others.map((rival) => rival.dbm))[0] - DATA.interference_dbm;
  return others.length && lead >= 0.05 ? [`${lead.toFixed(1)} dB`, "ahead of the next method"] : null;
}

function energyFact() {
  if (DATA.options.objective !== "energy" || DATA.objective_value === null) return null;
  return [`${digits(DATA.objective_value)} J`, "radiated"];
}

function scopeOfProof() {
  const terms = [];
  if (DATA.confidence_margin_db > 0) terms.push("at its margin");
  if (!IS_SHARED) terms.push("with one sender at a time");
  return terms.join(", ");
}

function proofFact() {
  if (!WINDOWS.length) return null;
  if (DATA.status === "optimal") return ["Proven optimal", scopeOfProof()];
  const scope = DATA.status === "partial" ? " for what it carries" : "";
  if (DATA.options.objective === "interference" && DATA.lower_bound_dbm !== null) {
    return [`${(DATA.interference_dbm - DATA.lower_bound_dbm).toFixed(2)} dB`, `above the proven bound${scope}`];
  }
  if (DATA.options.objective !== "interference" && DATA.objective_bound !== null) {
    return [`${digits(100 * Math.abs(DATA.objective_value / DATA.objective_bound - 1), 3)}%`, `from the proven bound${scope}`];
  }
  return ["No proven bound", ""];
}

function chanceFact() {
  if (DATA.options.confidence) return [`${digits(100 * DATA.options.confidence)}% confidence`, ""];
  if (!DATA.runs) return WINDOWS.length ? ["No confidence set:", "rates hold on average"] : null;
  return [`${DATA.runs_cut_short ? "At most " : ""}${DATA.whole_runs} of ${DATA.runs}`, "simulated runs deliver it all"];
}

function sharingFact() {
  return SENDS_AT_ONCE ? [`Up to ${DATA.most_senders}`, "senders at once"] : null;
}

function replanFact() {
  return DATA.replan_s === null ? null : ["A replan", `from ${digits(DATA.replan_s)} s`];
}

function factsOfVerdict() {
  if (HAS_PLAN) {
    return [leftOutFact, interferenceFact, energyFact, proofFact, leadFact, chanceFact, sharingFact, replanFact].map((fact) => fact()).filter(Boolean);
  }
  const proof = DATA.status === "infeasible" ? "Proven infeasible" : "Not proven either way";
  return [[proof, ""], ...REMEDIES.map((remedy) => ["", sentence(remedy)])];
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
    ["Notes on the scenario", linesOf(DATA.notes)], ["Notes on this page", samplingCaveats()]];
  for (const [title, lines] of parts) {
    if (!lines.length) continue;
    add(byId("sentences"), "h3", title);
    const list = add(byId("sentences"), "ul");
    lines.forEach((text) => add(list, "li", text));
  }
  byId("credits").textContent = `Made by Skyferry ${DATA.version}, with Leaflet (BSD 2-clause licence).`;
}

function showVerdict() {
  document.title = `Skyferry plan: ${DATA.name}`;
  byId("headline").textContent = HAS_PLAN ? linesOf(DATA.verdict)[0] : `No plan: ${FAILURE}.`;
  for (const [key, rest] of factsOfVerdict()) {
    const item = add(byId("facts"), "li");
    add(item, "strong", key);
    item.append(` ${rest}`);
  }
  const notes = linesOf(DATA.notes).length;
  const label = notes ? `Details and ${counted(notes, "note")}` : "Details";
  addButton(add(byId("facts"), "li", undefined, "screen"), label, "more", () => byId("details").showModal());
  fillDetails();
}
