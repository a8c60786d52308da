// What the report and the paper's figures both need.
"use strict";

const DATA = JSON.parse(document.getElementById("data").textContent);

// Users' text only ever enters a page through textContent.
function add(parent, tag, text, className) {
  const child = parent.appendChild(document.createElement(tag));
  if (text !== undefined) child.textContent = text;
  if (className) child.className = className;
  return child;
}

function addTable(parent, headings, rows) {
  const table = add(add(parent, "div", undefined, "scroll"), "table");
  const head = add(add(table, "thead"), "tr");
  headings.forEach((heading) => add(head, "th", heading));
  const body = add(table, "tbody");
  for (const row of rows) {
    const line = add(body, "tr");
    row.forEach((cell) => add(line, "td", cell));
  }
  return table;
}

function extent(values) {
  return values.reduce(([low, high], v) => [Math.min(low, v), Math.max(high, v)], [Infinity, -Infinity]);
}

function groupBy(rows, keyOf) {
  const groups = new Map();
  for (const row of rows) {
    if (!groups.has(keyOf(row))) groups.set(keyOf(row), []);
    groups.get(keyOf(row)).push(row);
  }
  return [...groups];
}
