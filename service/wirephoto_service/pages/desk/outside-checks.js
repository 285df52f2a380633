// The addresses that are asked about each case, and how each is doing.

import { api } from "../shared/api.js";
import { badge, button, empty, field, h } from "../shared/dom.js";
import { askInDialog } from "../shared/forms.js";
import { number, t } from "../shared/words.js";
import { serverText } from "./messages.js";
import { showSecret } from "./secret.js";
import { liveTable, rowAction, when } from "./tables.js";

const address = (value) =>
  field(t("address"), h("input", { name: "url", type: "url", value, required: true, placeholder: "https://" }));

function state({ error, answered_at }) {
  if (error) return [badge("bad", t("gateway.failing")), h("div.hint", serverText(error))];
  return answered_at ? badge("good", t("gateway.ok")) : badge("plain", t("gateway.idle"));
}

export function outsideChecks(signal) {
  const move = (check) => () =>
    askInDialog({
      title: t("check.move"),
      content: address(check.url),
      action: t("save"),
      submit: (data) => api("PATCH", `checks/${check.id}`, { body: Object.fromEntries(data) }).then(list.refresh),
    });
  const list = liveTable(signal, {
    path: "checks",
    nothing: () => empty(t("checks.none")),
    columns: {
      name: (check) => [h("bdi.strong", check.name), h("p.hint", h("code", check.url))],
      state,
      "check.answered": (check) => when(check.answered_at),
      "check.waiting": (check) => number(check.waiting),
      actions: (check) => [
        check.waiting > 0 && rowAction(t("retry"), "POST", `checks/${check.id}/retry`, list.refresh),
        button("small", t("check.move"), move(check), { "data-key": `move ${check.id}` }),
        rowAction(t("remove"), "DELETE", `checks/${check.id}`, list.refresh, { question: t("check.remove_question", check) }),
      ],
    },
  });
  const add = () =>
    askInDialog({
      title: t("checks.add"),
      content: [field(t("name"), h("input", { name: "name", required: true, maxlength: 64 })), address("")],
      action: t("add"),
      async submit(data) {
        const made = await api("POST", "checks", { body: Object.fromEntries(data) });
        list.refresh();
        showSecret(t("webhook.secret"), made.secret, t("webhook.secret_hint"));
      },
    });
  const heading = h("div", h("h2", t("checks.title")), h("p.hint", t("checks.text")));
  return h("section.stack.checks", h("div.row.apart", heading, button("", t("checks.add"), add)), list.element);
}
