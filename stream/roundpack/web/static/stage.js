// The large view of one bin. A box turns by dragging; keys step through the items.

import { aspectOf, USUAL_POSE } from "./camera.js";
import { Picture } from "./picture.js";
import { byId, counted, element, factsOf, percent, setText, sizeOf, whole } from "./text.js";

const RADIANS_A_PIXEL = 0.01;
const TURNS = { ArrowLeft: [-12, 0], ArrowRight: [12, 0], ArrowUp: [0, -12], ArrowDown: [0, 12] };
const STEPS = { ArrowLeft: -1, ArrowRight: 1, p: -1, n: 1 };
const REASONS = {
  full: "closed, full",
  max_open: "closed to make room",
  weight: "closed at its weight",
  flush: "closed by a flush",
  max_age: "closed for its age",
};

export class Stage {
  #canvas = byId("stage");
  #picture = new Picture(this.#canvas, { large: true });
  #pose = USUAL_POSE;
  #marks = {};
  #dragged = 0;
  #choose;
  #redraw;

  constructor(choose, redraw) {
    this.#choose = choose;
    this.#redraw = redraw;
    const canvas = this.#canvas;
    canvas.addEventListener("pointerdown", (event) => {
      this.#dragged = 0;
      canvas.setPointerCapture(event.pointerId);
    });
    canvas.addEventListener("pointermove", (event) => {
      if (!canvas.hasPointerCapture(event.pointerId) || !this.#solid) return;
      this.#dragged += Math.hypot(event.movementX, event.movementY);
      this.#turn(event.movementX, event.movementY);
    });
    canvas.addEventListener("click", (event) => {
      const { bin } = this.#picture;
      if (bin && this.#dragged < 4) choose(bin.number, this.#picture.itemAt(event));
    });
    canvas.addEventListener("keydown", (event) => this.#press(event));
  }

  get #solid() {
    return this.#picture.bin?.shape === "box";
  }

  show(bin, marks, absence) {
    const canvas = this.#canvas;
    if (!bin) {
      setText(byId("focus-title"), absence);
      for (const id of ["focus-facts", "detail", "stage-hint"]) setText(byId(id), "");
      canvas.ariaLabel = absence;
      return this.#picture.clear();
    }
    const facts = [counted(bin.count, "item"), `${percent(bin.occupancy, 1)} full`];
    if (bin.reason) facts.push(REASONS[bin.reason] ?? "closed");
    setText(byId("focus-title"), `Bin ${bin.number}`);
    setText(byId("focus-facts"), facts.join(" \u00b7 "));
    this.#describe(bin, marks);
    const notes = [sizeOf(bin), "origin at the dot"];
    if (bin.count > bin.items.length) notes.push(`first ${whole(bin.items.length)} items drawn`);
    notes.push(bin.shape === "box" ? "drag to turn" : "N and P step through items");
    setText(byId("stage-hint"), notes.join(" \u00b7 "));
    canvas.ariaLabel = `Bin ${bin.number}, ${facts.join(", ")}`;
    canvas.classList.toggle("solid", bin.shape === "box");
    canvas.style.setProperty("--aspect", aspectOf(bin));
    this.#marks = marks;
    const { clientWidth, clientHeight } = canvas;
    this.#picture.draw(bin, { ...marks, pose: this.#pose }, clientWidth, clientHeight);
  }

  #describe(bin, { found, newest }) {
    const item = found ?? newest ?? bin.items.at(-1);
    const role = found ? "Chosen" : newest ? "Newest" : "Last drawn";
    const parts = item ? [`${role} `, element("b", "", item.id), ` ${factsOf(item, bin).join(" ")}`] : [];
    const line = element("p", "", ...parts);
    if (line.textContent === byId("detail").textContent) return;
    byId("detail").replaceChildren(...line.childNodes);
    if (found) setText(byId("spoken"), byId("detail").textContent);
  }

  #turn(right, down) {
    const tilt = Math.min(Math.max(this.#pose.tilt + down * RADIANS_A_PIXEL, 0), Math.PI / 2);
    this.#pose = { turn: this.#pose.turn + right * RADIANS_A_PIXEL, tilt };
    this.#redraw();
  }

  #press(event) {
    const { bin } = this.#picture;
    if (!bin || event.ctrlKey || event.metaKey || event.altKey) return;
    const step = STEPS[event.key] ?? STEPS[event.key.toLowerCase()];
    if (this.#solid && event.key in TURNS) {
      this.#turn(...TURNS[event.key]);
    } else if (step) {
      const index = bin.items.findIndex((item) => item.seq === this.#marks.found?.seq);
      const next = index < 0 ? Math.min(step, 0) : (index + step) % bin.items.length;
      this.#choose(bin.number, bin.items.at(next));
    } else {
      return;
    }
    event.preventDefault();
  }
}
