// The plan at any moment, and the one time cursor that every view follows.
"use strict";

const SITES = DATA.sites;
const asWindow = ([start, end, from, to, transfer, hop, mbit]) => ({ start, end, from, to, transfer, hop, mbit });
const WINDOWS = DATA.windows.map(asWindow);
const FLOWN = DATA.flown.map(asWindow);
const MOMENTS = DATA.moments.map(([start, end, index, sent, dbm, mbps, ...heard], i) => ({
  start, end, window: WINDOWS[index], sent, dbm, mbps, heard,
  sentBefore: i && DATA.moments[i - 1][2] === index ? DATA.moments[i - 1][3] : 0,
}));

const digits = (value, count = 4) => String(Number(value.toPrecision(count)));
const seconds = (time) => `${time.toFixed(Math.min(9, Math.max(1, 3 - Math.floor(Math.log10(DATA.horizon_s)))))} s`;

// The last index below `count` whose time is not after `time`, or -1.
function lastBegun(count, timeOf, time) {
  let [low, high] = [-1, count];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (timeOf(middle) <= time) low = middle;
    else high = middle;
  }
  return low;
}

function momentAt(time) {
  const moment = MOMENTS[lastBegun(MOMENTS.length, (i) => MOMENTS[i].start, time)];
  return moment && time < moment.end ? moment : null;
}

// Latitude and longitude.
function placeAt(site, time) {
  const { path } = SITES[site];
  if (path.length === 4) return [path[1], path[2]];
  const at = 4 * Math.max(0, lastBegun(path.length / 4 - 1, (i) => path[4 * i], time));
  const share = (time - path[at]) / (path[at + 4] - path[at]);
  return [1, 2].map((axis) => path[at + axis] + share * (path[at + 4 + axis] - path[at + axis]));
}

function producedShare(transfer, time) {
  if (!transfer.produced_s) return 1;
  const [from, to] = transfer.produced_s;
  return Math.max(0, Math.min(1, (time - from) / (to - from)));
}

// Mbit at each node, and how much of it has reached its sink.
function holdingsAt(time) {
  const held = new Float64Array(SITES.length);
  let delivered = 0;
  const move = (transfer, from, to, mbit) => {
    held[from] -= mbit;
    held[to] += mbit;
    delivered += mbit * (transfer.sinks.includes(to) - transfer.sinks.includes(from));
  };
  for (const transfer of DATA.transfers) {
    if (time < transfer.release_s) continue;
    held[transfer.from] += transfer.size_mbit * producedShare(transfer, time);
    transfer.moved.forEach(([node, mbit]) => move(transfer, transfer.from, node, mbit));
  }
  const moment = momentAt(time);
  for (const window of WINDOWS) {
    if (window.start > time) break;
    const share = moment && moment.window === window
      ? moment.sentBefore + ((moment.sent - moment.sentBefore) * (time - moment.start)) / (moment.end - moment.start) : 1;
    move(DATA.transfers[window.transfer], window.from, window.to, share * window.mbit);
  }
  return { held, delivered };
}

const TOTAL_MBIT = DATA.transfers.reduce((sum, transfer) => sum + transfer.size_mbit, 0);

const cursor = {
  first: DATA.replan_s || 0,
  listeners: [],
  follow(listener) {
    this.listeners.push(listener);
  },
  set(time) {
    this.time = Math.max(this.first, Math.min(DATA.horizon_s, time));
    this.now = { time: this.time, moment: momentAt(this.time), ...holdingsAt(this.time) };
    this.listeners.forEach((listener) => listener(this.now));
  },
};
