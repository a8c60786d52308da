// The street map. It is the page's only use of the network, and is off until the reader ticks it.
"use strict";

const OPENSTREETMAP = "https://tile.openstreetmap.org/{z}/{x}/{y}.png";
const TILE_ADDRESS = DATA.tiles || OPENSTREETMAP;
const TILE_SOURCE = /^(?:https?:)?\/\/(?:[^/]*@)?(?:\{s\}\.)?([^/]+)/i.exec(TILE_ADDRESS)?.[1] ?? "files beside this page";
const FROM_OPENSTREETMAP = /(^|\.)openstreetmap\.org$/i.test(TILE_SOURCE);

// Its refusal is itself a picture, which a page cannot tell from a tile. So the page does not ask.
const WOULD_BE_REFUSED = FROM_OPENSTREETMAP && !location.protocol.startsWith("http");

function addStreetMap(map) {
  const tiles = L.tileLayer(TILE_ADDRESS, { maxZoom: 24, maxNativeZoom: 19, opacity: 0.55 });
  let failures = 0;
  tiles.on("loading", () => { failures = 0; });
  tiles.on("tileerror", () => { failures++; });
  tiles.on("load", () => {
    if (!map.hasLayer(tiles)) return;
    byId("map-note").textContent = failures
      ? `${counted(failures, "tile")} of the street map could not be loaded from ${TILE_SOURCE}. Check the connection, or make the report with another --tiles URL.`
      : "";
  });
  addSwitch("streets", `Street map, from ${TILE_SOURCE}`, false, (checked) => {
    tiles.remove();
    byId("map-note").textContent = "";
    byId("map-credit").textContent = "";
    if (!checked) return;
    if (WOULD_BE_REFUSED) {
      byId("map-note").textContent = "OpenStreetMap refuses its tiles to a page that is opened from a file. " +
        "Open this report from a web server, or make it with --tiles URL for another source.";
      return;
    }
    byId("map-credit").textContent = FROM_OPENSTREETMAP ? "© OpenStreetMap contributors" : `Tiles from ${TILE_SOURCE}`;
    tiles.addTo(map);
  });
}
