// Numbers and names as the report writes them.
"use strict";

const TIME_DECIMALS = Math.min(9, Math.max(1, 3 - Math.floor(Math.log10(DATA.horizon_s))));

const digits = (value, count = 4) => String(Number(value.toPrecision(count)));
const clockTime = (time) => time.toFixed(TIME_DECIMALS);
const seconds = (time) => `${clockTime(time)} s`;
const megabits = (mbit) => `${digits(mbit, 6)} Mbit`;
const dbm = (value, decimals = 1) => `${value.toFixed(decimals)} dBm`;
const signedDb = (value) => `${value > -0.05 ? "+" : ""}${fixed(value)} dB`;
const fixed = (value, decimals = 1) => value.toFixed(decimals).replace(/^-(?=[0.]+$)/, ""); // never "-0.0"
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
const linkName = ({ from, to }) => `${from.id} → ${to.id}`;
const sentence = (text) => `${text[0].toUpperCase()}${text.slice(1)}.`;

// Long ids often differ only at one end, so both ends stay.
function shortened(text, most) {
  const characters = [...text];
  return characters.length > most ? `${characters.slice(0, most / 2 - 1).join("")}…${characters.slice(-most / 2).join("")}` : text;
}

// "3 to 7", or "3" if both ends read the same.
function span(values, format) {
  if (!values.length) return "–";
  const [low, high] = extent(values).map((value) => format(value));
  return low === high ? low : `${low} to ${high}`;
}

// "a", "a and b", or "a, b and 3 more".
function someNames(items, most, conjunction = "and") {
  const names = items.slice(0, most).map((item) => item.id);
  if (items.length > most) names.push(`${items.length - most} more`);
  const last = names.pop();
  return names.length ? `${names.join(", ")} ${conjunction} ${last}` : last;
}

// The clauses of a sentence. A semicolon inside a quoted id ends none.
const clausesOf = (text) => text.match(/(?:"[^"]*"|[^;])+/g).map((clause) => clause.trim());

// The least of 1, 2, 5, 10, 20 and so on that is not below `value`.
function roundUp(value) {
  const decade = 10 ** Math.floor(Math.log10(value));
  return Number([1, 2, 5, 10].map((n) => n * decade).find((round) => round >= value).toPrecision(1));
}

// At most `most` + 1 round values between the two.
function ticksBetween(low, high, most) {
  const step = roundUp((high - low) / most);
  const ticks = [];
  for (let n = Math.ceil(low / step); n * step <= high; n++) ticks.push(n * step);
  return ticks;
}
