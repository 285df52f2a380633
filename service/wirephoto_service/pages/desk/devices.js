// Enrolled devices with their numbers, and the numbers whose SMS no device owns.

import { api, poll } from "../shared/api.js";
import { badge, button, debounced, empty, field, h, live, notice, select } from "../shared/dom.js";
import { askInDialog, nameInput } from "../shared/forms.js";
import { day, moment, number, t } from "../shared/words.js";
import { deviceImport } from "./device-import.js";
import { showSecret } from "./secret.js";
import { liveTable, rowAction, screen, when } from "./tables.js";

const LABELS = ["agent", "dealer", "region"];
const STATES = ["active", "revoked", "never_heard", "shared_number", "out_of_date"];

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

const labelFields = (device = {}) =>
  LABELS.map((name) => field(t(`device.${name}`), h("input", { name, maxlength: 64, value: device[name] })));

const sharing = ({ shares_number_with: others }) =>
  others.length > 0 && t("device.shares", { names: others.slice(0, 3).join(", ") + (others.length > 3 ? "…" : "") });

function showKey(made) {
  const warning = sharing(made) && notice("warn", sharing(made));
  showSecret(t("device.key"), made.key, t("device.key_hint"), [warning, enrolment(made)]);
}

function enrol(refresh) {
  askInDialog({
    title: t("devices.add"),
    content: [field(t("name"), nameInput()), phoneField(), labelFields()],
    action: t("add"),
    async submit(data) {
      const made = await api("POST", "devices", { body: Object.fromEntries(data) });
      refresh();
      showKey(made);
    },
  });
}

function edit(device, refresh) {
  const instead = (label, open) =>
    button("small", t(label), () => {
      dialog.close();
      open(device, refresh);
    });
  const dialog = askInDialog({
    title: device.name,
    content: [labelFields(device), h("div.row", instead("device.add_number", addNumber), instead("device.replace_key", replaceKey))],
    action: t("save"),
    submit(data) {
      // Only what was changed here is sent, so that what was changed elsewhere meanwhile stays.
      const body = Object.fromEntries([...data].filter(([name, value]) => value !== device[name]));
      return api("PATCH", pathOf(device.name), { body }).then(refresh);
    },
  });
}

function replaceKey({ name }, refresh) {
  const overlaps = [72, 168, 720].map((hours) => [hours, t("unit.days", { n: hours / 24 })]);
  const overlap = select({ name: "hours" }, [...overlaps, [0, t("device.no_overlap")]]);
  askInDialog({
    title: t("device.replace_key_of", { name }),
    content: field(t("device.overlap"), overlap, t("device.overlap_hint")),
    action: t("device.replace_key"),
    danger: true,
    async submit(data) {
      const made = await api("POST", `${pathOf(name)}/key`, { body: { overlap_hours: Number(data.get("hours")) } });
      refresh();
      showKey(made);
    },
  });
}

function stateOf({ revoked_at, overlap_until, key_heard, heard_at, out_of_date }) {
  if (revoked_at) return badge("plain", t("revoked"));
  return [
    badge("good", t("active")),
    out_of_date.map((name) => h("p", badge("warn", t(`device.old_${name}`)))),
    heard_at && !key_heard && h("p.hint.key-state", t("device.new_key_unused")),
    overlap_until && h("p.hint.key-state", t("device.overlap_until", { time: moment(overlap_until) })),
  ];
}

/** Said above the list, since among thousands the devices concerned are seldom on the first page. */
function sharedNumbers(signal, show) {
  const element = h("div");
  const draw = live(element, (any) => any && notice("warn", t("devices.shared"), " ", button("small", t("warning.show"), show)));
  const refresh = () =>
    api("GET", "devices?state=shared_number&limit=1", { signal }).then(({ items }) => draw(items.length > 0), () => {});
  poll(signal, 60_000, refresh);
  return { element, refresh };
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

export function devices(signal, argument) {
  if (argument === "import") return deviceImport();
  const search = h("input", { type: "search", placeholder: t("devices.search_hint"), oninput: debounced(200, () => list.restart()) });
  const states = STATES.map((name) => [name, t(`devices.${name}`)]);
  const state = select({ oninput: () => list.restart() }, [["", t("all")], ...states]);
  const refresh = () => Promise.all([list.refresh(), unknown.refresh(), shared.refresh()]);
  const list = liveTable(signal, {
    path: "devices",
    filter: () => ({ q: search.value, state: state.value }),
    nothing: () => (search.value || state.value ? empty(t("no_match")) : empty(t("devices.none"), t("devices.none_text"))),
    columns: {
      name: ({ name, agent }) => [h("bdi.strong", name), agent && agent !== name && h("p.hint", h("bdi", agent))],
      phone: (device) => [numbersOf(device, refresh), sharing(device) && h("p.hint.shared", sharing(device))],
      "device.dealer": ({ dealer, region }) => [h("bdi", dealer), region && h("p.hint", h("bdi", region))],
      "device.heard": (device) => [
        when(device.heard_at),
        device.release && h("p.hint", t("device.release", device)),
        device.designs && h("p.hint", t(device.out_of_date.includes("designs") ? "device.designs" : "device.current_designs", device)),
        h("p.hint", t("device.enrolled", { day: day(device.created_at, { dateStyle: "medium" }) })),
      ],
      state: stateOf,
      actions: (device) =>
        !device.revoked_at && [
          button("small", t("edit"), () => edit(device, refresh), { "data-key": device.name }),
          rowAction(t("revoke"), "DELETE", pathOf(device.name), refresh, {
            question: t("device.revoke_question", device),
          }),
        ],
    },
  });
  const unknown = unknownNumbers(signal, refresh);
  const shared = sharedNumbers(signal, () => {
    search.value = "";
    state.value = "shared_number";
    list.restart();
  });
  return screen(
    "devices",
    [h("a.button", { href: "#/devices/import" }, t("import")), button("primary", t("devices.add"), () => enrol(refresh))],
    shared.element,
    h("section.stack.unknown", h("div", h("h2", t("unknown")), h("p.hint", t("unknown.text"))), unknown.element),
    h("div.filters", field(t("search"), search), field(t("state"), state)),
    list.element,
  );
}
