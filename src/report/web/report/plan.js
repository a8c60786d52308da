// The plan as objects: transfers, their routes and links, windows, and the samples of each window.
"use strict";

const HAS_PLAN = Boolean(DATA.windows);
const IS_SHARED = DATA.options.access === "shared";
const SENDS_AT_ONCE = DATA.most_senders > 1;
const FIRST_S = DATA.replan_s ?? 0;

const SITES = DATA.sites.map((site, index) => ({ ...site, index, moving: site.path?.length > 1, lost: DATA.lost.includes(site.id) }));
const FLEET = SITES.filter((site) => !site.protected);
const TRANSFERS = DATA.transfers.map((transfer, index) => ({
  ...transfer, index, source: SITES[transfer.from], sinks: transfer.sinks.map((sink) => SITES[sink]), windows: [],
}));

const SINKS = new Set(TRANSFERS.flatMap((transfer) => transfer.sinks));

function readWindow([start, end, from, to, transfer, piece, hop, mbit, ...rows], index) {
  const window = { start, end, from: SITES[from], to: SITES[to], transfer: TRANSFERS[transfer], piece, hop, mbit, ghz: DATA.window_ghz?.[index] };
  window.samples = rows.map(([start, end, sent, power, mbps, snr, mode], i) => (
    { window, start, end, sentBefore: i ? rows[i - 1][2] : 0, sent, power, mbps, snr, mode }));
  return window;
}

const WINDOWS = (DATA.windows ?? []).map(readWindow);
const FLOWN = (DATA.flown ?? []).map(([start, end, transfer]) => ({ start, end, transfer: TRANSFERS[transfer] }));
WINDOWS.forEach((window) => window.transfer.windows.push(window));

const samplesOf = (windows) => windows.flatMap((window) => window.samples);

// The last index of `items` whose time is not after `time`, or -1.
function lastBegun(items, timeOf, time) {
  let [low, high] = [-1, items.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (timeOf(items[middle]) <= time) low = middle;
    else high = middle;
  }
  return low;
}

// When half of these windows' data has crossed. A hand-over is drawn where its ends are then.
function halfwayTime(windows) {
  let left = sum(windows.map((window) => window.mbit)) / 2;
  for (const { window, start, end, sentBefore, sent } of samplesOf(windows)) {
    const mbit = window.mbit * (sent - sentBefore);
    if (mbit > 0 && mbit >= left) return start + (end - start) * Math.min(0.999, left / mbit);
    left -= mbit;
  }
  return windows[0].start;
}

// Windows between the same two nodes, in order of time, taken together.
function crossingOf(windows) {
  const [{ from, to, start }] = windows;
  return { from, to, windows, start, end: windows.at(-1).end, halfway: halfwayTime(windows), mbit: sum(windows.map((window) => window.mbit)) };
}

const pairOf = ({ from, to }) => `${from.index}>${to.index}`;
const groupsOf = (items, keyOf) => groupBy(items, keyOf).map(([, group]) => group);

// Pieces that pass the same nodes share a route. The route with the most data comes first.
function routesOf(transfer) {
  const byHop = (windows) => groupsOf(windows, (window) => window.hop);
  const routeOfPiece = new Map();
  for (const [piece, windows] of groupBy(transfer.windows, (window) => window.piece)) {
    routeOfPiece.set(piece, byHop(windows).map(([first]) => pairOf(first)).join());
  }
  const routes = groupsOf(transfer.windows, (window) => routeOfPiece.get(window.piece)).map((windows) => {
    const hops = byHop(windows).map(crossingOf);
    return { transfer, hops, mbit: hops.at(-1).mbit };
  });
  return routes.sort((a, b) => b.mbit - a.mbit);
}

// Every pair of nodes that the transfer crosses, numbered along its routes.
function linksOf(transfer) {
  const windowsOfPair = new Map(groupBy(transfer.windows, pairOf));
  const pairs = new Set(transfer.routes.flatMap((route) => route.hops.map(pairOf)));
  return [...pairs].map((pair, i) => ({ ...crossingOf(windowsOfPair.get(pair)), pair, number: i + 1 }));
}

const ALL_SET_THE_PEAK = TRANSFERS.every((transfer) => transfer.limiting);

for (const transfer of TRANSFERS) {
  transfer.routes = routesOf(transfer);
  transfer.links = linksOf(transfer);
  transfer.arrival = transfer.windows.length ? extent(transfer.windows.map((window) => window.end))[1] : null;
  transfer.size_mbit = transfer.planned_mbit + transfer.left_out_mbit;
  transfer.atFault = DATA.status === "infeasible" && (transfer.limiting || TRANSFERS.length === 1);
  transfer.leftOut = HAS_PLAN && transfer.left_out_mbit > 0;
  transfer.setsPeak = HAS_PLAN && transfer.limiting && !ALL_SET_THE_PEAK;
}

// Those in trouble come first, then the loudest, and then those with the least time to spare.
function byConcern(a, b) {
  const loudness = (transfer) => Math.round(10 * (transfer.interference_dbm ?? -1000));
  const spare = (transfer) => transfer.deadline_s - (transfer.arrival ?? 0);
  return b.atFault - a.atFault || b.leftOut - a.leftOut || b.setsPeak - a.setsPeak || loudness(b) - loudness(a) || spare(a) - spare(b);
}

const WORST_FIRST = [...TRANSFERS].sort(byConcern);
const FEW_TRANSFERS = 5;

// The protected nodes, the most exposed first. The first many have a `column` in EXPOSURES.
const EXPOSURES = (DATA.exposure?.samples ?? []).map(([start, end, most, ...heard]) => ({ start, end, most, heard }));
const TOWERS = (DATA.exposure?.peaks ?? []).map(([site, , peakTime], rank) => (
  Object.assign(SITES[site], DATA.exposure.accounts[rank], { peakTime, column: rank < EXPOSURES[0].heard.length ? rank : undefined })));
const HAS_LIMITS = TOWERS.some((tower) => tower.limit_dbm !== null);
// Then no one figure in dBm speaks for all nodes, and what they share is their headroom.
const LIMITS_DIFFER = HAS_LIMITS && TOWERS.some((tower) => tower.offset_db || tower.unit !== "dBm");

// What a node is measured against, in its own dBm: its limit, or else the plan's worst interference.
const ceilingOf = (tower) => tower.limit_dbm ?? DATA.interference_dbm - tower.offset_db;
const headroomOf = (tower) => ceilingOf(tower) - tower.worst_dbm;
// The same for the plan's levels, which count each node's offset.
const TOP_LEVEL_DBM = TOWERS.length ? ceilingOf(TOWERS[0]) + TOWERS[0].offset_db : null;

// Several nodes often tie at the top. Then the one that the verdict names comes first.
const leadsTie = (tower) => headroomOf(tower) < headroomOf(TOWERS[0]) + 0.01 && Boolean(DATA.verdict?.includes(`"${tower.id}"`));
const MOST_EXPOSED_FIRST = TOWERS.toSorted((a, b) => leadsTie(b) - leadsTie(a));
