// What each protected node hears from all senders together, against the limit.
"use strict";

const FEW_TOWERS = 4;

function addTowerRow(body, tower) {
  const row = add(body, "tr");
  const button = addButton(add(row, "th"), tower.id, "name", () => view.chooseTower(tower));
  button.title = "Go to its peak, and show it in the timeline";
  const meter = add(add(row, "td"), "div", undefined, "meter");
  const fill = add(meter, "div", undefined, "fill");
  add(meter, "div", undefined, "peak").style.left = `${100 * nearnessToLimit(tower.peak)}%`;
  const reading = add(row, "td");
  add(row, "td", tower.peak.toFixed(1));
  return ({ exposure }) => {
    const heard = exposure?.heard[tower.column];
    fill.style.width = `${100 * nearnessToLimit(heard)}%`;
    setText(reading, heard === undefined ? "–" : heard.toFixed(1));
    button.setAttribute("aria-pressed", view.tower === tower);
  };
}

// Among many, the one that hears the most now is seldom among the first few.
function loudestNow({ exposure }) {
  if (!exposure) return "All are quiet now.";
  const tower = TOWERS[exposure.heard.indexOf(exposure.most)];
  return `Loudest now: ${dbm(exposure.most)}${tower ? `, at ${tower.id}` : ""}`;
}

function meaningOfReadings() {
  if (DATA.options.power === "adaptive") return "Typical dBm. Power follows the fading, so that no node ever hears more than the limit.";
  return `Mean dBm of all senders together. Fading lifts it past the limit at most ${digits(100 * DATA.options.exceed)}% of the time.`;
}

function showProtected() {
  const section = Object.assign(byId("protected"), { hidden: false });
  section.querySelector("small").textContent = `limit ${dbm(DATA.interference_dbm, 2)}`;
  const [body] = addTable(section, ["Most exposed", "To the limit", "Now", "Peak"], []).tBodies;
  let updates = [];
  const fill = () => {
    body.replaceChildren();
    updates = TOWERS.slice(0, showAll.count(TOWERS.length)).map((tower) => addTowerRow(body, tower));
    updates.forEach((update) => update(view.now));
  };
  const showAll = addShowAll(section, FEW_TOWERS, fill);
  fill();
  const leave = addButton(section, "Back to all nodes", "more", () => view.chooseTower(null));
  const loudest = Object.assign(add(section, "p"), { id: "loudest", hidden: TOWERS.length <= FEW_TOWERS });
  section.querySelector(".scroll").before(loudest);
  add(section, "p", meaningOfReadings(), "soft");
  view.timeListeners.push((now) => {
    setText(loudest, loudestNow(now));
    leave.hidden = !view.tower;
    updates.forEach((update) => update(now));
  });
}
