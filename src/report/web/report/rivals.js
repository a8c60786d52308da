// The same task by other methods.
"use strict";

function showRivals() {
  const section = Object.assign(byId("rivals"), { hidden: false });
  const table = addTable(section, ["Method", "Interference", "Against this plan"], []);
  DATA.rivals.forEach((rival, i) => {
    const row = add(table.tBodies[0], "tr");
    add(row, "th", rival.method);
    add(row, "td", rival.dbm === null ? "no plan" : dbm(rival.dbm, 2));
    add(row, "td", i && HAS_PLAN && rival.dbm !== null ? signedDb(rival.dbm - DATA.interference_dbm) : "");
    const remark = rival.refusal || rival.route.join(" → ");
    if (remark) add(add(table.tBodies[0], "tr", undefined, "remark"), "td", remark, "soft").colSpan = 3;
  });
  add(section, "p", "paper is Li and Chen's method, aggregate and spacetime are its baselines, and direct uses no relay." +
    (DATA.rivals_whole ? " They cannot stream, so each sends the transfers whole." : "") +
    (IS_SHARED ? " Each has one sender at a time." : ""), "soft");
}
