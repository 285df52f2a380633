// The card beside the list of its boxes, each following what is done in the other.

import { button, field, h, select } from "../shared/dom.js";
import { t } from "../shared/words.js";
import { canvas } from "./canvas.js";
import { setKind } from "./draft.js";
import { markList } from "./marks.js";

const NEW_BOX = [200, 36];

/** `tools` stand above the card. `changed()` is called at every change to the draft. */
export function workspace(draft, { source, size, tools, changed }) {
  const card = canvas(draft, source, size, { add, remove, select: choose, name: (mark) => rows.focus(mark), move: changed });
  const rows = markList(draft, { kind: retype, remove, select: choose, point: card.highlight, rename: changed });
  const addInMiddle = () => add([...NEW_BOX.map((side, axis) => Math.round((size[axis] - side) / 2)), ...NEW_BOX]);
  const adding = button("small", t("design.add_box"), addInMiddle);
  let removed = null;
  const undo = button("small", t("design.undo"), putBack, { hidden: true });

  function draw() {
    card.draw();
    rows.draw();
  }

  function choose(mark) {
    card.highlight(mark);
    rows.highlight(mark);
    rows.reveal(mark);
  }

  function add(box, mark = { kind: "personal", name: "", box }, at = draft.marks.length) {
    const { kind } = mark;
    draft.marks.splice(at, 0, mark);
    setKind(draft.marks, mark, kind);
    draw();
    card.focus(mark);
    changed();
  }

  function remove(mark) {
    const at = draft.marks.indexOf(mark);
    const onCard = card.element.contains(document.activeElement);
    draft.marks.splice(at, 1);
    [removed, undo.hidden] = [{ mark, at }, false];
    draw();
    const next = draft.marks[at] ?? draft.marks.at(-1);
    if (!next) adding.focus();
    else if (onCard) card.focus(next);
    else rows.focus(next, "button");
    changed();
  }

  function putBack() {
    undo.hidden = true;
    add(removed.mark.box, removed.mark, removed.at);
  }

  function retype(mark, kind) {
    // Arrow keys pass through each kind on their way, and the boxes that had them get them back.
    if (mark.displaced?.kind === "personal") mark.displaced.kind = mark.kind;
    const before = draft.marks.map((other) => other.kind);
    setKind(draft.marks, mark, kind);
    mark.displaced = draft.marks.find((other, index) => other !== mark && other.kind !== before[index]);
    draw();
    rows.focus(mark);
    changed();
  }

  const keep = (key) => (event) => {
    draft[key] = event.target.value;
    changed();
  };
  const title = h("input", { value: draft.title, maxlength: 120, required: true, oninput: keep("title") });
  const orders = ["", "dmy", "mdy", "ymd"].map((order) => [order, t(`design.dates.${order || "none"}`)]);
  const swatch = (tone) => h("li", { "data-tone": tone }, h("b"), t(`design.legend.${tone}`));
  draw();
  card.element.style.setProperty("--aspect", size[0] / size[1]);
  const element = h(
    "div.design-workspace",
    h(
      "div.stack",
      h("div.row", adding, tools, undo),
      card.element,
      h("ul.design-legend.hint", ["field", "portrait", "personal"].map(swatch)),
      h("p.hint", { id: "design-keys" }, t("design.keys")),
    ),
    h(
      "div.panel.design-side",
      field(t("design.title"), title),
      field(t("design.dates"), select({ onchange: keep("dates") }, orders, draft.dates ?? "")),
      h("h2", t("design.boxes")),
      rows.element,
    ),
  );
  return { element, title, size, add: (box) => add(box), show: (mark) => rows.focus(mark, "input") };
}
