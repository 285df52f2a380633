// What Wirephoto talks to: devices, gateways with what is parked, and webhooks.

import { api, session } from "../shared/api.js";
import { badge, button, debounced, empty, field, h } from "../shared/dom.js";
import { askInDialog, nameInput } from "../shared/forms.js";
import { number, t } from "../shared/words.js";
import { showSecret } from "./secret.js";
import { liveTable, rowAction, screen, when } from "./tables.js";

export function devices(signal) {
  const search = h("input", { type: "search", oninput: debounced(200, () => list.restart()) });
  const list = liveTable(signal, {
    path: "devices",
    filter: () => ({ q: search.value }),
    nothing: () => (search.value ? empty(t("no_match")) : empty(t("devices.none"), t("devices.none_text"))),
    columns: {
      name: (device) => h("bdi.strong", device.name),
      phone: (device) => h("span.mono", device.number),
      "device.enrolled": (device) => when(device.created_at),
      state: (device) => (device.revoked_at ? badge("plain", t("revoked")) : badge("good", t("active"))),
      actions: (device) =>
        !device.revoked_at &&
        rowAction(t("revoke"), "DELETE", `devices/${encodeURIComponent(device.name)}`, list.refresh, {
          question: t("device.revoke_question", device),
        }),
    },
  });
  const add = () =>
    askInDialog({
      title: t("devices.add"),
      content: [
        field(t("name"), nameInput()),
        field(t("phone"), h("input", { name: "number", type: "tel", required: true }), t("phone.hint")),
      ],
      action: t("add"),
      async submit(data) {
        const made = await api("POST", "devices", { body: Object.fromEntries(data) });
        list.refresh();
        showSecret(t("device.key"), made.key, t("device.key_hint"));
      },
    });
  const filters = h("div.filters", field(t("search"), search));
  return screen("devices", button("primary", t("devices.add"), add), filters, list.element);
}

function parked(signal, kind, columns) {
  const pathOf = (item) => `parked/${kind}/${encodeURIComponent(item.id)}`;
  const list = liveTable(signal, {
    path: `parked/${kind}`,
    nothing: () => h("p.empty", t(`parked.${kind}_none`)),
    columns: {
      when: (item) => when(item.parked_at),
      ...columns,
      cause: (item) => item.reason,
      attempts: (item) => item.attempts,
      actions: (item) => [
        rowAction(t("retry"), "POST", `${pathOf(item)}/retry`, list.refresh),
        rowAction(t("discard"), "DELETE", pathOf(item), list.refresh, { question: t("discard.question") }),
      ],
    },
  });
  return [h("h2", t(`parked.${kind}`)), list.element];
}

export function gateways(signal) {
  const tones = { ok: "good", idle: "plain", failing: "bad" };
  const counted = (count, last) => [number(count), last && h("p.hint", when(last))];
  const health = liveTable(signal, {
    path: "gateways",
    nothing: () => empty(t("gateways.none")),
    columns: {
      name: (gateway) => [
        h("bdi.strong", gateway.name),
        h("p.hint", `${gateway.provider} · ${gateway.transport}`),
      ],
      state: (gateway) => badge(tones[gateway.state], t(`gateway.${gateway.state}`)),
      "gateway.received": (gateway) => counted(gateway.received, gateway.last_received_at),
      "gateway.sent": (gateway) => counted(gateway.sent, gateway.last_sent_at),
      "gateway.queued": (gateway) => number(gateway.queued),
      "gateway.undelivered": (gateway) => number(gateway.undelivered),
      "gateway.refused": (gateway) => [number(gateway.refused), h("p.hint", gateway.last_refusal)],
      last_error: (gateway) =>
        gateway.last_error ? [gateway.last_error, h("p.hint", when(gateway.last_error_at))] : "—",
    },
  });
  const sms = { gateway: (item) => item.gateway, phone: (item) => h("span.mono", item.number) };
  const jobs = { transfer: (item) => h("code", item.id), device: (item) => h("bdi", item.device ?? "—") };
  return screen(
    "gateways",
    null,
    health.element,
    parked(signal, "sms", sms),
    session.role !== "sender" && parked(signal, "jobs", jobs),
  );
}

export function webhooks(signal) {
  const state = (webhook) => {
    if (webhook.error) return [badge("bad", t("gateway.failing")), h("p.hint", webhook.error)];
    return webhook.delivered_at ? badge("good", t("gateway.ok")) : badge("plain", t("gateway.idle"));
  };
  const list = liveTable(signal, {
    path: "webhooks",
    nothing: () => empty(t("webhooks.none"), t("webhooks.none_text")),
    columns: {
      address: (webhook) => h("code", webhook.url),
      state,
      "webhook.delivered": (webhook) => when(webhook.delivered_at),
      "gateway.queued": (webhook) => number(webhook.waiting),
      "webhook.given_up": (webhook) => number(webhook.given_up),
      actions: (webhook) => [
        webhook.waiting + webhook.given_up > 0 &&
          rowAction(t("retry"), "POST", `webhooks/${webhook.id}/retry`, list.refresh),
        rowAction(t("remove"), "DELETE", `webhooks/${webhook.id}`, list.refresh, {
          question: t("webhook.remove_question", webhook),
        }),
      ],
    },
  });
  const add = () =>
    askInDialog({
      title: t("webhooks.add"),
      content: field(
        t("address"),
        h("input", { name: "url", type: "url", required: true, placeholder: "https://" }),
      ),
      action: t("add"),
      async submit(data) {
        const made = await api("POST", "webhooks", { body: Object.fromEntries(data) });
        list.refresh();
        showSecret(t("webhook.secret"), made.secret, t("webhook.secret_hint"));
      },
    });
  return screen("webhooks", button("primary", t("webhooks.add"), add), list.element);
}
