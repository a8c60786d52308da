// Reads a figure's CSV rows, and works out statistics on them.
"use strict";

function parseCsv(text) {
  const split = (row) => [...row.matchAll(/(?:^|,)("(?:[^"]|"")*"|[^,]*)/g)].map((m) => m[1].replace(/^"|"$/g, ""));
  const [names, ...rows] = text.trim().split("\n").map(split);
  const value = (cell) => (cell === "" ? null : isNaN(cell) ? cell : Number(cell));
  return rows.map((row) => Object.fromEntries(names.map((name, i) => [name, value(row[i])])));
}

function quantile(values, share) {
  const sorted = [...values].sort((a, b) => a - b);
  const at = share * (sorted.length - 1);
  return sorted[Math.floor(at)] + (at % 1) * (sorted[Math.ceil(at)] - sorted[Math.floor(at)]);
}

// A statistic of no values is NaN. That happens when a user has edited a study file.
function median(values) {
  return quantile(values, 0.5);
}

function mean(values) {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

// The rows that hold all the given values, as in `where(rows, { method: "paper" })`.
function where(rows, wanted) {
  return rows.filter((row) => Object.entries(wanted).every(([column, value]) => row[column] === value));
}

// How much more the `first` rows interfere than the `second`, in dB, for each task on which both
// found a plan. Both name values of the same columns, and a task is set by all other parameters.
function pairedDifferences(rows, first, second) {
  const columns = Object.keys(rows[0] ?? {});
  const parameters = columns.slice(columns.indexOf("seed"), columns.indexOf("method")).filter((column) => !(column in first));
  const taskOf = (row) => JSON.stringify(parameters.map((column) => row[column]));
  const found = rows.filter((row) => row.interference_dbm !== null);
  const secondDbm = new Map(where(found, second).map((row) => [taskOf(row), row.interference_dbm]));
  return where(found, first).filter((row) => secondDbm.has(taskOf(row))).map((row) => row.interference_dbm - secondDbm.get(taskOf(row)));
}
