// How cases were decided, by reviewer, device, agent, dealer or design.

import { empty, field, h, select } from "../shared/dom.js";
import { number, t } from "../shared/words.js";
import { liveTable } from "./tables.js";

const KINDS = ["reviewer", "device", "agent", "dealer", "design"];

const figure = (value, options) => (value === null ? "—" : number(value, options));
export const nameOf = (name, by) =>
  name ? h("bdi.strong", name) : t({ design: "no_design", dealer: "rates.no_dealer" }[by] ?? "unsealed");
export const share = (count, rate) => [figure(rate, { style: "percent" }), " ", h("span.muted", `(${number(count)})`)];

/** `days` gives the period. */
export function rates(signal, days) {
  const options = KINDS.map((kind) => [kind, t(`rates.${kind}`)]);
  const by = select({ oninput: () => list.restart() }, options);
  const list = liveTable(signal, {
    path: "rates",
    filter: () => ({ by: by.value, days: days() }),
    nothing: () => empty(t("figures.none")),
    every: 30_000,
    columns: {
      name: ({ name }) => nameOf(name, by.value),
      "rates.decisions": (rate) => number(rate.decisions),
      "rates.approved": (rate) => share(rate.approved, rate.approval_rate),
      "rates.retake": (rate) => share(rate.retake, rate.retake_rate),
      "rates.overridden": (rate) => share(rate.overridden, rate.override_rate),
      "rates.overturned": (rate) => number(rate.overturned),
      "rates.sms": (rate) => figure(rate.sms_per_approved_case),
    },
  });
  const heading = h("div.row.apart", h("div", h("h2", t("rates")), h("p.hint", t("rates.text"))), field(t("rates.by"), by));
  return { element: h("section.stack.rates", heading, list.element), restart: list.restart };
}
