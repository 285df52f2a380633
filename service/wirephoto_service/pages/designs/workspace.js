// The card beside the list of its boxes, each following what is done in the other.

import { button, field, h, select } from "../shared/dom.js";
import { t } from "../shared/words.js";
import { canvas } from "./canvas.js";
import { calendarSelect } from "./checks.js";
import { personalBox, setKind } from "./draft.js";
import { boxList } from "./box-list.js";

const NEW_BOX = [200, 36];

/** `tools` stand above the card. `changed()` is called at every change to the draft. */
export function workspace(draft, { source, size, tools, changed }) {
  const card = canvas(draft, source, size, { add, remove, select: choose, name: (box) => rows.focus(box), move: changed });
  const rows = boxList(draft, { kind: retype, remove, select: choose, point: card.highlight, edit: changed, confirm });
  const addInMiddle = () => add([...NEW_BOX.map((side, axis) => Math.round((size[axis] - side) / 2)), ...NEW_BOX]);
  const adding = button("small", t("design.add_box"), addInMiddle);
  let removed = null;
  const undo = button("small", t("design.undo"), putBack, { hidden: true });

  function draw() {
    card.draw();
    rows.draw();
  }

  function choose(box) {
    card.highlight(box);
    rows.highlight(box);
    rows.reveal(box);
  }

  function add(rect, box = personalBox(rect), at = draft.boxes.length) {
    const { kind } = box;
    draft.boxes.splice(at, 0, box);
    setKind(draft.boxes, box, kind);
    draw();
    card.focus(box);
    changed();
  }

  function remove(box) {
    const at = draft.boxes.indexOf(box);
    const onCard = card.element.contains(document.activeElement);
    draft.boxes.splice(at, 1);
    [removed, undo.hidden] = [{ box, at }, false];
    draw();
    const next = draft.boxes[at] ?? draft.boxes.at(-1);
    if (!next) adding.focus();
    else if (onCard) card.focus(next);
    else rows.focus(next, "button");
    changed();
  }

  function confirm(box) {
    box.doubt = null;
    draw();
    rows.focus(box);
  }

  function putBack() {
    undo.hidden = true;
    add(removed.box.rect, removed.box, removed.at);
  }

  function retype(box, kind) {
    // Arrow keys pass through each kind on their way, and the boxes that had them get them back.
    if (box.displaced?.kind === "personal") box.displaced.kind = box.kind;
    const before = draft.boxes.map((other) => other.kind);
    setKind(draft.boxes, box, kind);
    box.doubt = null;
    box.displaced = draft.boxes.find((other, index) => other !== box && other.kind !== before[index]);
    draw();
    rows.focus(box);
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
      h("ul.design-legend.hint", ["field", "portrait", "personal", "doubt"].map(swatch)),
      h("p.hint", { id: "design-keys" }, t("design.keys")),
    ),
    h(
      "div.panel.design-side",
      field(t("design.title"), title),
      h(
        "div.design-pair",
        field(t("design.dates"), select({ onchange: keep("dates") }, orders, draft.dates ?? "")),
        field(t("design.calendar"), calendarSelect({ onchange: keep("calendar") }, "none", draft.calendar)),
      ),
      h("h2", t("design.boxes")),
      rows.element,
    ),
  );
  return { element, title, size, draw, add: (rect) => add(rect), show: (box) => rows.focus(box, "input") };
}
