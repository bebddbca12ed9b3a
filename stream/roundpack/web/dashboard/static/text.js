// Words and numbers for the page. Users' text enters it only as text nodes, never as markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

/** Sets a node's text. Equal text is left alone, so that a selection survives. */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** The same as `setText`, for a list of nodes and text. Returns whether the words changed. */
export function setParts(node, parts) {
  const fresh = element("p", "", ...parts);
  if (fresh.textContent === node.textContent) return false;
  node.replaceChildren(...fresh.childNodes);
  return true;
}

/** Compares names as a person would, so that dock-2 comes before dock-10. */
export const naturally = new Intl.Collator("en", { numeric: true }).compare;

const WHOLE = new Intl.NumberFormat("en");
const BRIEF = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
const WEIGHT = new Intl.NumberFormat("en", { maximumSignificantDigits: 6 });
const LENGTH = new Intl.NumberFormat("en", { maximumSignificantDigits: 6, useGrouping: false });

export const whole = (number) => WHOLE.format(number);
export const brief = (number) => BRIEF.format(number);
export const percent = (share, digits = 0) => `${(share * 100).toFixed(digits)}%`;
export const counted = (number, noun) => `${whole(number)} ${noun}${number === 1 ? "" : "s"}`;

const unitOf = (bin) => (bin.unit ? ` ${bin.unit}` : "");
const weightUnitOf = (bin) => (bin.weight_unit ? ` ${bin.weight_unit}` : "");

export function sizeOf(bin) {
  const sides = bin.size.map(LENGTH.format).join(" \u00d7 ");
  const height = bin.max_height ? `, up to ${LENGTH.format(bin.max_height)} high` : "";
  return `${bin.shape === "triangle" ? "legs " : ""}${sides}${unitOf(bin)}${height}`;
}

/** A bin's weight, against its limit if it has one. */
export function weightOf(bin) {
  const limit = bin.max_weight ? ` of ${WEIGHT.format(bin.max_weight)}` : "";
  return `${WEIGHT.format(bin.weight ?? 0)}${limit}${weightUnitOf(bin)}`;
}

/** A bin's weight in few characters. A plus stands for the items that were not weighed. */
export function briefWeightOf(bin) {
  const weight = bin.weight >= 100 ? whole(Math.round(bin.weight)) : brief(bin.weight ?? 0);
  const limit = bin.max_weight ? ` / ${WEIGHT.format(bin.max_weight)}` : "";
  return `${weight}${bin.unweighed ? "+" : ""}${limit}${weightUnitOf(bin)}`;
}

/** What a bin's items have in common under --group-by, as in "customer Acme". */
export function groupOf({ group, group_by = "group" }) {
  if (group === undefined) return "";
  return group ? `${group_by} ${group}` : `no ${group_by}`;
}

/** All that a small picture or a gauge shows of a bin, in words. */
export function summaryOf(bin) {
  return [
    `Bin ${bin.number}`,
    groupOf(bin),
    counted(bin.count, "item"),
    `${percent(bin.occupancy)} full`,
    (bin.max_weight || bin.weight) && `weight ${weightOf(bin)}`,
    bin.unweighed && `${whole(bin.unweighed)} unweighed`,
    !bin.reason && bin.station !== null && `at station ${bin.station}`,
    ...bin.warnings,
  ]
    .filter(Boolean)
    .join(", ");
}

/** An item's diameter, its centre and whatever else is known of it, as phrases. */
export function factsOf(item, bin) {
  return [
    `diameter ${LENGTH.format(2 * item.radius)}${unitOf(bin)}`,
    `at ${item.center.map(LENGTH.format).join(", ")}`,
    item.z !== undefined && (item.z ? `${LENGTH.format(item.z)} above the deck` : "on the deck"),
    item.height && `${LENGTH.format(item.height)} tall`,
    item.weight !== undefined && `weight ${WEIGHT.format(item.weight)}${weightUnitOf(bin)}`,
    item.unweighed && "unweighed",
    item.manual && "placed by hand",
    item.removed && "removed",
  ].filter(Boolean);
}
