// The list of blocked document numbers: how many it has, importing a file, and taking one off.

import { api } from "../shared/api.js";
import { button, field, fill, h } from "../shared/dom.js";
import { askInDialog } from "../shared/forms.js";
import { number, t } from "../shared/words.js";

export function blockedNumbers(signal) {
  const said = h("p", { role: "status" });
  const tell = ({ count }) => fill(said, t("blocked.count", { n: number(count) }));
  // The screen reports an outage by itself.
  api("GET", "blocked-numbers", { signal }).then(tell, () => {});

  const add = () =>
    askInDialog({
      title: t("blocked.import"),
      content: [
        field(t("blocked.file"), h("input", { type: "file", name: "file", required: true }), t("blocked.file_hint")),
        h("label.check", h("input", { type: "checkbox", name: "replace", value: "true" }), t("blocked.replace")),
      ],
      action: t("blocked.import"),
      submit: async (body) => tell(await api("POST", "blocked-numbers", { body })),
    });
  const remove = () =>
    askInDialog({
      title: t("blocked.remove"),
      content: field(t("name.number"), h("input.mono", { name: "number", maxlength: 200, required: true })),
      action: t("blocked.remove"),
      submit: async (data) => tell(await api("POST", "blocked-numbers/removals", { body: Object.fromEntries(data) })),
    });
  const actions = h("div.row", button("", t("blocked.import"), add), button("", t("blocked.remove"), remove));
  return h("section.panel.stack", h("h2", t("blocked")), said, actions);
}
