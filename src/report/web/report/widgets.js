// Small parts that several of the report's views use.
"use strict";

const byId = (id) => document.getElementById(id);
const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
const sum = (values) => values.reduce((total, value) => total + value, 0);

// A colour that report.css names.
const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

// Red, green and blue of a colour such as "#0072b2".
const channelsOf = (hex) => hex.match(/\w\w/g).map((pair) => parseInt(pair, 16));

function addSvg(parent, tag, attributes = {}, text = undefined) {
  const child = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) child.setAttribute(name, value);
  if (text !== undefined) child.textContent = text;
  return child;
}

function addButton(parent, text, className, onClick) {
  return Object.assign(add(parent, "button", text, className), { type: "button", onclick: onClick });
}

// Playback sets many texts in each frame, and few of them change.
function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

// An SVG outline through points with an `x` and a `y`.
function outlineOf(points) {
  return points.map(({ x, y }, i) => `${i ? "L" : "M"}${x.toFixed(1)} ${y.toFixed(1)}`).join("");
}

// The button under a list that shows only its first few. `count(total)` gives how many to show,
// and `redraw` is called when that changes.
function addShowAll(parent, few, redraw) {
  let all = false;
  const button = addButton(parent, "", "more", () => {
    all = !all;
    redraw();
  });
  return {
    count(total) {
      button.hidden = total <= few;
      button.setAttribute("aria-expanded", all);
      setText(button, all ? `Show the first ${few}` : `Show all ${total}`);
      return all ? total : Math.min(few, total);
    },
  };
}
