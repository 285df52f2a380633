// A design's revisions, of which an old one can be brought back, or erased if it shows its holder.

import { rowAction, when } from "../desk/tables.js";
import { badge, h } from "../shared/dom.js";
import { t } from "../shared/words.js";
import { designPath, picturePath } from "./draft.js";

export function history({ name, revisions }, refresh) {
  function item({ revision, id, current, created_at: created, created_by: by }) {
    const path = `${designPath(name)}/revisions/${revision}`;
    const actions = [
      rowAction(t("design.restore"), "POST", `${path}/restore`, refresh),
      rowAction(t("design.erase"), "DELETE", path, refresh, { question: t("design.erase_question") }),
    ];
    return h(
      "li.panel.stack",
      h("img", { src: picturePath(name, revision), alt: t("design.blank"), loading: "lazy" }),
      h("div", h("h3", t("design.revision_n", { n: revision }), " ", h("code.muted", id)), h("p.hint", when(created), " · ", h("bdi", by))),
      h("div.row", current ? badge("good", t("design.current")) : actions),
    );
  }

  return h("section.stack", h("h2", t("design.revisions")), h("ul.design-revisions", revisions.map(item)));
}
