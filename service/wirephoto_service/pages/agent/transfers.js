// What this agent has sent, each followed through to its decision.

import { api, poll } from "../shared/api.js";
import { button, empty, h, live, meter, notice } from "../shared/dom.js";
import { problemBox } from "../shared/forms.js";
import { knows, moment, t } from "../shared/words.js";

const TONES = { approved: "good", rejected: "bad", retake: "warn" };
const STEPS = ["sent", "received", "decided"];
const STEPS_DONE = { sent: 1, unconfirmed: 1, received: 2, decided: 3 };

function outcome({ id, reference, decision }, retake) {
  const reasons = decision.reasons.map((reason) =>
    t(knows(`reason.${reason}`) ? `reason.${reason}` : "reason.other"),
  );
  return notice(
    TONES[decision.outcome],
    h("p.outcome", t(`status.${decision.outcome}`)),
    reasons.length > 0 && h("p", reasons.join(", ")),
    decision.note && h("p", h("q", { dir: "auto" }, decision.note)),
    decision.outcome === "retake" &&
      button("small", t("agent.take_again"), () => retake(reference), { "data-key": id }),
  );
}

function progress({ state, sms }) {
  const text = t(`transfer.${state}`, sms);
  if (state === "failed" || state === "unconfirmed") return notice(state === "failed" ? "bad" : "warn", text);
  const done = STEPS_DONE[state] ?? 0;
  const step = (name, index) =>
    h(index < done ? "li.done" : "li", { "aria-current": index === done && "step" }, t(`step.${name}`));
  return [
    h("ol.steps", STEPS.map(step)),
    state === "sending" && meter(sms.sent, sms.made, text),
    h("p.hint", text),
  ];
}

export function transfers(signal, retake) {
  const problem = problemBox();
  const list = h("div", { "aria-live": "polite" });
  const card = (transfer) =>
    h(
      "li.panel.stack",
      h(
        "div.row.apart",
        h("h3", h("bdi", transfer.reference || transfer.id.slice(0, 8))),
        h("p.hint", moment(transfer.created_at)),
      ),
      transfer.decision ? outcome(transfer, retake) : progress(transfer),
    );
  const draw = live(list, (items) =>
    items.length ? h("ul.stack", items.map(card)) : empty(t("agent.none"), t("agent.none_text")),
  );

  async function refresh() {
    try {
      const { items } = await api("GET", "transfers?limit=50", { signal });
      draw(items.filter(({ state }) => state !== "encoded"));
      problem.show(null);
    } catch (error) {
      problem.show(error);
    }
  }

  poll(signal, 2000, refresh);
  const heading = h("h2", { tabindex: -1 }, t("agent.sent_list"));
  return {
    element: h("section.stack", heading, problem.element, list),
    showNewest: () => refresh().then(() => heading.focus()),
  };
}
