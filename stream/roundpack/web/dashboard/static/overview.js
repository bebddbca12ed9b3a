// All lanes at once: a card for each, with a gauge for each of its stations.

import { atStations } from "./bins.js";
import { keepInStep } from "./nodes.js";
import { byId, counted, element, naturally, percent, setText, sizeOf, summaryOf, whole } from "./text.js";

const MOST_GAUGES = 24;
const cards = new Map();

/** `open` is called with a lane's name, and perhaps the number of one of its bins. */
export function showOverview(lanes, total, open) {
  const sorted = lanes.toSorted((a, b) => naturally(a.name, b.name));
  const names = sorted.map((lane) => lane.name);
  const shown = keepInStep(byId("lane-cards"), cards, names, (at) => emptyCard(names[at], open));
  shown.forEach((card, index) => fillCard(card, sorted[index]));
  byId("more-lanes").hidden = lanes.length >= total;
  setText(byId("more-lanes"), `Show more of the ${whole(total)} lanes`);
}

function emptyCard(name, open) {
  const title = element("button", "link", name);
  const [kind, gauges] = [element("span"), element("div", "gauges")];
  const figures = ["open", "bins used", "occupancy", "placed", "rejected"].map((words) =>
    element("p", "", element("b"), words),
  );
  const header = element("header", "", element("h2", "", title), kind);
  const node = element("section", "card", header, gauges, element("div", "totals", ...figures));
  node.addEventListener("click", ({ target }) => {
    const number = target.closest("[data-bin]")?.dataset.bin;
    open(name, number ? Number(number) : null);
  });
  return { node, kind, gauges, figures };
}

function fillCard({ kind, gauges, figures }, lane) {
  const [placed, bins, , , filled] = lane.sample;
  const values = [lane.open_count, bins].map(whole);
  values.push(bins ? percent(filled / bins) : "\u2013", whole(placed), whole(lane.rejected));
  values.forEach((value, index) => setText(figures[index].firstChild, value));
  if (lane.bins.length) setText(kind, sizeOf(lane.bins.at(-1)));
  const slots = atStations(lane.bins, lane, MOST_GAUGES);
  // Gauges are kept and changed, or one could vanish between the press and the release of a click.
  while (gauges.children.length > slots.length) gauges.lastChild.remove();
  while (gauges.children.length < slots.length) {
    const bars = element("span", "bars", element("i", "filled"), element("i", "loaded"));
    gauges.append(element("button", "gauge", element("span"), bars, element("span", "station")));
  }
  slots.forEach((slot, index) => fillGauge(gauges.children[index], slot));
  gauges.ariaLabel = counted(lane.open_count, "open bin");
}

function fillGauge(gauge, slot) {
  const [share, bars, station] = gauge.children;
  const [filled, loaded] = bars.children;
  gauge.classList.toggle("free", Boolean(slot.free));
  gauge.dataset.bin = slot.number ?? "";
  gauge.title = gauge.ariaLabel = slot.free ? `Station ${slot.station} is free` : summaryOf(slot);
  setText(share, slot.free ? "free" : percent(slot.occupancy));
  setText(station, String(slot.station ?? ""));
  filled.style.setProperty("--share", slot.occupancy ?? 0);
  loaded.hidden = !slot.max_weight;
  loaded.style.setProperty("--share", (slot.weight ?? 0) / slot.max_weight || 0);
}
