// What the reader is looking at: one time, and perhaps one transfer. Every view follows these.
"use strict";

function producedShare(transfer, time) {
  if (!transfer.produced_s) return 1;
  const [from, to] = transfer.produced_s;
  return clamp((time - from) / (to - from), 0, 1);
}

// The share of a window's data that has crossed by then, and its sample if it is on the air.
function progressOf(window, time) {
  if (time >= window.end) return { share: 1 };
  const sample = window.samples[lastBegun(window.samples, ({ start }) => start, time)];
  if (!sample) return { share: 0 };
  if (time >= sample.end) return { share: sample.sent };
  const part = (time - sample.start) / (sample.end - sample.start);
  return { sample, share: sample.sentBefore + part * (sample.sent - sample.sentBefore) };
}

// The samples on the air, the Mbit that each transfer has delivered, and the Mbit that each node
// holds of the chosen transfer, or of all.
function stateAt(time, chosen) {
  const onAir = [];
  const delivered = new Float64Array(TRANSFERS.length);
  const held = new Float64Array(SITES.length);
  const put = (transfer, site, mbit) => {
    if (transfer.sinks.includes(site)) delivered[transfer.index] += mbit;
    else if (!chosen || transfer === chosen) held[site.index] += mbit;
  };
  const move = (transfer, from, to, mbit) => {
    put(transfer, from, -mbit);
    put(transfer, to, mbit);
  };
  for (const transfer of TRANSFERS) {
    if (time >= transfer.release_s) put(transfer, transfer.source, transfer.planned_mbit * producedShare(transfer, time));
    for (const [node, mbit] of transfer.moved) move(transfer, transfer.source, SITES[node], mbit);
  }
  for (const window of WINDOWS) {
    if (window.start > time) break;
    const { sample, share } = progressOf(window, time);
    if (sample) onAir.push(sample);
    move(window.transfer, window.from, window.to, share * window.mbit);
  }
  const exposure = onAir.length ? EXPOSURES[lastBegun(EXPOSURES, ({ start }) => start, time)] : undefined;
  return { time, onAir, delivered, held, exposure };
}

// Unless a transfer is under way already, the time moves to its first hand-over, or to its release.
function timeToShow(transfer, time) {
  if (!transfer) return time;
  if (!transfer.windows.length) return transfer.release_s;
  return time >= transfer.windows[0].start && time <= transfer.arrival ? time : transfer.links[0].halfway;
}

const view = {
  now: stateAt(FIRST_S, null),
  chosen: null,
  tower: null, // the protected node that the timeline shows; null for whichever hears the most
  timeListeners: [],
  choiceListeners: [],
  towerListeners: [],

  // Is this transfer shown in full, and not faded?
  shows(transfer) {
    return !this.chosen || transfer === this.chosen;
  },
  transfers() {
    return this.chosen ? [this.chosen] : WORST_FIRST;
  },
  windows() {
    return this.chosen ? this.chosen.windows : WINDOWS;
  },
  setTime(time) {
    this.now = stateAt(clamp(time, FIRST_S, DATA.horizon_s), this.chosen);
    this.timeListeners.forEach((listener) => listener(this.now));
  },
  choose(transfer) {
    const time = timeToShow(transfer, this.now.time);
    this.chosen = transfer;
    this.now = stateAt(time, transfer); // listeners draw, and must not see the last choice's data
    this.choiceListeners.forEach((listener) => listener(transfer));
    this.setTime(time);
  },
  chooseTower(tower) {
    this.tower = tower;
    this.towerListeners.forEach((listener) => listener(tower));
    this.setTime(tower ? tower.peakTime : this.now.time);
  },
};
