// Fig. 6: one plan from above, with each hop's link from its sender to its receiver.
"use strict";

const LINK_COLOUR = "#1b2430";
const FAINT_LINK_COLOUR = "#1b243033";
const FLIGHT_COLOUR = "#9cc3de";
const FAINT_LINKS_PER_HOP = 12;
const MAP_MARGIN_M = 12;
const SCALE_TOLERANCE_M = 2;
const ARROWHEAD_PX = { length: 12, halfWidth: 5 };
const BADGE_PX = { radius: 9, offset: 14 };
const NORTH_AXIS_PX = 60;

function pointOf(row) {
  return { x: row.x_m, y: row.y_m };
}

// Each hop as a list of { sender, receiver }, one for each slot. The rows come in such pairs, in order of time.
function hopsOf(rows) {
  const receivers = where(rows, { role: "receiver" });
  const links = where(rows, { role: "sender" }).map((sender, i) => ({ sender, receiver: receivers[i] }));
  return groupBy(links, (link) => `${link.sender.node} ${link.receiver.node}`).map(([, hop]) => hop);
}

function linkSeries(label, { sender, receiver }, style) {
  return line(label, [pointOf(sender), pointOf(receiver)], 0, { pointStyle: "line", ...style });
}

function hopSeries(hop, index) {
  const stride = Math.ceil(hop.length / FAINT_LINKS_PER_HOP);
  const faint = hop.filter((link, i) => i % stride === 0 || i === hop.length - 1);
  return [
    linkSeries(index ? "" : "link", hop[Math.floor(hop.length / 2)], { borderColor: LINK_COLOUR, hopNumber: index + 1 }),
    ...faint.map((link) => linkSeries("", link, { borderColor: FAINT_LINK_COLOUR, borderWidth: 1 })),
  ];
}

function drawArrowhead(context, tip, angle) {
  context.save();
  context.translate(tip.x, tip.y);
  context.rotate(angle);
  context.beginPath();
  context.moveTo(0, 0);
  context.lineTo(-ARROWHEAD_PX.length, ARROWHEAD_PX.halfWidth);
  context.lineTo(-ARROWHEAD_PX.length, -ARROWHEAD_PX.halfWidth);
  context.fillStyle = LINK_COLOUR;
  context.fill();
  context.restore();
}

// The number stands to one side of its link, which may be shorter than the badge is wide.
function drawHopMarks(context, [from, to], number) {
  const angle = Math.atan2(to.y - from.y, to.x - from.x);
  const x = (from.x + to.x) / 2 + BADGE_PX.offset * Math.sin(angle);
  const y = (from.y + to.y) / 2 - BADGE_PX.offset * Math.cos(angle);
  drawArrowhead(context, to, angle);
  context.beginPath();
  context.arc(x, y, BADGE_PX.radius, 0, 2 * Math.PI);
  context.fillStyle = LINK_COLOUR;
  context.fill();
  Object.assign(context, { font: `600 12px ${Chart.defaults.font.family}`, textAlign: "center", textBaseline: "middle", fillStyle: "#fff" });
  context.fillText(number, x, y);
}

// Adds what Chart.js cannot draw: arrowheads and the hops' numbers.
const HOP_MARKS = {
  afterDatasetsDraw(chart) {
    chart.ctx.save();
    chart.data.datasets.forEach(({ hopNumber }, index) => {
      if (hopNumber && chart.isDatasetVisible(index)) drawHopMarks(chart.ctx, chart.getDatasetMeta(index).data, hopNumber);
    });
    chart.ctx.restore();
  },
};

// Shows all the rows, and keeps a metre as long across as it is up.
function toScale(rows) {
  const [[west, east], [south, north]] = ["x_m", "y_m"].map((column) => extent(rows.map((row) => row[column])));
  const around = (low, high, span) => ({ min: (low + high - span) / 2, max: (low + high + span) / 2 });
  let rescaling = false; // new ticks can change the plot's size again, so each drawing is corrected only once
  return {
    afterRender(chart) {
      if (rescaling) return;
      const { width, height } = chart.chartArea;
      const metresPerPixel = Math.max((east - west + 2 * MAP_MARGIN_M) / width, (north - south + 2 * MAP_MARGIN_M) / height);
      const x = around(west, east, width * metresPerPixel);
      const y = around(south, north, height * metresPerPixel);
      if (Math.hypot(chart.scales.x.max - x.max, chart.scales.y.max - y.max) < SCALE_TOLERANCE_M) return;
      Object.assign(chart.options.scales.x, x);
      Object.assign(chart.options.scales.y, y);
      rescaling = true;
      chart.update();
      rescaling = false;
    },
  };
}

function routeChart(rows, [lowDbm, highDbm]) {
  const [senders, [source, sink], towers, paths] = ["sender", "ground", "tower", "path"].map((role) => where(rows, { role }));
  const dots = (label, own, style) => ({ label, data: own.map(pointOf), borderWidth: 0, ...style });
  const powerColours = senders.map((row) => rampColour((row.power_dbm - lowDbm) / (highDbm - lowDbm)));
  const outline = { pointRadius: 10, backgroundColor: "transparent", borderColor: LINK_COLOUR, borderWidth: 2 };
  const ticks = { includeBounds: false, maxRotation: 0 };
  return {
    title: `${rows[0].method}, T = ${rows[0].horizon_s} s: ${rows[0].interference_dbm} dBm`,
    markers: true,
    plugins: [toScale(rows), HOP_MARKS],
    x: { label: "East (m)", ticks },
    y: { label: "North (m)", ticks, afterFit: (axis) => { axis.width = NORTH_AXIS_PX; } },
    datasets: [
      dots("sender", senders, { backgroundColor: powerColours, pointRadius: 4 }),
      ...hopsOf(rows).flatMap(hopSeries),
      dots("source", [source], { ...outline, pointStyle: "rect" }),
      dots("sink", [sink], { ...outline, pointStyle: "rectRot" }),
      dots("tower", towers, { pointStyle: "triangle", pointRadius: 8, backgroundColor: PALETTE[1] }),
      ...groupBy(paths, (row) => row.node).map(([, path], i) =>
        line(i ? "" : "flight", path.map(pointOf), 0, { borderColor: FLIGHT_COLOUR, pointStyle: "line" })),
    ],
  };
}
