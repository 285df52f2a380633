// The list of boxes beside the card, where each is given its meaning.

import { button, fill, h, select } from "../shared/dom.js";
import { t } from "../shared/words.js";
import { toneOf } from "./canvas.js";
import { KINDS } from "./draft.js";

/** `on` has kind(mark, kind), rename(), remove(mark), select(mark) and point(mark). */
export function markList(draft, on) {
  const element = h("ol.design-marks");
  const shown = new Map();

  function rowOf(mark, index) {
    const n = index + 1;
    const kinds = KINDS.map((kind) => [kind, t(`design.kind.${kind}`)]);
    const onchange = (event) => on.kind(mark, event.target.value);
    const oninput = (event) => {
      mark.name = event.target.value;
      on.rename();
    };
    const name = { value: mark.name, maxlength: 64, placeholder: t("design.field_name"), oninput };
    const row = h(
      "li",
      { "data-tone": toneOf(mark), onfocusin: () => on.select(mark), onpointerenter: () => on.point(mark) },
      h("b", { "aria-hidden": "true" }, n),
      select({ "aria-label": t("design.box", { n }), onchange }, kinds, mark.kind),
      button("small", "✕", () => on.remove(mark), { "aria-label": t("design.remove", { n }), title: t("design.remove", { n }) }),
      mark.kind === "other" && h("input", { ...name, "aria-label": t("design.box_name", { n }) }),
    );
    shown.set(mark, row);
    return row;
  }

  function draw() {
    shown.clear();
    fill(element, draft.marks.map(rowOf));
  }

  function highlight(chosen) {
    shown.forEach((row, mark) => row.classList.toggle("chosen", mark === chosen));
  }

  /** Scrolls the list alone, so that the card stays under the pointer. */
  function reveal(mark) {
    const [row, frame] = [shown.get(mark), element].map((one) => one.getBoundingClientRect());
    element.scrollTop += Math.min(0, row.top - frame.top) + Math.max(0, row.bottom - frame.bottom);
  }

  const focus = (mark, control = "select") =>
    (shown.get(mark).querySelector(control) ?? shown.get(mark).querySelector("select")).focus();
  return { element, draw, focus, highlight, reveal };
}
