// Enrolled devices with their numbers, and the numbers whose SMS no device owns.

import { api } from "../shared/api.js";
import { badge, button, debounced, empty, field, h } from "../shared/dom.js";
import { askInDialog, nameInput } from "../shared/forms.js";
import { number, t } from "../shared/words.js";
import { showSecret } from "./secret.js";
import { liveTable, rowAction, screen, when } from "./tables.js";

const pathOf = (name) => `devices/${encodeURIComponent(name)}`;
const phone = (text) => h("bdi.mono", { dir: "ltr" }, text);
const phoneField = () => field(t("phone"), h("input", { name: "number", type: "tel", required: true }), t("phone.hint"));

function enrolment(made) {
  if (!made.enrolment) return h("p.hint", t("device.no_code"));
  const caption = h("figcaption", t("device.scan"), " ");
  // This server has the app only if `phone_app` is set. Phones may have got it elsewhere.
  fetch("phone/release.json").then(({ ok }) =>
    caption.append(ok ? h("a", { href: "phone/", target: "_blank" }, t("device.app")) : h("p.hint", t("device.no_app"))),
  );
  return h("figure.enrolment", h("img", { src: made.enrolment.qr, alt: t("device.code") }), caption);
}

function enrol(refresh) {
  askInDialog({
    title: t("devices.add"),
    content: [field(t("name"), nameInput()), phoneField()],
    action: t("add"),
    async submit(data) {
      const made = await api("POST", "devices", { body: Object.fromEntries(data) });
      refresh();
      showSecret(t("device.key"), made.key, t("device.key_hint"), enrolment(made));
    },
  });
}

function addNumber({ name }, refresh) {
  askInDialog({
    title: t("device.add_number_to", { name }),
    content: phoneField(),
    action: t("add"),
    submit: (data) => api("POST", `${pathOf(name)}/numbers`, { body: Object.fromEntries(data) }).then(refresh),
  });
}

function numbersOf({ name, numbers, revoked_at }, refresh) {
  const remove = (one) =>
    rowAction(t("remove"), "DELETE", `${pathOf(name)}/numbers/${encodeURIComponent(one)}`, refresh, {
      question: t("device.remove_number", { name, number: one }),
    });
  return numbers.map((one) => h("div.row.number", phone(one), numbers.length > 1 && !revoked_at && remove(one)));
}

function unknownNumbers(signal, refresh) {
  return liveTable(signal, {
    path: "unknown-numbers",
    nothing: () => null,
    columns: {
      phone: (one) => phone(one.number),
      "unknown.count": (one) => number(one.count),
      "unknown.last": (one) => when(one.last_at),
      "unknown.opens": ({ device }) => (device ? badge("warn", h("bdi", device)) : t("unknown.no_key")),
      actions: (one) => [
        one.device &&
          rowAction(t("unknown.adopt"), "POST", `${pathOf(one.device)}/numbers`, refresh, {
            body: { number: one.number },
          }),
        rowAction(t("discard"), "DELETE", `unknown-numbers/${encodeURIComponent(one.number)}`, refresh, {
          question: t("unknown.discard"),
        }),
      ],
    },
  });
}

export function devices(signal) {
  const search = h("input", { type: "search", oninput: debounced(200, () => list.restart()) });
  const refresh = () => Promise.all([list.refresh(), unknown.refresh()]);
  const list = liveTable(signal, {
    path: "devices",
    filter: () => ({ q: search.value }),
    nothing: () => (search.value ? empty(t("no_match")) : empty(t("devices.none"), t("devices.none_text"))),
    columns: {
      name: (device) => h("bdi.strong", device.name),
      phone: (device) => numbersOf(device, refresh),
      "device.enrolled": (device) => when(device.created_at),
      state: (device) => (device.revoked_at ? badge("plain", t("revoked")) : badge("good", t("active"))),
      actions: (device) =>
        !device.revoked_at && [
          button("small", t("device.add_number"), () => addNumber(device, refresh), { "data-key": device.name }),
          rowAction(t("revoke"), "DELETE", pathOf(device.name), refresh, {
            question: t("device.revoke_question", device),
          }),
        ],
    },
  });
  const unknown = unknownNumbers(signal, refresh);
  return screen(
    "devices",
    button("primary", t("devices.add"), () => enrol(refresh)),
    h("section.stack.unknown", h("div", h("h2", t("unknown")), h("p.hint", t("unknown.text"))), unknown.element),
    h("div.filters", field(t("search"), search)),
    list.element,
  );
}
