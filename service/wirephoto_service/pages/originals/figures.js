// The devices whose originals do not come, or contradict their SMS.

import { liveTable } from "../desk/tables.js";
import { empty, h } from "../shared/dom.js";
import { number, t } from "../shared/words.js";
import "./words.js";

const COUNTS = ["arrived", "awaited", "never_came", "no_digest", "mismatched", "contradicted"];

/** `days` gives the period. */
export function shortfalls(signal, days) {
  const counts = COUNTS.map((name) => [`originals.figures.${name}`, (row) => number(row[name])]);
  const list = liveTable(signal, {
    path: "originals/shortfalls",
    filter: () => ({ days: days() }),
    nothing: () => empty(t("originals.figures.none")),
    every: 300_000,
    columns: { "originals.figures.device": ({ device }) => h("bdi.strong", device), ...Object.fromEntries(counts) },
  });
  const heading = h("div", h("h2", t("originals.figures")), h("p.hint", t("originals.figures.text")));
  return { element: h("section.stack", heading, list.element), restart: list.restart };
}
