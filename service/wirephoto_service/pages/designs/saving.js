// Saving a design, after a look at exactly what will be kept of the card.

import { api, request } from "../shared/api.js";
import { field, h, toast } from "../shared/dom.js";
import { askInDialog, nameInput } from "../shared/forms.js";
import { t } from "../shared/words.js";
import { designPath, formOf, nameFrom } from "./draft.js";

export async function save(signal, draft, done) {
  const answer = await request("POST", "design-blanks", { body: formOf(draft), signal });
  const blank = URL.createObjectURL(await answer.blob());
  const picture = h("img.design-blank", { src: blank, alt: t("design.blank"), onload: () => URL.revokeObjectURL(blank) });
  const name = nameInput({ value: nameFrom(draft.title), pattern: '[^.\\/\\\\:*?"<>\\|][^\\/\\\\:*?"<>\\|]*' });
  askInDialog({
    title: t("design.kept"),
    content: [
      picture,
      h("label.check", h("input", { type: "checkbox", required: true }), t("design.nothing_left")),
      h("p.hint", t("design.kept_text")),
      !draft.saved && field(t("design.name"), name, t("design.name_hint")),
    ],
    action: t(draft.saved ? "design.save_revision" : "design.register"),
    async submit() {
      const [path, more] = draft.saved
        ? [`${designPath(draft.saved.name)}/revisions`, { based_on: draft.saved.id }]
        : ["designs", { name: name.value.trim() }];
      toast(t("design.saved", await api("POST", path, { body: formOf(draft, more) })));
      done();
    },
  });
}
