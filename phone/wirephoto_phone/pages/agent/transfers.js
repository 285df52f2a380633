// What this agent has sent: each customer's pictures together, followed through to the decision.

import { button, empty, h, live, meter, notice } from "../shared/dom.js";
import { problemBox } from "../shared/forms.js";
import { knows, moment, t } from "../shared/words.js";

const TONES = { approved: "good", rejected: "bad", retake: "warn" };
const PARTS = ["front", "back", "customer"];
const STEPS = ["sent", "received", "decided"];
const STEPS_DONE = { sent: 1, unconfirmed: 1, received: 2, decided: 3 };

/** Newest first, as the transfers are. A retake stands in for the picture that it replaces. */
function casesOf(transfers) {
  const cases = new Map();
  for (const transfer of transfers) {
    const id = transfer.case || transfer.id;
    if (!cases.has(id)) cases.set(id, { id, pictures: {}, reference: "", created_at: transfer.created_at });
    const found = cases.get(id);
    found.pictures[transfer.part ?? "front"] ??= transfer;
    found.reference ||= transfer.reference;
    found.newest ??= transfer;
  }
  return [...cases.values()];
}

function outcome({ outcome, reasons, note }) {
  const worded = reasons.map((reason) => t(knows(`reason.${reason}`) ? `reason.${reason}` : "reason.other"));
  return notice(
    TONES[outcome],
    h("p.outcome", t(`status.${outcome}`)),
    worded.length > 0 && h("p", worded.join(", ")),
    note && h("p", h("q", { dir: "auto" }, note)),
  );
}

function progress({ state, sms, gateway_down, trouble, close_ups }) {
  const text = t(`transfer.${state}`, sms);
  if (state === "failed" || state === "unconfirmed") return notice(state === "failed" ? "bad" : "warn", text);
  const done = STEPS_DONE[state] ?? 0;
  const step = (name, index) =>
    h(index < done ? "li.done" : "li", { "aria-current": index === done && "step" }, t(`step.${name}`));
  return [
    h("ol.steps", STEPS.map(step)),
    state === "sending" && meter(sms.sent, sms.made, text),
    h("p.hint", text),
    gateway_down && notice("bad", t("transfer.gateway_down")),
    trouble && notice(trouble === "paced" ? "plain" : "bad", t(`transfer.${trouble}`)),
    close_ups > 0 && h("p.hint", t("transfer.close_ups", { n: close_ups })),
  ];
}

export function transfers(signal, sender, begin) {
  const problem = problemBox();
  const list = h("div", { "aria-live": "polite" });

  function card({ id, pictures, reference, created_at, newest }) {
    const { decision } = newest;
    const sent = PARTS.filter((part) => pictures[part]);
    const offer = (kind) => (part) =>
      button("small", t(`agent.${kind}.${part}`), () => begin({ part, case: id, reference }), {
        "data-key": `${id} ${part}`,
      });
    const picture = (part) =>
      h(
        "div.stack.picture",
        sent.length > 1 && h("h4", t(`agent.part.${part}`)),
        pictures[part].decision ? outcome(pictures[part].decision) : progress(pictures[part]),
        sender.actions?.(pictures[part]),
      );
    const open = !decision || decision.outcome === "retake";
    const again = sent.filter((part) => (decision ?? pictures[part].decision)?.outcome === "retake");
    return h(
      "li.panel.stack",
      h("div.row.apart", h("h3", h("bdi", reference || id.slice(0, 8))), h("p.hint", moment(created_at))),
      decision ? outcome(decision) : sent.map(picture),
      open && h("div.row", again.map(offer("retake")), PARTS.filter((part) => !pictures[part]).map(offer("add"))),
    );
  }

  const draw = live(list, (items) =>
    items.length ? h("ul.stack", casesOf(items).map(card)) : empty(t("agent.none"), t("agent.none_text")),
  );
  const show = (items) => {
    draw(items);
    problem.show(null);
  };
  const refresh = sender.watch(signal, show, problem.show);
  const heading = h("h2", { tabindex: -1 }, t("agent.sent_list"));
  return {
    element: h("section.stack", heading, problem.element, list),
    showNewest: () => refresh().then(() => (sender.focus?.() ? null : heading.focus())),
  };
}
