// What Wirephoto talks to: gateways with what is parked, and webhooks.

import { api, query, session } from "../shared/api.js";
import { badge, button, empty, field, h, toast } from "../shared/dom.js";
import { askInDialog } from "../shared/forms.js";
import { number, t } from "../shared/words.js";
import { serverText } from "./messages.js";
import { showSecret } from "./secret.js";
import { liveTable, rowAction, screen, when } from "./tables.js";

/** An SMS is queued under its transfer's id, with a suffix if it is a reply. */
const transferOf = (sms) => sms.transfer.split(":")[0];

function parked(signal, kind, columns) {
  const retry = (which) => () =>
    api("POST", `parked/${kind}/retry${query(which)}`).then(
      ({ retried }) => list.refresh().then(() => toast(t("parked.retried", { n: number(retried) }))),
      (error) => toast(error.message),
    );
  const pathOf = (item) => `parked/${kind}/${encodeURIComponent(item.id)}`;
  const list = liveTable(signal, {
    path: `parked/${kind}`,
    nothing: () => h("p.empty", t(`parked.${kind}_none`)),
    columns: {
      when: (item) => when(item.parked_at),
      ...columns,
      cause: (item) => serverText(item.reason),
      attempts: (item) => item.attempts,
      actions: (item) => [
        rowAction(t("retry"), "POST", `${pathOf(item)}/retry`, list.refresh),
        kind === "sms" &&
          button("small", t("parked.retry_transfer"), retry({ transfer: transferOf(item) }), { "data-key": item.id }),
        rowAction(t("discard"), "DELETE", pathOf(item), list.refresh, { question: t("discard.question") }),
      ],
    },
  });
  const all = button("small.retry-all", t("parked.retry_all"), retry({}));
  return h("section.stack.parked", h("div.row.apart", h("h2", t(`parked.${kind}`)), all), list.element);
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
      "gateway.refused": (gateway) => [number(gateway.refused), h("div.hint", serverText(gateway.last_refusal))],
      last_error: (gateway) =>
        gateway.last_error ? [serverText(gateway.last_error), h("p.hint", when(gateway.last_error_at))] : "—",
    },
  });
  const sms = {
    transfer: (item) => [
      h("code", { title: transferOf(item) }, transferOf(item).slice(0, 8)),
      item.transfer.endsWith(":reply") && h("p.hint", t("parked.reply")),
    ],
    gateway: (item) => item.gateway,
    phone: (item) => h("span.mono.number", item.number),
  };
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
    if (webhook.error) return [badge("bad", t("gateway.failing")), h("div.hint", serverText(webhook.error))];
    return webhook.delivered_at ? badge("good", t("gateway.ok")) : badge("plain", t("gateway.idle"));
  };
  const list = liveTable(signal, {
    path: "webhooks",
    nothing: () => empty(t("webhooks.none"), t("webhooks.none_text")),
    columns: {
      address: (webhook) => [
        h("code", webhook.url),
        webhook.same_address.length > 0 && h("p", badge("warn", t("webhook.twice"))),
      ],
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
  // A second webhook at one address is how a secret is replaced without losing events, so it is only warned of.
  let warnedOf;
  async function warnOnceIfPresent(url) {
    const address = (text) => new URL(text).href.split("#")[0];
    const { items } = await api("GET", "webhooks");
    if (url === warnedOf || !items.some((webhook) => address(webhook.url) === address(url))) return;
    warnedOf = url;
    throw new Error(t("webhook.present"));
  }
  const add = () =>
    askInDialog({
      title: t("webhooks.add"),
      content: field(
        t("address"),
        h("input", { name: "url", type: "url", required: true, placeholder: "https://" }),
      ),
      action: t("add"),
      async submit(data) {
        await warnOnceIfPresent(data.get("url"));
        const made = await api("POST", "webhooks", { body: Object.fromEntries(data) });
        warnedOf = null;
        list.refresh();
        showSecret(t("webhook.secret"), made.secret, t("webhook.secret_hint"));
      },
    });
  return screen("webhooks", button("primary", t("webhooks.add"), add), list.element);
}
