// The list of transfers, the worst first. The chosen one opens into its story.
"use strict";

const SEARCHED_FROM = 12; // transfers

function badgeOf(transfer) {
  if (transfer.atFault) return ["at fault", "trouble"];
  if (transfer.leftOut) return [transfer.planned_mbit ? "partly left out" : "left out", "trouble"];
  if (transfer.setsPeak) return ["sets the peak", "peak"];
  return null;
}

function makeTransferRow(transfer) {
  const item = document.createElement("li");
  const button = addButton(item, undefined, "transfer", () => view.choose(view.chosen === transfer ? null : transfer));
  const title = add(button, "span", undefined, "title");
  add(title, "strong", transfer.id);
  const badge = badgeOf(transfer);
  if (badge) add(title, "span", badge[0], `badge ${badge[1]}`);
  add(button, "span", megabits(transfer.size_mbit), "size");
  add(button, "span", `${transfer.source.id} → ${someNames(transfer.sinks, 2, "or")}`, "soft ends");
  const progress = Object.assign(add(button, "progress"), { max: transfer.size_mbit, value: 0, hidden: !HAS_PLAN, title: "Delivered so far" });
  return { item, button, progress };
}

function transfersMatching(text) {
  const wanted = text.trim().toLowerCase();
  const named = (transfer) => [transfer, transfer.source, ...transfer.sinks, ...transfer.links.map((link) => link.to)];
  return WORST_FIRST.filter((transfer) => named(transfer).some(({ id }) => id.toLowerCase().includes(wanted)));
}

function showTransfers() {
  const section = byId("transfers");
  const rows = new Map(WORST_FIRST.map((transfer) => [transfer, makeTransferRow(transfer)]));
  const asked = sum(TRANSFERS.map((transfer) => transfer.size_mbit));
  const decimals = clamp(2 - Math.floor(Math.log10(asked)), 0, 9);
  let listed = [];
  const showProgress = ({ delivered }) => {
    listed.forEach((transfer) => { rows.get(transfer).progress.value = delivered[transfer.index]; });
    if (HAS_PLAN) setText(byId("delivered"), `${Math.max(0, sum([...delivered])).toFixed(decimals)} of ${asked.toFixed(decimals)} Mbit delivered`);
  };
  const relist = () => {
    const matching = transfersMatching(search.value);
    const shown = new Set([...matching.slice(0, showAll.count(matching.length)), view.chosen]);
    byId("no-match").hidden = matching.length > 0;
    listed = WORST_FIRST.filter((transfer) => shown.has(transfer));
    for (const [transfer, { item, button }] of rows) {
      item.hidden = !shown.has(transfer);
      button.setAttribute("aria-expanded", transfer === view.chosen);
    }
    showProgress(view.now);
  };
  const search = Object.assign(section.querySelector("input"), { oninput: relist, hidden: TRANSFERS.length < SEARCHED_FROM });
  section.querySelector(".rows").append(...[...rows.values()].map(({ item }) => item));
  const showAll = addShowAll(section, FEW_TRANSFERS, relist);

  view.timeListeners.push(showProgress);
  view.choiceListeners.push((transfer) => {
    if (byId("story")?.contains(document.activeElement)) byId("story").previousSibling.focus();
    byId("story")?.remove();
    relist();
    if (!transfer) return;
    addStory(rows.get(transfer).item, transfer);
    if (section.scrollHeight > section.clientHeight) rows.get(transfer).item.scrollIntoView({ block: "nearest" });
  });
}
