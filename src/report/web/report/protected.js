// What each protected node takes in from all senders together, in the unit of its limit.
"use strict";

const FEW_TOWERS = 4;
const SILENCE_DBM = -250; // below this, a node is not listening

const figureAt = (tower, heard) => (heard > SILENCE_DBM ? fixed(heard + tower.unit_db) : "–");

// The bar is the node's peak, and the line in it is now.
function addTowerRow(body, tower) {
  const row = add(body, "tr");
  const button = addButton(add(row, "th"), tower.id, "name", () => view.chooseTower(tower));
  button.title = `Go to the peak at ${tower.id}, and show it in the timeline`;
  const meter = add(add(row, "td"), "div", undefined, "meter");
  add(meter, "div", undefined, "fill").style.width = `${100 * nearness(tower, tower.worst_dbm)}%`;
  const mark = add(meter, "div", undefined, "now");
  const reading = add(row, "td");
  add(row, "td", figureAt(tower, tower.worst_dbm));
  if (HAS_LIMITS) {
    const headroom = tower.worst_dbm > SILENCE_DBM ? `headroom ${fixed(headroomOf(tower))} dB` : "takes in nothing";
    add(add(body, "tr", undefined, "remark"), "td", `limit ${digits(tower.limit_dbm + tower.unit_db, 5)} ${tower.unit}; ${headroom}`, "soft").colSpan = 4;
  }
  return ({ exposure }) => {
    const heard = exposure?.heard[tower.column];
    mark.style.width = `${100 * nearness(tower, heard)}%`;
    setText(reading, figureAt(tower, heard));
    button.setAttribute("aria-pressed", view.tower === tower);
  };
}

// Among many, the one that counts the most now is seldom among the first few.
function loudestNow({ exposure }) {
  if (!exposure || exposure.most < SILENCE_DBM) return "All are quiet now.";
  const levels = exposure.heard.map((heard, column) => heard + TOWERS[column].offset_db);
  const [, top] = extent(levels);
  if (top < exposure.most - 0.11) return "Loudest now: one of the least exposed"; // both are rounded to 0.1 dB
  const tower = TOWERS[levels.indexOf(top)];
  return `${LIMITS_DIFFER ? "Tightest" : "Loudest"} now: ${figureAt(tower, exposure.heard[tower.column])} ${tower.unit}, at ${tower.id}`;
}

function meaningOfReadings() {
  if (DATA.options.power === "adaptive") return "Now is a typical value. Power follows the fading, and the peak allows for that.";
  return `Now is a mean. Fading passes the peak at most ${digits(100 * DATA.options.exceed)}% of the time.`;
}

function showProtected() {
  const section = Object.assign(byId("protected"), { hidden: false });
  section.querySelector("small").textContent = LIMITS_DIFFER ? "each in the unit of its limit" : "dBm";
  const loudest = Object.assign(add(section, "p"), { id: "loudest", hidden: TOWERS.length <= FEW_TOWERS });
  const [body] = addTable(section, ["Most exposed", HAS_LIMITS ? "To its limit" : "To the worst", "Now", "Peak"], []).tBodies;
  let updates = [];
  const fill = () => {
    body.replaceChildren();
    updates = MOST_EXPOSED_FIRST.slice(0, showAll.count(TOWERS.length)).map((tower) => addTowerRow(body, tower));
    updates.forEach((update) => update(view.now));
  };
  const showAll = addShowAll(section, FEW_TOWERS, fill);
  fill();
  const leave = addButton(section, "Back to all nodes", "more", () => view.chooseTower(null));
  add(section, "p", meaningOfReadings(), "soft");
  view.timeListeners.push((now) => {
    setText(loudest, loudestNow(now));
    leave.hidden = !view.tower;
    updates.forEach((update) => update(now));
  });
}
