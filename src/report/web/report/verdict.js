// The verdict in two lines, and in full behind a button.
"use strict";

const linesOf = (text = "") => text.split("\n").filter(Boolean);
const UNPROVEN_SHORTFALL = "no plan was found that carries the rest in time; try --split stream, a later deadline or a higher priority";
const [FAILURE, ...REMEDIES] = clausesOf(HAS_PLAN ? DATA.shortfall ?? UNPROVEN_SHORTFALL : DATA.reason);

function leadOverRivals() {
  const others = (DATA.rivals ?? []).slice(1).filter((rival) => rival.dbm !== null);
  const lead = extent(others.map((rival) => rival.dbm))[0] - DATA.interference_dbm;
  return HAS_PLAN && others.length && lead >= 0.05 ? [{ key: `${lead.toFixed(1)} dB`, rest: "below other methods" }] : [];
}

function mostExposed(facts) {
  const [tower] = MOST_EXPOSED_FIRST;
  if (!(tower?.worst_dbm > SILENCE_DBM)) return [];
  if (HAS_LIMITS) return [{ key: `${fixed(headroomOf(TOWERS[0]), 2)} dB`, rest: `headroom, at ${tower.id}` }];
  return facts.some(({ rest }) => rest.endsWith(`, at ${tower.id}`)) ? [] : [{ key: tower.id, rest: "is most exposed" }];
}

function factsOfVerdict() {
  if (DATA.findings) return [{ key: "Broken", rest: linesOf(DATA.findings)[0], warning: true }, { key: "", rest: "skyferry audit says what it does to each protected node." }];
  const reasons = DATA.status === "partial" ? [FAILURE, ...REMEDIES] : HAS_PLAN ? [] : REMEDIES;
  const facts = DATA.facts.filter((fact) => fact.key);
  return facts.toSpliced(1, 0, ...reasons.map((reason) => ({ key: "", rest: sentence(reason) })), ...mostExposed(facts)).concat(leadOverRivals());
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
  const parts = [["The rules that it breaks", linesOf(DATA.findings)], ["The verdict", linesOf(DATA.verdict)], ["What it rests on", linesOf(DATA.assumptions)],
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
  const headline = DATA.findings ? "This plan fails its check." : linesOf(DATA.verdict)[0];
  const [claim] = clausesOf(headline);
  byId("headline").textContent = HAS_PLAN ? claim : `No plan: ${FAILURE}.`;
  if (HAS_PLAN) add(byId("headline"), "small", headline.slice(claim.length));
  for (const { key, rest, warning } of factsOfVerdict()) {
    const item = add(byId("facts"), "li");
    add(item, "strong", key, warning ? "badge trouble" : undefined);
    addWords(item, ` ${rest}`);
  }
  const notes = DATA.notes.length;
  const label = notes ? `Details and ${counted(notes, "note")}` : "Details";
  addButton(add(byId("facts"), "li", undefined, "screen"), label, "more", () => byId("details").showModal());
  fillDetails();
}
