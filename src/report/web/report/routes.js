// The data's routes on the map: an arrow for each hand-over, and a band where a drone carries it.
"use strict";

const MOST_ROUTES_OF_ONE = 6;
const MOST_ROUTES_IN_ALL = 30; // though every transfer gets its main one
const CARRY_WIDTH = 8;
const CHEVRON_STEP = 46;
const LONGEST_LINE = 4000; // pixels that are worth following, when the map is zoomed far in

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

// Points a `step` apart along a line, each with the line's direction there.
function stepsAlong(points, step) {
  const steps = [];
  let ahead = step / 2;
  points.slice(1).forEach((to, i) => {
    const from = points[i];
    const direction = to.subtract(from).divideBy(from.distanceTo(to) || 1);
    const length = Math.min(LONGEST_LINE, from.distanceTo(to));
    for (; ahead < length; ahead += step) steps.push({ at: from.add(direction.multiplyBy(ahead)), direction });
    ahead -= length;
  });
  return steps;
}

function chevronOutline({ at, direction }, size) {
  const forward = direction.multiplyBy(size);
  const aside = L.point(-forward.y, forward.x);
  return outlineOf([at.subtract(forward).add(aside), at, at.subtract(forward).subtract(aside)]);
}

// Each of these two returns the line that it has drawn.

function drawCarry(group, pointOf, { drone, first, start, end, last }, weight) {
  const width = CARRY_WIDTH * weight;
  const line = placesBetween(drone, start, end).map(pointOf);
  if (view.chosen) addSvg(group, "path", { class: "carry partly", d: outlineOf(placesBetween(drone, first, last).map(pointOf)), "stroke-width": width });
  addSvg(addSvg(group, "path", { class: "carry", d: outlineOf(line), "stroke-width": width }), "title", {}, `Carried by ${drone.id}`);
  if (weight > 0.6) addSvg(group, "path", { class: "chevrons", d: stepsAlong(line, CHEVRON_STEP).map((step) => chevronOutline(step, 0.4 * width)).join("") });
  return line;
}

function drawArrow(parent, pointOf, hop, weight, className) {
  const line = endsOf(hop).map(pointOf);
  const { shaft, head } = arrowOutlines(...line, 4 + 8 * weight, hop.to.moving ? 0 : 7 * weight);
  const arrow = addSvg(parent, "g", { class: className });
  addSvg(arrow, "title", {}, linkName(hop));
  addSvg(arrow, "path", { d: shaft, "stroke-width": Math.max(0.8, 2.2 * weight) });
  addSvg(arrow, "path", { d: head, class: "head" });
  return line;
}

function addTransferGroup(svg, transfer) {
  const group = addSvg(svg, "g", { class: view.shows(transfer) ? "route" : "route faded" });
  group.onclick = () => view.choose(transfer);
  return group;
}

function drawRoute(svg, pointOf, route, weight) {
  const group = addTransferGroup(svg, route.transfer);
  return [
    ...carriesOf(route).map((carry) => drawCarry(group, pointOf, carry, weight)),
    ...route.hops.map((hop) => drawArrow(group, pointOf, hop, weight, "hand-over")),
  ];
}

// The chosen transfer's arrows carry the numbers of its hop table.
function hopNumbers(routes, pointOf) {
  if (!view.chosen) return [];
  const hops = routes.flatMap((route) => route.hops);
  return view.chosen.links.flatMap((link) => {
    const hop = hops.find((drawn) => pairOf(drawn) === link.pair);
    const label = { key: `hop ${link.number}`, text: String(link.number), kind: "number", onPress: () => view.setTime(link.halfway) };
    return hop ? [{ ...label, point: pointOf(placeBetween(...endsOf(hop), 0.5)) }] : [];
  });
}

// A source or a sink may fly on, so the route's own ends are named too.
function routeEnds(pointOf) {
  const [route] = view.chosen?.routes ?? [];
  if (!route) return [];
  const ends = [[route.hops[0].from, carriesOf(route)[0]?.start], [route.hops.at(-1).to, route.hops.at(-1).halfway]];
  return ends.filter(([site]) => site.moving).map(([site, time], i) => (
    { key: `end ${i}`, site, text: `${site.id} at ${digits(time)} s`, kind: "end", point: pointOf(placeAt(site, time)) }));
}

// The more transfers there are, the thinner their routes.
const weightAmong = (transfers) => clamp(2 / Math.sqrt(transfers.length), 0.3, 1);

// Returns the labels that belong to the routes, and the lines that labels should keep off.
function drawRoutes(svg, pointOf) {
  svg.replaceChildren();
  for (const transfer of TRANSFERS) {
    if (!view.shows(transfer) && transfer.routes.length) drawRoute(svg, pointOf, transfer.routes[0], 0.6 * weightAmong(TRANSFERS));
  }
  const [routes, weight] = [drawnRoutes(), weightAmong(view.transfers())];
  const lines = routes.toReversed().flatMap((route) => (
    drawRoute(svg, pointOf, route, weight * Math.max(0.4, Math.sqrt(route.mbit / route.transfer.routes[0].mbit)))));
  for (const transfer of strandedTransfers()) {
    lines.push(drawArrow(addTransferGroup(svg, transfer), pointOf, directLink(transfer), 0.8, "stranded"));
  }
  return { labels: [...routeEnds(pointOf), ...hopNumbers(routes, pointOf)], lines };
}
