// Who is on the air now: the chosen transfer's senders first, and then the most powerful.
"use strict";

const FEW_SENDERS = 3;

function sendersInOrder({ onAir }) {
  return onAir.toSorted((a, b) => view.shows(b.window.transfer) - view.shows(a.window.transfer) || b.power - a.power);
}

function showSenders() {
  const section = byId("senders");
  section.style.setProperty("--rows", SENDS_AT_ONCE ? FEW_SENDERS : 1);
  const [body] = addTable(section, ["Link", "Transfer", "dBm", "Mbit/s", ...(DATA.window_ghz ? ["GHz"] : [])], []).tBodies;
  const update = (now) => {
    const samples = sendersInOrder(now);
    setText(title, samples.length ? `On the air: ${counted(samples.length, "sender")}` : "Nobody is sending");
    const shown = samples.slice(0, showAll.count(samples.length));
    while (body.rows.length > shown.length) body.deleteRow(-1);
    shown.forEach(({ window, power, mbps }, i) => {
      const row = body.rows[i] ?? body.insertRow();
      row.className = view.shows(window.transfer) ? "" : "soft";
      const texts = [linkName(window), window.transfer.id, power.toFixed(1), mbps.toFixed(mbps < 10 ? 2 : 1), ...(DATA.window_ghz ? [`${window.ghz}`] : [])];
      texts.forEach((text, cell) => setText(row.cells[cell] ?? row.insertCell(), text));
    });
  };
  const title = add(byId("link-title"), "span");
  const showAll = addShowAll(byId("link-title"), FEW_SENDERS, () => update(view.now));
  view.timeListeners.push(update);
}
