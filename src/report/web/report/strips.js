// Small charts over time, on the timeline's axis.
"use strict";

const TIME_BINS = 1000;
const STRIP_HEIGHT = 100;
const CEILING_NAME = HAS_LIMITS ? "limit" : "worst";

// The span of time that the timeline shows.
const axis = { start: 0, end: DATA.horizon_s };
const shareOfAxis = (time) => (time - axis.start) / (axis.end - axis.start);
const binOf = (time) => TIME_BINS * shareOfAxis(time);

function addPlot(row, className) {
  return addSvg(row, "svg", { class: `plot ${className}`, viewBox: `0 0 ${TIME_BINS} ${STRIP_HEIGHT}`, preserveAspectRatio: "none", "aria-hidden": true });
}

// The lowest and the highest value in each bin of time. Each span has a `start` and an `end`.
function binValues(spans, valueOf) {
  const bins = new Array(TIME_BINS);
  for (const item of spans) {
    if (item.end < axis.start || item.start > axis.end) continue;
    const value = valueOf(item);
    const first = clamp(Math.floor(binOf(item.start)), 0, TIME_BINS - 1);
    const end = clamp(Math.round(binOf(item.end)), first + 1, TIME_BINS);
    for (let bin = first; bin < end; bin++) {
      const [low, high] = bins[bin] ?? [value, value];
      bins[bin] = [Math.min(low, value), Math.max(high, value)];
    }
  }
  return bins;
}

// For each run of bins with values: the band between their lows and highs, and the area below it.
function outlinesOfBins(bins, yOf) {
  let [band, area, tops, bottoms] = ["", "", [], []];
  for (let bin = 0; bin <= TIME_BINS; bin++) {
    if (bins[bin]) {
      const [low, high] = bins[bin].map(yOf);
      tops.push({ x: bin, y: high }, { x: bin + 1, y: high });
      bottoms.push({ x: bin, y: low }, { x: bin + 1, y: low });
    } else if (tops.length) {
      band += `${outlineOf([...tops, ...bottoms.reverse()])}Z`;
      area += `${outlineOf([...tops, { x: bin, y: STRIP_HEIGHT }, { x: tops[0].x, y: STRIP_HEIGHT }])}Z`;
      [tops, bottoms] = [[], []];
    }
  }
  return { band, area };
}

// A strip has a `name`, a `unit`, a `style`, `spans` with their `valueOf`, and a `read` of the
// values now. It may fix the `low` end of its scale, and its top as a `limit`. Returns its update.
function addStrip(parent, { name, unit, style, spans, valueOf, read, decimals = 1, low, limit }) {
  const row = add(parent, "div", undefined, "strip");
  const label = add(row, "span", undefined, "name");
  add(label, "span", name).title = name;
  const reading = add(label, "output");
  reading.ariaLive = "off";
  const bins = binValues(spans, valueOf);
  const values = bins.flat();
  const [least, most] = values.length ? extent(values) : [0, 0];
  const top = limit ?? Math.max(Math.ceil(most), (low ?? -Infinity) + 1);
  const bottom = Math.floor(Math.min(low ?? least, top - 1));
  const yOf = (value) => STRIP_HEIGHT * (0.92 - 0.84 * clamp((value - bottom) / (top - bottom), 0, 1));
  const plot = addPlot(row, style);
  const { band, area } = outlinesOfBins(bins, yOf);
  addSvg(plot, "path", { class: "area", d: area });
  addSvg(plot, "path", { class: "band", d: band });
  if (limit !== undefined) addSvg(plot, "path", { class: "limit", d: `M0 ${yOf(limit)}H${TIME_BINS}` });
  const scale = add(row, "span", undefined, "scale");
  if (values.length) [limit === undefined ? top : CEILING_NAME, bottom].forEach((text) => add(scale, "span", text));
  return (now) => {
    const current = read(now);
    const places = current.length > 1 ? 0 : decimals; // a range needs the room
    const figures = span(current, (value) => value.toFixed(places));
    setText(reading, current.length && unit ? `${figures} ${unit}` : figures);
  };
}

function linkStrips() {
  const spans = samplesOf(view.windows());
  const strip = (name, unit, key, extra) => ({
    name, unit, style: "on-air", spans, valueOf: (sample) => sample[key],
    read: ({ onAir }) => onAir.filter(({ window }) => view.shows(window.transfer)).map((sample) => sample[key]), ...extra,
  });
  return [
    strip(SENDS_AT_ONCE ? "SINR" : "SNR", "dB", "snr"),
    ...(DATA.modes ? [strip("Mode", "", "mode", { decimals: 0, low: 0 })] : []),
    strip("Rate", "Mbit/s", "mbps", { low: 0 }),
    strip("Power", "dBm", "power"),
  ];
}

function senderStrip() {
  const changes = samplesOf(WINDOWS).flatMap(({ start, end }) => [[start, 1], [end, -1]]).sort((a, b) => a[0] - b[0]);
  const spans = [];
  let senders = 0;
  changes.forEach(([start, change], i) => {
    senders += change;
    if (senders > 0 && changes[i + 1][0] > start) spans.push({ start, end: changes[i + 1][0], senders });
  });
  return { name: "Senders", unit: "", style: "on-air", spans, valueOf: (item) => item.senders, read: ({ onAir }) => [onAir.length], decimals: 0, low: 0 };
}

function interferenceStrip() {
  const strip = (name, unit, heardIn, top, shift) => ({
    name, unit, style: "interference", spans: EXPOSURES.filter((exposure) => heardIn(exposure) > SILENCE_DBM),
    valueOf: (exposure) => heardIn(exposure) + shift, low: top + shift - METER_RANGE_DB, limit: top + shift,
    read: ({ exposure }) => (exposure && heardIn(exposure) > SILENCE_DBM ? [heardIn(exposure) + shift] : []),
  });
  const { tower } = view;
  if (tower?.column !== undefined) return strip(`At ${tower.id}`, tower.unit, ({ heard }) => heard[tower.column], ceilingOf(tower), tower.unit_db);
  if (LIMITS_DIFFER) return strip("Against the limits", "dB", ({ most }) => most, TOP_LEVEL_DBM, -TOP_LEVEL_DBM);
  return strip("Interference", "dBm", ({ most }) => most, TOP_LEVEL_DBM, 0);
}

// For a transfer without a route: data must leave while the first is strong, and arrive after that.
function reachStrips(transfer) {
  const series = [["Best from source", transfer.source_gain_db], ["Best to sink", transfer.sink_gain_db], ["Direct link", transfer.direct_gain_db]];
  return series.map(([name, gains]) => {
    const step = DATA.horizon_s / gains.length;
    const spans = gains.map((gain, i) => ({ start: i * step, end: (i + 1) * step, gain })).filter(({ gain }) => gain !== null);
    const read = ({ time }) => [gains[Math.min(gains.length - 1, Math.floor(time / step))]].filter((gain) => gain !== null);
    return { name, unit: "dB", style: "gain", spans, valueOf: ({ gain }) => gain, read };
  });
}

function stripsInView() {
  const interference = EXPOSURES.length ? [interferenceStrip()] : [];
  if (view.windows().length) return [...(SENDS_AT_ONCE ? [senderStrip()] : []), ...linkStrips(), ...interference];
  return [...(view.chosen?.source_gain_db ? reachStrips(view.chosen) : []), ...(view.tower ? interference : [])];
}
