// Puts the report together.
"use strict";

showVerdict();
showLegend();
showMap();
showTransfers();
if (TOWERS.length) showProtected();
if (DATA.rivals) showRivals();
showTimeline();
showPlayback();
if (WINDOWS.length) showSenders();
else byId("link-title").textContent = "From the side";
if (DATA.placed) showSideView();
else add(byId("side-view"), "p", "Without positions, there is no view from the side.", "soft");

document.addEventListener("keydown", ({ key }) => {
  if (key !== "Escape" || byId("details").open) return;
  if (byId("layers").open) byId("layers").open = false;
  else if (view.tower) view.chooseTower(null);
  else if (view.chosen) view.choose(null);
});

// The page opens on the only transfer, or on the one at fault; and on the first hand-over.
view.choose(TRANSFERS.length === 1 || WORST_FIRST[0].atFault ? WORST_FIRST[0] : null);
if (WINDOWS.length) view.setTime(halfwayTime([WINDOWS[0]]));
