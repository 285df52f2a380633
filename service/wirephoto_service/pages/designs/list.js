// The registered designs, and the devices that still send with old ones.

import { liveTable, rowAction, screen, when } from "../desk/tables.js";
import { session } from "../shared/api.js";
import { badge, empty, h } from "../shared/dom.js";
import { number, t } from "../shared/words.js";
import { designPath, editPath, fieldLabel, picturePath } from "./draft.js";

export function list(signal) {
  const designs = liveTable(signal, {
    path: "designs",
    nothing: () => empty(t("designs.none"), t("designs.none_text")),
    columns: {
      "design.design": ({ name, title, revision }) =>
        h(
          "div.design-named",
          h("img", { src: picturePath(name, revision), alt: "", loading: "lazy" }),
          h("div", h("bdi.strong", title), h("p.hint", h("bdi", name))),
        ),
      "design.fields": ({ fields }) => h("bdi", Object.keys(fields).map(fieldLabel).join(", ")),
      "design.revision": (design) => [h("p", design.revision), h("p.hint", when(design.created_at))],
      "design.state": ({ current }) => (current ? badge("good", t("design.current")) : badge("plain", t("design.retired"))),
      actions: (design) => [
        h("a.button.small", { href: editPath(design.name), "data-key": design.name }, t("design.edit")),
        design.current
          ? rowAction(t("design.retire"), "DELETE", designPath(design.name), designs.refresh, {
              question: t("design.retire_question", design),
            })
          : rowAction(t("design.restore"), "POST", `${designPath(design.name)}/revisions/${design.revision}/restore`, designs.refresh),
      ],
    },
  });
  const actions = [
    h("a.button", { href: "v1/designs.zip", download: true }, t("designs.export")),
    h("a.button.primary", { href: "#/designs/new" }, t("design.new")),
  ];
  return screen("designs", actions, designs.element, session.role !== "sender" && outdated(signal));
}

function outdated(signal) {
  const uses = liveTable(signal, {
    path: "outdated-designs",
    every: 30000,
    nothing: () => h("p.empty", t("designs.outdated_none")),
    columns: {
      "design.device": (use) => h("bdi.strong", use.device),
      "design.design": (use) => (use.design ? h("bdi", use.design) : h("code", use.design_id)),
      "design.revision": (use) => [use.revision, " ", badge(use.state === "unknown" ? "bad" : "warn", t(`design.${use.state}`))],
      "design.cards": (use) => number(use.cards),
      "design.last_card": (use) => when(use.last_at),
    },
  });
  return [h("h2", t("designs.outdated")), h("p.muted", t("designs.outdated_text")), uses.element];
}
