// The data's routes on the map: an arrow for each hand-over, and a band where a drone carries it.
"use strict";

const MOST_ROUTES_OF_ONE = 6;
const MOST_ROUTES_IN_ALL = 30; // though every transfer gets its main one

function drawnRoutes() {
  const transfers = view.transfers();
  const most = clamp(Math.floor(MOST_ROUTES_IN_ALL / transfers.length), 1, MOST_ROUTES_OF_ONE);
  return transfers.flatMap((transfer) => transfer.routes.slice(0, most));
}

// The transfers in view that have data with no way to go.
const strandedTransfers = () => view.transfers().filter((transfer) => transfer.atFault || (transfer.leftOut && !transfer.windows.length));

const endsOf = (hop) => [placeAt(hop.from, hop.halfway), placeAt(hop.to, hop.halfway)];

// A drone holds some of the data from `first` to `last`, and most of it from `start` to `end`.
function carriesOf({ transfer, hops }) {
  const released = Math.max(FIRST_S, transfer.release_s);
  return hops.map((hop, i) => ({
    drone: hop.from, first: i ? hops[i - 1].start : released, start: i ? hops[i - 1].halfway : released, end: hop.halfway, last: hop.end,
  })).filter(({ drone }) => drone.moving);
}

// A link from the source to its nearest sink, as they are at the release.
function directLink({ source, sinks, release_s: time }) {
  const links = sinks.map((to) => ({ from: source, to, halfway: time }));
  return DATA.placed ? links.sort((a, b) => linkDistance(a, time) - linkDistance(b, time))[0] : links[0];
}

function placesOfRoutes() {
  const routes = drawnRoutes();
  return [
    ...routes.flatMap((route) => route.hops).flatMap(endsOf),
    ...routes.flatMap(carriesOf).flatMap(({ drone, first, last }) => placesBetween(drone, first, last)),
    ...view.transfers().filter((transfer) => !transfer.windows.length).map(directLink).flatMap(endsOf),
  ];
}

// The head stops `gap` pixels short of `to`, so that a marker there does not cover it.
function arrowOutlines(from, to, size, gap) {
  const length = Math.hypot(to.x - from.x, to.y - from.y) || 1;
  const [east, south] = [(to.x - from.x) / length, (to.y - from.y) / length];
  const back = (distance, aside) => ({ x: to.x - distance * east - aside * south, y: to.y - distance * south + aside * east });
  const tip = Math.min(gap, length / 4);
  return {
    shaft: outlineOf([from, back(Math.min(length, tip + size), 0)]),
    head: `${outlineOf([back(tip, 0), back(tip + size, 0.45 * size), back(tip + size, -0.45 * size)])}Z`,
  };
}

function drawRoute(svg, pointOf, route, weight) {
  const group = addSvg(svg, "g", { class: "route" });
  const band = (drone, start, end) => outlineOf(placesBetween(drone, start, end).map(pointOf));
  for (const { drone, first, start, end, last } of carriesOf(route)) {
    if (view.chosen) addSvg(group, "path", { class: "carry partly", d: band(drone, first, last), "stroke-width": 7 * weight });
    const path = addSvg(group, "path", { class: "carry", d: band(drone, start, end), "stroke-width": 7 * weight });
    addSvg(path, "title", {}, `${drone.id} carries ${route.transfer.id}`);
  }
  for (const hop of route.hops) {
    const { shaft, head } = arrowOutlines(...endsOf(hop).map(pointOf), 4 + 8 * weight, hop.to.moving ? 0 : 7 * weight);
    const arrow = addSvg(group, "g", { class: "hand-over" });
    addSvg(arrow, "title", {}, linkName(hop));
    addSvg(arrow, "path", { d: shaft, "stroke-width": Math.max(0.8, 2.2 * weight) });
    addSvg(arrow, "path", { d: head, class: "head" });
  }
  group.onclick = () => view.choose(route.transfer);
}

// The chosen transfer's arrows carry the numbers of its hop table.
function hopNumbers(routes, pointOf) {
  if (!view.chosen) return [];
  const hops = routes.flatMap((route) => route.hops);
  return view.chosen.links.flatMap((link) => {
    const hop = hops.find((drawn) => pairOf(drawn) === link.pair);
    if (!hop) return [];
    return [{ key: `hop ${link.number}`, text: String(link.number), kind: "number", point: pointOf(placeBetween(...endsOf(hop), 0.5)) }];
  });
}

// Returns the labels that belong to the routes.
function drawRoutes(svg, pointOf) {
  svg.replaceChildren();
  const routes = drawnRoutes();
  const crowding = clamp(2 / Math.sqrt(view.transfers().length), 0.3, 1);
  for (const route of routes.toReversed()) {
    drawRoute(svg, pointOf, route, crowding * Math.max(0.4, Math.sqrt(route.mbit / route.transfer.routes[0].mbit)));
  }
  for (const transfer of strandedTransfers()) {
    const { shaft, head } = arrowOutlines(...endsOf(directLink(transfer)).map(pointOf), 4 + 8 * crowding, 7);
    const arrow = addSvg(svg, "g", { class: "stranded" });
    addSvg(arrow, "title", {}, `${transfer.id} has no route`);
    addSvg(arrow, "path", { d: shaft });
    addSvg(arrow, "path", { d: head, class: "head" });
    arrow.onclick = () => view.choose(transfer);
  }
  return hopNumbers(routes, pointOf);
}
