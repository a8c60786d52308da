// Charts in one style, on Chart.js.
"use strict";

// Okabe and Ito's colours. Dashes and markers repeat the distinction for print.
const PALETTE = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#222222", "#8c6d31"];
const DASHES = [[], [8, 4], [2, 3], [10, 3, 2, 3], [5, 5], [14, 4]];
const MARKERS = ["circle", "triangle", "rect", "rectRot", "crossRot", "cross", "star"];

// Five stops of the viridis scale, which stays in order for every kind of colour vision.
const RAMP = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [240, 215, 30]];

function rampColour(share) {
  const at = Math.max(0, Math.min(0.9999, share || 0)) * (RAMP.length - 1);
  const low = Math.floor(at);
  return `rgb(${RAMP[low].map((v, i) => Math.round(v + (at - low) * (RAMP[low + 1][i] - v)))})`;
}

function addRampLegend(parent, low, high, unit, stops = RAMP.map((colour) => `rgb(${colour})`)) {
  const legend = add(parent, "span", `${low.toFixed(0)} `);
  legend.style.whiteSpace = "nowrap";
  add(legend, "span").style.cssText =
    `display:inline-block;width:90px;height:10px;background:linear-gradient(90deg,${stops})`;
  add(legend, "span", ` ${high.toFixed(0)} ${unit}`);
}

// A line in the style of its number. A series without a label stays out of the legend.
function line(label, data, number, extra = {}) {
  const colour = PALETTE[number % PALETTE.length];
  return {
    label, data, showLine: true, borderColor: colour, backgroundColor: colour, borderWidth: 2,
    borderDash: DASHES[number % DASHES.length], pointStyle: MARKERS[number % MARKERS.length],
    pointRadius: 0, ...extra,
  };
}

// Adds a figure with one chart. `x` and `y` are Chart.js scales with a `label`.
function addChart(parent, { title, x, y, datasets, plugins = [], markers = false }) {
  const figure = add(parent, "figure");
  const canvas = add(add(figure, "div", undefined, "plot"), "canvas");
  canvas.setAttribute("role", "img");
  canvas.setAttribute("aria-label", `${title}: ${y.label} against ${x.label}`);
  const axis = (scale) => ({ type: "linear", grid: { color: "#e8ebef" }, title: { display: true, text: scale.label }, ...scale });
  Chart.defaults.color = "#1b2430";
  Chart.defaults.font.size = 13;
  const chart = new Chart(canvas, {
    type: "scatter",
    data: { datasets },
    plugins,
    options: {
      animation: false, maintainAspectRatio: false, locale: "en-GB",
      devicePixelRatio: Math.max(2, window.devicePixelRatio),
      scales: { x: axis(x), y: axis(y) },
      plugins: {
        title: { display: true, text: title },
        legend: {
          position: "bottom",
          labels: { usePointStyle: markers, boxWidth: markers ? 9 : 28, boxHeight: markers ? 9 : 0, filter: (item) => item.text },
        },
        tooltip: { filter: (item) => item.dataset.label },
      },
    },
  });
  return { figure, chart };
}
