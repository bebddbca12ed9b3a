// The three figures along the top, each with a small line chart.

import { brief, byId, element, percent, setParts, setText, whole } from "./text.js";

const RATE_SECONDS = 5;
const NO_SAMPLES = [[0, 0, 0, 0, 0, 0]];

function shape(tag, attributes, text = "") {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return node;
}

function roundedUp(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return Math.ceil(power * [1, 1.5, 2, 3, 4, 5, 6, 8, 10].find((step) => step * power >= value));
}

/** `main` and `second` are lists of [x, y]; `ends` label the x axis. */
function chart(node, { main, second = [], top, label = brief, ends, from = 0 }) {
  const roomy = node.clientWidth > 130;
  const [left, right] = [roomy ? 34 : 0, node.clientWidth];
  const [ceiling, floor] = [5, node.clientHeight - (roomy ? 15 : 4)];
  const highest = top ?? roundedUp(Math.max(1, ...main.map(([, y]) => y)));
  const last = Math.max(1, main.at(-1)?.[0] ?? 0);
  // A lane that was taken up from its stored state has no figures from before.
  const first = from < last ? from : 0;
  const across = (x) => (left + ((x - first) / (last - first)) * (right - left)).toFixed(1);
  const up = (y) => (floor - (y / highest) * (floor - ceiling)).toFixed(1);
  const line = (points) => `M${points.map(([x, y]) => `${across(x)} ${up(y)}`).join("L")}`;
  const rules = [ceiling, floor].map((y) => `M${left} ${y + 0.5}H${right}`).join("");
  const svg = shape("svg", { "aria-hidden": "true" });
  svg.append(shape("path", { class: "rule", d: rules }));
  if (main.length > 1) {
    svg.append(
      shape("path", { class: "area", d: `${line(main)}V${floor}H${across(main[0][0])}Z` }),
      shape("path", { class: "main", d: line(main) }),
    );
  }
  if (second.length > 1) svg.append(shape("path", { class: "second", d: line(second) }));
  if (roomy) {
    svg.append(
      shape("text", { x: left - 5, y: ceiling + 4, "text-anchor": "end" }, label(highest)),
      shape("text", { x: left - 5, y: floor + 4, "text-anchor": "end" }, "0"),
      shape("text", { x: left, y: floor + 14 }, ends[0]),
      shape("text", { x: right, y: floor + 14, "text-anchor": "end" }, ends[1]),
    );
  }
  node.replaceChildren(svg);
}

function show(id, value, [note, keyed, after = ""], lines) {
  const card = byId(id);
  setText(card.querySelector("b"), value);
  const key = element("span", lines.second ? "key" : "", keyed);
  const notes = [element("span", "", note), key, element("span", "", after)];
  setParts(card.querySelector("p > span"), notes);
  chart(card.querySelector(".chart"), lines);
}

/** Mean occupancy of the bins that closed within each few samples. */
function atClose(samples) {
  const span = Math.ceil(samples.length / 12);
  return samples.flatMap(([placed, , , closed, , filled], index) => {
    const [, , , closedBefore, , filledBefore] = samples[index - span] ?? NO_SAMPLES[0];
    return closed > closedBefore
      ? [[placed, (filled - filledBefore) / (closed - closedBefore)]]
      : [];
  });
}

export function showFigures({ lane, pulse }) {
  const samples = lane?.samples ?? NO_SAMPLES;
  const [placed, bins, bound, closed, filled, filledClosed] = samples.at(-1);
  const from = lane?.charted_from ?? 0;
  const ends = [from ? brief(from) : "", `${brief(placed)} ${placed === 1 ? "item" : "items"}`];
  setText(byId("throughput").querySelector("h2"), pulse ? "Throughput" : "Open bins");
  if (pulse) {
    const rates = pulse.slice(RATE_SECONDS - 1).map((_, index) => {
      const recent = pulse.slice(index, index + RATE_SECONDS);
      return [index, recent.reduce((sum, count) => sum + count) / RATE_SECONDS];
    });
    show("throughput", brief(rates.at(-1)[1]), ["items a second", `${whole(placed)} placed`], {
      main: rates,
      ends: [`${rates.length - 1} s ago`, "now"],
    });
  } else {
    // A saved log has no clock, and so no throughput.
    show(
      "throughput",
      whole(bins - closed),
      [`${whole(closed)} closed`, `${whole(placed)} placed`],
      {
        main: samples.map(([x, opened, , shut]) => [x, opened - shut]),
        ends,
      },
    );
  }
  const closing = closed ? `${percent(filledClosed / closed, 1)} at close` : "none closed";
  show("occupancy", bins ? percent(filled / bins, 1) : "\u2013", ["of all bins used", closing], {
    main: samples.filter(([, opened]) => opened).map(([x, opened, , , sum]) => [x, sum / opened]),
    second: atClose(samples),
    top: 1,
    label: percent,
    ends,
    from,
  });
  // No ratio to the bound is shown: it is mostly area, so the excess would read as waste.
  const reach = !bins ? "none yet" : bins === bound ? "and it is reached" : "seldom reachable";
  show("used", whole(bins), ["", `lower bound ${whole(bound)}`, reach], {
    main: samples.map(([x, opened]) => [x, opened]),
    second: samples.map(([x, , least]) => [x, least]),
    ends,
    from,
  });
}
