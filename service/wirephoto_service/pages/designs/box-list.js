// The list of boxes beside the card, where each is given its meaning.

import { button, fill, h, select } from "../shared/dom.js";
import { t } from "../shared/words.js";
import { SIGNS, toneOf } from "./canvas.js";
import { checksPanel } from "./checks.js";
import { isField, KINDS } from "./draft.js";

/** `on` has kind(box, kind), edit(), confirm(box), remove(box), select(box) and point(box). */
export function boxList(draft, on) {
  const element = h("ol.design-boxes");
  const shown = new Map();

  function rowOf(box, index) {
    const n = index + 1;
    const kinds = KINDS.map((kind) => [kind, t(`design.kind.${kind}`)]);
    const onchange = (event) => on.kind(box, event.target.value);
    const oninput = (event) => {
      box.name = event.target.value;
      on.edit();
      checks?.follow();
    };
    const name = { value: box.name, maxlength: 64, placeholder: t("design.field_name"), oninput };
    const checks = isField(box) && box.kind !== "mrz" ? checksPanel(draft, box, n, on.edit) : null;
    const confirm = button("small", t("design.confirm"), () => on.confirm(box), { "aria-label": t("design.confirm_n", { n }) });
    const doubt = box.doubt === "guess" && isField(box) ? "name" : box.doubt;
    const row = h(
      "li",
      { "data-tone": toneOf(box), "data-doubt": box.doubt, onfocusin: () => on.select(box), onpointerenter: () => on.point(box) },
      h("b", { "aria-hidden": "true" }, n, box.doubt && SIGNS[box.doubt]),
      select({ "aria-label": t("design.box", { n }), onchange }, kinds, box.kind),
      button("small", "✕", () => on.remove(box), { "aria-label": t("design.remove", { n }), title: t("design.remove", { n }) }),
      box.kind === "other" && h("input", { ...name, "aria-label": t("design.box_name", { n }) }),
      doubt && h("div.design-doubt", h("p", t(`design.doubt.${doubt}`)), confirm),
      checks?.element,
    );
    shown.set(box, row);
    return row;
  }

  function draw() {
    shown.clear();
    fill(element, draft.boxes.map(rowOf));
  }

  function highlight(chosen) {
    shown.forEach((row, box) => row.classList.toggle("chosen", box === chosen));
  }

  /** Scrolls the list alone, so that the card stays under the pointer. */
  function reveal(box) {
    const [row, frame] = [shown.get(box), element].map((one) => one.getBoundingClientRect());
    element.scrollTop += Math.min(0, row.top - frame.top) + Math.max(0, row.bottom - frame.bottom);
  }

  function focus(box, control = "select") {
    const found = shown.get(box).querySelector(control) ?? shown.get(box).querySelector("select");
    found.closest("details")?.setAttribute("open", "");
    found.focus();
  }

  return { element, draw, focus, highlight, reveal };
}
