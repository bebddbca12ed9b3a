// The words around the large view: the bin, its weight, one item, and what the marks mean.

import { isSolid } from "./camera.js";
import { wheelZooms } from "./gestures.js";
import {
  byId,
  counted,
  element,
  factsOf,
  groupOf,
  percent,
  setParts,
  setText,
  sizeOf,
  weightOf,
  whole,
} from "./text.js";

const MOST_NAMED = 3;
const REASONS = {
  full: "closed, full",
  max_open: "closed to make room",
  weight: "closed at its weight",
  flush: "closed by a flush",
  max_age: "closed for its age",
  configure: "closed for new options",
};
const touch = matchMedia("(pointer: coarse)");

/** Fills in the words around a bin, and returns what a screen reader says of its picture. */
export function showCaption(bin, marks) {
  const facts = [counted(bin.count, "item"), `${percent(bin.occupancy, 1)} full`];
  if (groupOf(bin)) facts.unshift(groupOf(bin));
  if (bin.reason) facts.push(REASONS[bin.reason] ?? "closed");
  else if (bin.station !== null) facts.unshift(`station ${bin.station}`);
  setText(byId("focus-title"), `Bin ${bin.number}`);
  setText(byId("focus-facts"), facts.join(" \u00b7 "));
  showLoad(bin);
  setText(byId("warnings"), bin.warnings.join(" "));
  showItem(bin, marks);
  showLegend(bin);
  setText(byId("stage-hint"), hints(bin).join(" \u00b7 "));
  return `Bin ${bin.number}, ${facts.join(", ")}`;
}

export function clearCaption(title) {
  setText(byId("focus-title"), title);
  for (const id of ["focus-facts", "warnings", "detail", "legend", "stage-hint"]) setText(byId(id), "");
  byId("load").hidden = true;
}

function showLoad(bin) {
  const [row, meter] = [byId("load"), byId("load-meter")];
  row.hidden = bin.weight === null && !bin.max_weight;
  meter.hidden = !bin.max_weight;
  meter.style.setProperty("--share", (bin.weight ?? 0) / bin.max_weight || 0);
  setText(byId("load-words"), weightOf(bin));
  setText(byId("unweighed"), bin.unweighed ? `+ ${whole(bin.unweighed)} unweighed` : "");
}

function showItem(bin, { found, newest }) {
  const item = found ?? newest ?? bin.items.at(-1);
  const role = found ? "Chosen" : newest ? "Newest" : "Last shown";
  const [size, place, ...rest] = item ? factsOf(item, bin) : [];
  const words = [` ${size} ${place}`, ...rest].join(" \u00b7 ");
  const parts = item ? [`${role} `, element("b", "", item.id), words] : [];
  if (setParts(byId("detail"), parts) && found) setText(byId("spoken"), byId("detail").textContent);
}

function showLegend(bin) {
  const entries = [
    ["by-hand", "placed by hand", bin.items.filter((item) => item.manual)],
    ["removed", "removed", bin.removed],
  ].flatMap(([kind, words, items]) => {
    const names = items.slice(-MOST_NAMED).map((item) => item.id);
    const others = items.length > MOST_NAMED ? ` and ${whole(items.length - MOST_NAMED)} more` : "";
    return items.length ? [element("span", kind, `${words}: ${names.join(", ")}${others}`)] : [];
  });
  const planned = bin.planned.length;
  if (planned) entries.push(element("span", "planned", counted(planned, "planned place")));
  setParts(byId("legend"), entries);
}

function hints(bin) {
  const notes = [sizeOf(bin)];
  if (bin.gravity && !isSolid(bin)) notes.push("cross-section, floor at the bottom");
  else notes.push("origin at the dot");
  if (bin.count > bin.items.length) notes.push(`${whole(bin.items.length)} of its items drawn`);
  if (isSolid(bin)) notes.push("drag to turn");
  if (touch.matches) return [...notes, "pinch to zoom", "tap an item"];
  if (!isSolid(bin)) notes.push(wheelZooms() ? "wheel zooms" : "+ and - zoom");
  return [...notes, "N, P step"];
}
