// One transfer in full: its release and deadline, how it fares, and its hop table.
"use strict";

const FEW_HOPS = 6;

const levelTerm = (level) => (LIMITS_DIFFER ? ["Headroom", `${fixed(TOP_LEVEL_DBM - level, 2)} dB`] : ["Interference", dbm(level, 2)]);

function addTerms(list, transfer) {
  const addTerm = (term, value) => {
    const pair = add(list, "div");
    add(pair, "dt", term);
    add(pair, "dd", value);
  };
  addTerm("Release", seconds(transfer.release_s));
  addTerm("Deadline", seconds(transfer.deadline_s));
  if (transfer.arrival !== null) addTerm("Arrives", seconds(transfer.arrival));
  if (transfer.interference_dbm !== null) addTerm(...levelTerm(transfer.interference_dbm));
  if (transfer.produced_s) addTerm("Produced", `${span(transfer.produced_s, clockTime)} s`);
  if (transfer.max_age_s) addTerm("Age limit", seconds(transfer.max_age_s));
  if (transfer.leftOut) addTerm("Left out", megabits(transfer.left_out_mbit));
}

function remarkOn(transfer) {
  const { routes, windows } = transfer;
  const pieces = new Set(windows.map((window) => window.piece)).size;
  const hint = transfer.source_gain_db ? " The timeline shows when its source and its sink have strong links." : "";
  if (transfer.atFault) return `This transfer stands in the way of a plan.${hint}`;
  if (transfer.leftOut && !windows.length) return `The plan carries ${transfer.planned_mbit ? "no more" : "none"} of it.${hint}`;
  if (!windows.length) return HAS_PLAN ? "It arrived before the replan." : hint.trim();
  if (pieces === 1) return "";
  const drawn = routes.length > MOST_ROUTES_OF_ONE ? ` The map shows the ${MOST_ROUTES_OF_ONE} that carry the most.` : "";
  return `It travels in ${pieces} pieces, by ${counted(routes.length, "route")}.${drawn} A row sums up all that cross one link.`;
}

// Each column is a heading, and a function of a link and its samples.
function hopColumns() {
  const distances = (link, samples) => samples.map(({ start, end }) => linkDistance(link, (start + end) / 2));
  const rate = (samples) => sum(samples.map(({ start, end, mbps }) => mbps * (end - start))) / sum(samples.map(({ start, end }) => end - start));
  const whole = (value) => String(Math.round(value));
  return [
    ["Time (s)", (link) => span([link.start, link.end], clockTime)],
    ["Mbit", (link) => digits(link.mbit)],
    ["Mbit/s", (link, samples) => (samples.length ? digits(rate(samples), 3) : "–")],
    ["Power (dBm)", (link, samples) => span(samples.map((sample) => sample.power), whole)],
    ...(DATA.placed ? [["Range (m)", (link, samples) => span(distances(link, samples), whole)]] : []),
  ];
}

// A hop's name takes a row of its own, since ids may be long.
function addHop(table, link, columns) {
  const body = add(table, "tbody");
  const name = Object.assign(add(add(body, "tr"), "th"), { colSpan: columns.length - (DATA.window_ghz ? 1 : 0), scope: "rowgroup" });
  if (DATA.window_ghz) add(name.parentNode, "td", `${[...new Set(link.windows.map(({ ghz }) => ghz))].join(", ")} GHz`, "soft");
  const button = addButton(name, undefined, "hop", () => view.setTime(link.halfway));
  add(button, "span", link.number, "number");
  button.append(linkName(link));
  button.title = "Go to this hand-over";
  const row = add(body, "tr");
  const samples = samplesOf(link.windows);
  columns.forEach(([, cellOf]) => add(row, "td", cellOf(link, samples)));
}

function addHopTable(parent, { links }) {
  const columns = hopColumns();
  const table = addTable(parent, columns.map(([heading]) => heading), []);
  table.id = "hops";
  const fill = () => {
    [...table.tBodies].forEach((body) => body.remove());
    links.slice(0, showAll.count(links.length)).forEach((link) => addHop(table, link, columns));
  };
  const showAll = addShowAll(parent, FEW_HOPS, fill);
  fill();
}

function addStory(parent, transfer) {
  const story = Object.assign(add(parent, "div"), { id: "story" });
  addTerms(add(story, "dl", undefined, "terms"), transfer);
  if (remarkOn(transfer)) add(story, "p", remarkOn(transfer), "soft");
  if (transfer.links.length) addHopTable(story, transfer);
}
