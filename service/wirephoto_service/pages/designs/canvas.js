// The flat card with its boxes, which are drawn, moved and sized by pointer or by keys.

import { fill, h } from "../shared/dom.js";
import { t } from "../shared/words.js";
import { isField, labelOf, SMALLEST, WIDTH } from "./draft.js";
import { clamp, drag, place, stepOf } from "./pointing.js";

// Which of the left, top, right and bottom edges each handle moves.
const HANDLES = { nw: [1, 1, 0, 0], ne: [0, 1, 1, 0], se: [0, 0, 1, 1], sw: [1, 0, 0, 1] };

/** `on` has add(box), remove(mark), select(mark), name(mark) and move(). `size` is the picture's. */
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

  function set(mark, box) {
    mark.box = box;
    place(shown.get(mark), box, size);
    on.move();
  }

  function grab(event, mark) {
    event.stopPropagation();
    if (event.button) return;
    const [start, edges] = [mark.box, HANDLES[event.target.dataset.handle]];
    focus(mark);
    drag(event, picture, WIDTH, (from, to) => {
      const by = [to[0] - from[0], to[1] - from[1]];
      set(mark, edges ? sized(start, by, edges) : moved(start, by));
    });
  }

  function press(event, mark) {
    const step = stepOf(event);
    if (step) set(mark, event.shiftKey ? sized(mark.box, step, HANDLES.se) : moved(mark.box, step));
    else if (event.key === "Delete" || event.key === "Backspace") on.remove(mark);
    else if (event.key === "Enter" || event.key === " ") on.name(mark);
    else return;
    event.preventDefault();
  }

  /** A drag makes a box. So does a click on a line of print that has none. */
  function drawNew(event) {
    // A finger on the bare card scrolls the page.
    if (event.button || event.pointerType === "touch") return;
    const outline = h("div.design-mark.drawing", { hidden: true });
    let box = null;
    layer.append(outline);
    const stretch = (from, to) => {
      const [[left, right], [top, bottom]] = [0, 1].map((axis) =>
        [from[axis], to[axis]].map((at) => clamp(at, 0, size[axis])).sort((a, b) => a - b),
      );
      box = Math.min(right - left, bottom - top) >= SMALLEST.box ? [left, top, right - left, bottom - top] : null;
      outline.hidden = !box;
      if (box) place(outline, box, size);
    };
    drag(event, picture, WIDTH, stretch, () => {
      outline.remove();
      if (box) on.add(box);
    });
  }

  function lineOf(box) {
    const line = h("div.design-line", { title: t("design.line"), onclick: () => on.add(box) });
    place(line, box, size);
    return line;
  }

  function markOf(mark, index) {
    const attributes = {
      tabindex: 0,
      role: "button",
      "aria-label": `${index + 1}. ${labelOf(mark)}`,
      "aria-describedby": "design-keys",
      "data-tone": toneOf(mark),
      title: labelOf(mark),
      onpointerdown: (event) => grab(event, mark),
      onkeydown: (event) => press(event, mark),
      onfocus: () => on.select(mark),
    };
    const handles = Object.keys(HANDLES).map((handle) => h("span", { "data-handle": handle }));
    shown.set(mark, h("div.design-mark", attributes, h("b", index + 1), handles));
    place(shown.get(mark), mark.box, size);
    return shown.get(mark);
  }

  function draw() {
    shown.clear();
    const isBare = ([x, y, width, height]) => !draft.marks.some(({ box }) => holds(box, x + width / 2, y + height / 2));
    fill(layer, (draft.flat?.other_lines ?? []).filter(isBare).map(lineOf), draft.marks.map(markOf));
    // A small box inside a large one must stay within reach.
    const largestFirst = draft.marks.toSorted((a, b) => b.box[2] * b.box[3] - a.box[2] * a.box[3]);
    largestFirst.forEach((mark, index) => (shown.get(mark).style.zIndex = index + 1));
  }

  const focus = (mark) => shown.get(mark).focus({ preventScroll: true });
  const highlight = (chosen) => shown.forEach((box, mark) => box.classList.toggle("chosen", mark === chosen));
  return { element, draw, focus, highlight };
}

export const toneOf = (mark) => (isField(mark) ? "field" : mark.kind);

const holds = ([left, top, width, height], x, y) => x >= left && x <= left + width && y >= top && y <= top + height;
