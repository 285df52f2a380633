// Plots of volume, SMS per case, loss, time to decision and automatic approval.

import { shortfalls } from "../originals/figures.js";
import { api, may, poll } from "../shared/api.js";
import { field, h, live, select } from "../shared/dom.js";
import { problemBox } from "../shared/forms.js";
import { duration, number, t } from "../shared/words.js";
import { bars } from "./plots.js";
import { rankings } from "./rankings.js";
import { rates } from "./rates.js";
import { screen } from "./tables.js";

const decided = (one) => one.approved + one.rejected + one.retake;

// A ratio's figure for the whole period weighs each day by `weight`.
const PLOTS = {
  cases: { format: (value) => number(value) },
  sms_per_case: { format: (value) => number(value), weight: (one) => one.cases },
  loss: { format: (value) => number(value, { style: "percent" }), weight: (one) => one.cases },
  seconds_to_decision: { format: duration, weight: decided, units: [3600, 60] },
};
// Shown once automatic approval has been at work.
const AUTOMATIC_PLOTS = {
  automatic: { format: (value) => number(value) },
  disagreement: {
    format: (value) => number(value, { style: "percent" }),
    weight: (one) => one.sampled,
    detail: (sum) => t("figures.sampled", { n: number(sum("disagreed")), all: number(sum("sampled")) }),
  },
};

function overall(days, name, weight) {
  const known = days.filter((one) => one[name] !== null);
  const sum = (term) => known.reduce((total, one) => total + term(one), 0);
  if (!weight) return sum((one) => one[name]);
  return sum(weight) ? sum((one) => one[name] * weight(one)) / sum(weight) : null;
}

function plot(days, name, kind) {
  const whole = overall(days, name, kind.weight);
  const detail = kind.detail && h("span.hint", " ", kind.detail((count) => overall(days, count)));
  const figure = h("p.figure", whole === null ? "—" : kind.format(whole), detail);
  return h("section.panel", h("h2", t(`figures.${name}`)), figure, bars(days, name, kind));
}

function allPlots(items) {
  const days = items.map((one) => ({ ...one, disagreement: one.sampled ? one.disagreed / one.sampled : null }));
  const kinds = { ...PLOTS, ...(days.some((one) => one.automatic || one.sampled) && AUTOMATIC_PLOTS) };
  return Object.entries(kinds).map(([name, kind]) => plot(days, name, kind));
}

export function figures(signal) {
  const problem = problemBox();
  const plots = h("div.plots");
  const draw = live(plots, allPlots);
  const periods = [7, 30, 90, 365].map((n) => [n, t("figures.days", { n })]);
  const period = select({ oninput: () => Promise.all([refresh(), ...byName.map((one) => one.restart())]) }, periods, 30);
  const byName = may("supervise") ? [rankings, rates, shortfalls].map((section) => section(signal, () => period.value)) : [];

  async function refresh() {
    try {
      draw((await api("GET", `statistics?days=${period.value}`, { signal })).items);
      problem.show(null);
    } catch (error) {
      problem.show(error);
    }
  }

  poll(signal, 30000, refresh);
  return screen("figures", field(t("figures.period"), period), problem.element, plots, byName.map((one) => one.element));
}
