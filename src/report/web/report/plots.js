// Charts over time.
"use strict";

const shortId = (id) => (id.length > 24 ? `${id.slice(0, 23)}…` : id);

function addTimeChart(parent, title, y, datasets, caption) {
  const x = { label: "Time (s)", min: 0, max: DATA.horizon_s, ticks: { includeBounds: false, maxRotation: 0 } };
  const { figure, chart } = addChart(parent, { title, x, y, datasets });
  add(figure, "figcaption", caption);
  // The cursor is a plain element, so that playing never redraws a chart.
  const marker = add(chart.canvas.parentNode, "div", undefined, "cursor");
  const place = () => {
    const { top, height } = chart.chartArea;
    Object.assign(marker.style, { top: `${top}px`, height: `${height}px`, left: `${chart.scales.x.getPixelForValue(cursor.time)}px` });
  };
  cursor.follow(place);
  chart.options.onResize = () => requestAnimationFrame(place);
  chart.canvas.onclick = (event) => cursor.set(chart.scales.x.getValueForPixel(event.offsetX));
}

// A value over the moments that pass `keep`, broken wherever the sender changes or falls silent.
function overTime(valueOf, keep = () => true) {
  const points = [];
  let last = null;
  for (const moment of MOMENTS.filter(keep)) {
    if (last && (moment.start > last.end || moment.window.from !== last.window.from)) points.push({ x: last.end, y: null });
    points.push({ x: moment.start, y: valueOf(moment) }, { x: moment.end, y: valueOf(moment) });
    last = moment;
  }
  return points;
}

function level(label, dbm, dash) {
  return line(label, [{ x: 0, y: dbm }, { x: DATA.horizon_s, y: dbm }], 6, { borderDash: dash, borderWidth: 1.5 });
}

// Short strokes cannot show a dash pattern.
const solidIfBusy = WINDOWS.length > 30 ? { borderDash: [] } : {};

function powerChart(parent) {
  const airtime = new Map();
  WINDOWS.forEach(({ from, start, end }) => airtime.set(from, (airtime.get(from) || 0) + end - start));
  const busiest = [...airtime.keys()].sort((a, b) => airtime.get(b) - airtime.get(a)).slice(0, 6);
  const power = (keep) => overTime((moment) => moment.dbm, ({ window }) => keep(window.from));
  const datasets = busiest.map((site, i) => line(shortId(SITES[site].id), power((from) => from === site), i, solidIfBusy));
  if (airtime.size > busiest.length) datasets.push(line("others", power((from) => !busiest.includes(from)), 0, { borderColor: "#9aa4b1" }));
  addTimeChart(parent, "Transmit power", { label: "Power (dBm)" }, datasets,
    DATA.power === "adaptive" && DATA.loudest.length ? "Adaptive power follows the fading. This is its typical value." : "");
}

function deliveryChart(parent) {
  const few = DATA.transfers.length <= 6;
  const groups = few ? DATA.transfers.map((transfer) => [transfer]) : [DATA.transfers];
  const datasets = groups.map((group, i) => {
    let total = group.flatMap((transfer) => transfer.moved.filter(([node]) => transfer.sinks.includes(node))).reduce((sum, [, mbit]) => sum + mbit, 0);
    const points = [{ x: cursor.first, y: total }];
    for (const { start, end, window, sent, sentBefore } of MOMENTS) {
      const transfer = DATA.transfers[window.transfer];
      if (!transfer.sinks.includes(window.to) || (few && transfer !== group[0])) continue;
      points.push({ x: start, y: total }, { x: end, y: (total += (sent - sentBefore) * window.mbit) });
    }
    return line(few ? shortId(group[0].id) : `all ${group.length} transfers`, [...points, { x: DATA.horizon_s, y: total }], i);
  });
  addTimeChart(parent, "Data delivered", { label: "At the sink (Mbit)", min: 0 }, datasets, "");
}

function interferenceChart(parent) {
  const datasets = DATA.loudest.map((site, i) => line(shortId(SITES[site].id), overTime((moment) => moment.heard[i]), i, { borderWidth: 1.5, ...solidIfBusy }));
  const [lowest] = extent(MOMENTS.flatMap((moment) => moment.heard));
  const min = lowest < DATA.interference_dbm - 50 ? 10 * Math.floor(Math.min(DATA.interference_dbm - 45, DATA.noise_dbm - 1) / 10) : undefined;
  const more = DATA.peak_dbm.length > DATA.loudest.length ? ` These are the ${DATA.loudest.length} most exposed of ${DATA.peak_dbm.length}.` : "";
  addTimeChart(parent, "Interference at protected nodes", { label: "Interference (dBm)", min, grace: "5%" },
    [...datasets, level("limit", DATA.interference_dbm, []), level("noise floor", DATA.noise_dbm, [2, 3])], `Typical values, which fading moves about.${more}`);
}

function showCharts() {
  const parent = document.getElementById("charts");
  powerChart(parent);
  deliveryChart(parent);
  if (DATA.loudest.length) interferenceChart(parent);
}

// Without a plan: how well the ends of the first transfer are connected.
function showReach(parent) {
  const { id, from, sinks: [to] } = DATA.transfers[0];
  const labels = [`best link from ${shortId(SITES[from].id)}`, `best link to ${shortId(SITES[to].id)}`, "direct link"];
  const datasets = DATA.reach_db.map((gains, i) => line(labels[i], gains.map((y, k) => ({ x: (DATA.horizon_s * (k + 0.5)) / gains.length, y })), i));
  addTimeChart(parent, `Links of ${shortId(id)}`, { label: "Gain (dB)" }, datasets,
    "Data must leave the source while its links are strong, and reach the sink after that. A gap is no link at all.");
}
