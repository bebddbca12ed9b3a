// The parts of the page that are only words: lanes, slots, rejections and notices.

import { byId, counted, element, naturally, setParts, setText, whole } from "./text.js";

export function showLanes(names, current, overview) {
  const picker = byId("lane");
  byId("all-lanes").hidden = names.length < 2 && !overview;
  const known = names.includes(current) || current === null ? names : [...names, current];
  // Rebuilding the options would shut the list while someone is choosing from it.
  const options = known.length + Number(overview);
  const stale = picker.length !== options || picker.dataset.names !== String(names.length);
  const value = overview ? "" : (current ?? "");
  if (stale || picker.value !== value) {
    picker.replaceChildren(
      ...(overview ? [new Option("All", "")] : []),
      ...known.toSorted(naturally).map((name) => new Option(name, name)),
    );
    picker.dataset.names = names.length;
    picker.value = value;
  }
  picker.disabled = !known.length;
}

export function showRejections({ rejected, duplicates, causes, rejections }) {
  const counts = Object.entries(causes).sort((a, b) => b[1] - a[1]);
  const words = counts.map(([code, count]) => `${whole(count)} ${code.replaceAll("_", " ")}`);
  if (duplicates) words.push(`${counted(duplicates, "second scan")} passed over`);
  setText(byId("rejected-count"), whole(rejected));
  setText(byId("causes"), words.join(" \u00b7 "));
  const rows = rejections.map(([id, why]) => element("li", "", element("b", "", id), ` ${why}`));
  setParts(byId("rejected"), rows);
}

export function showSlots({ slots, held }) {
  byId("buffer").hidden = !slots;
  const taken = new Map(held.map(([slot, id, radius]) => [slot, [id, radius]]));
  const entries = Array.from({ length: slots }, (_, slot) => {
    const [id, radius] = taken.get(slot) ?? [];
    const words = id === undefined ? "free" : `${id} \u00b7 \u2300${+(2 * radius).toPrecision(4)}`;
    return element("li", id === undefined ? "free" : "", element("b", "", `Slot ${slot}`), words);
  });
  setText(byId("waiting-count"), whole(held.length));
  byId("slots").replaceChildren(...entries);
}

export function showNotices({ problem, skipped, lane }) {
  const notices = [
    problem,
    skipped && `Left out ${counted(skipped, "event")}: malformed, repeated or past a limit.`,
    lane?.partial && "Some of this lane's events are missing; only those seen are shown.",
  ].filter(Boolean);
  byId("notice").hidden = !notices.length;
  setText(byId("notice"), notices.join(" "));
}

export function showStatus(state, words) {
  byId("status").dataset.state = state;
  setText(byId("status"), words);
}
