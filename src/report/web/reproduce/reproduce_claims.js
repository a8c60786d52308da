// What the paper claims for each figure, and how to measure the same from this run's rows.
"use strict";

const BASELINES = ["spacetime", "aggregate"];
const TIE_DB = 0.05; // less than this would print as 0.0 dB
const NEAR_OPTIMAL_DB = 0.1;
const FAR_FROM_OPTIMAL_DB = 3;

// A user may edit the study files, so a run need not hold the rows that a claim is about.
class MissingRows extends Error {}

function describeRun(measure, rows) {
  try {
    return measure(rows);
  } catch (error) {
    if (!(error instanceof MissingRows)) throw error;
    return "It has no rows to test this with.";
  }
}

function fixed(value, digits) {
  if (!Number.isFinite(value)) throw new MissingRows();
  const rounded = Number(value.toFixed(digits)); // so that -0.001 prints without a sign
  return rounded.toFixed(digits).replace("-", "−");
}

function decibels(value, digits = 1) {
  return `${fixed(value, digits)} dB`;
}

function percent(values, holds) {
  return `${fixed((100 * values.filter(holds).length) / values.length, 0)}%`;
}

function aboveMethod(rows, method, other) {
  return pairedDifferences(rows, { method }, { method: other });
}

function leadOverBaselines(rows) {
  const leads = BASELINES.map((baseline) => {
    const leadDb = mean(aboveMethod(rows, baseline, "paper"));
    if (Math.abs(leadDb) < TIE_DB) return `as much as ${baseline}`;
    return `${decibels(Math.abs(leadDb))} ${leadDb < 0 ? "more" : "less"} than ${baseline}`;
  });
  return `On average it interferes ${leads.join(", and ")}.`;
}

function capacityGaps(rows, method, ...cases) {
  return sentencesBy(where(rows, { method }), "towers", (towers, own) => {
    const gaps = cases.map(([kappa, snrDb]) =>
      `${decibels(where(own, { kappa, snr_db: snrDb })[0]?.gap_db, 2)} ${kappa === "inf" ? "without fading" : `at κ = ${kappa} and an SNR of ${snrDb} dB`}`);
    return `With ${towers} protected nodes, it is too low by ${gaps.join(", and by ")}.`;
  });
}

// Two examples show no trend, so this counts over the tasks of Fig. 9.
function relayCounts() {
  const routed = where(rowsOf(9), { method: "paper", size_mbit: 50 }).filter((row) => row.hops !== null);
  const counts = groupBy(routed, (row) => row.horizon_s).map(([horizon, own]) => `${fixed(mean(own.map((row) => row.hops - 1)), 2)} in ${horizon} s`);
  if (!counts.length) throw new MissingRows();
  return `Over the tasks of Fig. 9 with 50 Mbit, its method's mean number of relays is ${counts.join(", ")}.`;
}

function deliveredMedians(rows) {
  const flown = where(rows, { method: "paper" }).filter((row) => row.delivered_fraction !== null);
  const medians = groupBy(flown, (row) => `${row.size_mbit} ${row.horizon_s}`).map(([, own]) => median(own.map((row) => row.delivered_fraction)));
  const [low, high] = extent(medians);
  return `Its medians lie between ${fixed(low, 2)} and ${fixed(high, 2)}.`;
}

function distanceFromOptimum(rows) {
  const gapsDb = aboveMethod(rows, "paper", "brute");
  const [paperDbm, bruteDbm] = ["paper", "brute"].map((method) => where(rows, { method }).map((row) => row.interference_dbm).filter((dbm) => dbm !== null));
  const apart = [0.25, 0.5, 0.75].map((share) => decibels(quantile(paperDbm, share) - quantile(bruteDbm, share)));
  return `At their quartiles, the two distributions are ${apart.join(", ")} apart. Task by task, it is within ${decibels(NEAR_OPTIMAL_DB)} of brute in ${percent(gapsDb, (gap) => gap <= NEAR_OPTIMAL_DB)} of ${gapsDb.length} tasks, ` +
    `and over ${decibels(FAR_FROM_OPTIMAL_DB, 0)} above it in ${percent(gapsDb, (gap) => gap > FAR_FROM_OPTIMAL_DB)}.`;
}

// One sentence for each value of `column`. No sentence at all means that the rows are missing.
function sentencesBy(rows, column, sentenceOf) {
  if (!rows.length) throw new MissingRows();
  return groupBy(rows, (row) => row[column]).map(([value, own]) => sentenceOf(value, own)).join(" ");
}

function riseWithTransfers(rows) {
  return sentencesBy(rows, "size_mbit", (size, own) => {
    const rises = [...BASELINES, "paper"].map((method) =>
      `${decibels(median(pairedDifferences(where(own, { method }), { transfers: 19 }, { transfers: 1 })))} for ${method}`);
    return `At ${size} Mbit each, the median rise is ${rises.join(", ")}.`;
  });
}

function gainOfPieces(rows) {
  const paperRows = where(rows, { method: "paper" });
  const [fewest, most] = extent(paperRows.map((row) => row.split));
  return sentencesBy(paperRows, "horizon_s", (horizon, own) =>
    `In ${horizon} s, going from ${fewest} to ${most} pieces gains a median of ${decibels(median(pairedDifferences(own, { split: fewest }, { split: most })))}.`);
}

const CLAIMS = {
  4: [
    { paper: "Its lower bound (24), here “bound”, is exact without fading. Under Rayleigh fading, where κ = 1, it is 0.43 dB too low at a high SNR.", measure: (rows) => capacityGaps(rows, "bound", ["inf", 30], [1, 30]) },
    { paper: "Its approximation (25), here “approx1”, is close at a high SNR: 0.076 dB too low at κ = 1.", measure: (rows) => capacityGaps(rows, "approx1", [1, 30]) },
    { paper: "Its approximation (26), here “approx2”, follows the true rate from low SNR to high. It is furthest off at κ = 1, by 0.10 dB.", measure: (rows) => capacityGaps(rows, "approx2", [1, 0], [1, 30]) },
  ],
  6: [
    { paper: "With time to spare, drones carry the data close to the next node. In a hurry, more relays shorten the links instead. Its examples use 2 relays in 20 s, and 3 in 2 s.", measure: relayCounts },
  ],
  7: [
    { paper: "Whatever time is allowed, its method delivers more than the planned data in the median.", measure: deliveredMedians },
  ],
  8: [
    { paper: "Its method's distribution is almost exactly that of trying every route.", measure: distanceFromOptimum },
    { paper: "It interferes about 13 dB less than the baselines.", measure: leadOverBaselines },
  ],
  9: [
    { paper: "On average its method interferes 6 dB less than spacetime, and 14 dB less than aggregate.", measure: leadOverBaselines },
    { paper: "With 50 Mbit to send in 1 s, it interferes over 25 dB less than both.", measure: (rows) => leadOverBaselines(where(rows, { size_mbit: 50, horizon_s: 1 })) },
  ],
  10: [
    { paper: "More protected nodes mean more interference, but its method stays over 4 dB below spacetime, and over 14 dB below aggregate.", measure: leadOverBaselines },
  ],
  11: [
    { paper: "From 1 to 19 transfers, the baselines' interference rises by about 30 dB, and its method's by about 10 dB.", measure: riseWithTransfers },
  ],
  12: [
    { paper: "With its method, more pieces mean less interference. Cutting up 2 Gbit gains 19 dB when 10 s are allowed.", measure: gainOfPieces },
  ],
};
