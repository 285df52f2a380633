// The agents and dealers with the most stops, overrides or rejections, and when those fell.

import { empty, field, h, select, svg } from "../shared/dom.js";
import { number, t } from "../shared/words.js";
import { runningTotals } from "./plots.js";
import { nameOf, share } from "./rates.js";
import { liveTable } from "./tables.js";

const KINDS = ["agent", "dealer"];
const MEASURES = ["stopped", "overridden", "rejected"];
const MOST_LINES = 5;
const DAY_MS = 86_400_000;

const lastDays = (count) =>
  Array.from({ length: count }, (_, index) => new Date(Date.now() - (count - 1 - index) * DAY_MS).toJSON().slice(0, 10));

function race(items, { by, order, days }) {
  const shown = items.slice(0, MOST_LINES);
  const named = shown.map((one) => ({ ...one, name: h("span", nameOf(one.name, by)).textContent }));
  const key = ({ name }, place) =>
    h("li", svg("svg", { viewBox: "0 0 32 8", "aria-hidden": "true" }, svg(`polyline.place${place}`, { points: "0,4 32,4" })), h("bdi", name));
  return h(
    "figure.race",
    h("figcaption", t("rankings.so_far", { measure: t(`rankings.${order}`) })),
    runningTotals(lastDays(Number(days)), named),
    h("ol", named.map(key)),
  );
}

/** `days` gives the period. */
export function rankings(signal, days) {
  const choice = (values) => select({ oninput: () => list.restart() }, values.map((one) => [one, t(`rankings.${one}`)]));
  const [by, order] = [choice(KINDS), choice(MEASURES)];
  const shareOf = (measure) => (one) => share(one[measure], one.decisions ? one[measure] / one.decisions : null);
  const list = liveTable(signal, {
    path: "rankings",
    filter: () => ({ by: by.value, order: order.value, days: days() }),
    nothing: () => empty(t("figures.none")),
    above: race,
    every: 30_000,
    columns: {
      name: ({ name }) => nameOf(name, by.value),
      "rates.decisions": (one) => number(one.decisions),
      ...Object.fromEntries(MEASURES.map((measure) => [`rankings.${measure}`, shareOf(measure)])),
    },
  });
  const heading = h(
    "div.row.apart",
    h("div", h("h2", t("rankings.title")), h("p.hint", t("rankings.text"))),
    h("div.row", field(t("rankings.of"), by), field(t("rankings.order"), order)),
  );
  return { element: h("section.stack.rankings", heading, list.element), restart: list.restart };
}
