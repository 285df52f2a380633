// The flat card with its boxes, which are drawn, moved and sized by pointer or by keys.

import { fill, h } from "../shared/dom.js";
import { t } from "../shared/words.js";
import { isField, labelOf, SMALLEST, WIDTH } from "./draft.js";
import { clamp, drag, place, stepOf } from "./pointing.js";

// Which of the left, top, right and bottom edges each handle moves.
const HANDLES = { nw: [1, 1, 0, 0], ne: [0, 1, 1, 0], se: [0, 0, 1, 1], sw: [1, 0, 0, 1] };
export const SIGNS = { guess: "?", same: "=" };

/** `on` has add(rect), remove(box), select(box), name(box) and move(). `size` is the picture's. */
export function canvas(draft, source, size, on) {
  const picture = h("img", { src: source, alt: t("design.card"), width: size[0], height: size[1], draggable: "false" });
  const layer = h("div");
  const element = h("div.design-canvas", { onpointerdown: drawNew }, picture, layer);
  const shown = new Map();

  function moved([x, y, width, height], [dx, dy]) {
    return [clamp(x + dx, 0, size[0] - width), clamp(y + dy, 0, size[1] - height), width, height];
  }

  function sized([x, y, width, height], [dx, dy], edges) {
    const left = edges[0] ? clamp(x + dx, 0, x + width - SMALLEST.box) : x;
    const top = edges[1] ? clamp(y + dy, 0, y + height - SMALLEST.box) : y;
    const right = edges[2] ? clamp(x + width + dx, x + SMALLEST.box, size[0]) : x + width;
    const bottom = edges[3] ? clamp(y + height + dy, y + SMALLEST.box, size[1]) : y + height;
    return [left, top, right - left, bottom - top];
  }

  function set(box, rect) {
    box.rect = rect;
    place(shown.get(box), rect, size);
    on.move();
  }

  function grab(event, box) {
    event.stopPropagation();
    if (event.button) return;
    const [start, edges] = [box.rect, HANDLES[event.target.dataset.handle]];
    focus(box);
    drag(event, picture, WIDTH, (from, to) => {
      const by = [to[0] - from[0], to[1] - from[1]];
      set(box, edges ? sized(start, by, edges) : moved(start, by));
    });
  }

  function press(event, box) {
    const step = stepOf(event);
    if (step) set(box, event.shiftKey ? sized(box.rect, step, HANDLES.se) : moved(box.rect, step));
    else if (event.key === "Delete" || event.key === "Backspace") on.remove(box);
    else if (event.key === "Enter" || event.key === " ") on.name(box);
    else return;
    event.preventDefault();
  }

  /** A drag makes a box. So does a click on a line of print that has none. */
  function drawNew(event) {
    // A finger on the bare card scrolls the page.
    if (event.button || event.pointerType === "touch") return;
    const outline = h("div.design-box.drawing", { hidden: true });
    let rect = null;
    layer.append(outline);
    const stretch = (from, to) => {
      const [[left, right], [top, bottom]] = [0, 1].map((axis) =>
        [from[axis], to[axis]].map((at) => clamp(at, 0, size[axis])).sort((a, b) => a - b),
      );
      rect = Math.min(right - left, bottom - top) >= SMALLEST.box ? [left, top, right - left, bottom - top] : null;
      outline.hidden = !rect;
      if (rect) place(outline, rect, size);
    };
    drag(event, picture, WIDTH, stretch, () => {
      outline.remove();
      if (rect) on.add(rect);
    });
  }

  function lineOf(rect) {
    const line = h("div.design-line", { title: t("design.line"), onclick: () => on.add(rect) });
    place(line, rect, size);
    return line;
  }

  function elementOf(box, index) {
    const attributes = {
      tabindex: 0,
      role: "button",
      "aria-label": `${index + 1}. ${labelOf(box)}`,
      "data-doubt": box.doubt,
      "aria-describedby": "design-keys",
      "data-tone": toneOf(box),
      title: labelOf(box),
      onpointerdown: (event) => grab(event, box),
      onkeydown: (event) => press(event, box),
      onfocus: () => on.select(box),
    };
    const handles = Object.keys(HANDLES).map((handle) => h("span", { "data-handle": handle }));
    shown.set(box, h("div.design-box", attributes, h("b", index + 1, box.doubt && SIGNS[box.doubt]), handles));
    place(shown.get(box), box.rect, size);
    return shown.get(box);
  }

  function draw() {
    shown.clear();
    const isBare = ([x, y, width, height]) => !draft.boxes.some(({ rect }) => holds(rect, x + width / 2, y + height / 2));
    fill(layer, (draft.flat?.other_lines ?? []).filter(isBare).map(lineOf), draft.boxes.map(elementOf));
    // A small box inside a large one must stay within reach.
    const largestFirst = draft.boxes.toSorted((a, b) => b.rect[2] * b.rect[3] - a.rect[2] * a.rect[3]);
    largestFirst.forEach((box, index) => (shown.get(box).style.zIndex = index + 1));
  }

  const focus = (box) => shown.get(box).focus({ preventScroll: true });
  const highlight = (chosen) => shown.forEach((drawn, box) => drawn.classList.toggle("chosen", box === chosen));
  return { element, draw, focus, highlight };
}

export const toneOf = (box) => (isField(box) ? "field" : box.kind);

const holds = ([left, top, width, height], x, y) => x >= left && x <= left + width && y >= top && y <= top + height;
