// The legend. Each colour has one meaning, and a shape repeats it.
"use strict";

function addKey(text, shapes, id) {
  const item = add(byId("legend"), "li");
  if (id) item.id = `key-${id}`;
  const svg = addSvg(item, "svg", { viewBox: "0 0 24 14", "aria-hidden": true });
  shapes.forEach(([d, className]) => addSvg(svg, "path", { d, class: className }));
  item.append(text);
}

function showLegend() {
  const disc = (radius) => `M${12 - radius} 7a${radius} ${radius} 0 1 0 0 -0.01Z`;
  const arrow = (className) => [["M0 7H16", `${className} shaft`], ["M24 7L15 3V11Z", `${className} head`]];
  if (WINDOWS.length) {
    addKey("hand-over", arrow("key-route"));
    if (DRONES.length) addKey("carried", [["M4 7H20", "carry key-carry"]]);
    addKey("data held", [[disc(6), "key-held"]]);
    addKey("on the air", [["M2 7H22", "key-on-air"]]);
    if (FLEET.some((site) => site.tracking)) addKey("tracking antenna", [["M2 7L22 1V13Z", "key-beam"]]);
  }
  if (TRANSFERS.some((transfer) => transfer.atFault || transfer.leftOut)) addKey("no route", arrow("key-stranded"));
  if (DRONES.length) addKey("drone", [[disc(4.5), "key-node"]]);
  addKey(DATA.placed ? "fixed" : "node", [["M8 3h8v8h-8Z", "key-node"]]);
  if (DATA.lost.length) addKey("lost", [["M8 3L16 11M16 3L8 11", "key-lost"]]);
  addKey("idle", [[disc(3.5), "key-idle"]]);
  if (SITES.length > FLEET.length) addKey(TOWERS.length ? `protected (solid: ${HAS_LIMITS ? "at limit" : "worst"})` : "protected", [["M12 1L18 12H6Z", "key-tower"]]);
  if (FLOWN.length) addKey("flown before the replan", [["M2 2h20v10h-20Z", "flown"]]);
  addKey("release, deadline", [["M8 2H4V12H8M16 2H20V12H16", "key-window"]]);
  if (DATA.cost) addKey("costly to send from", [["M2 1h20v12h-20Z", "key-cost"]], "cost");
  if (BUILDINGS.length) addKey("building", [["M6 2h12v10h-12Z", "building"]], "buildings");
}
