// Plots of volume, SMS per case, loss and time to decision.

import { api, may, poll } from "../shared/api.js";
import { field, h, live, select, svg } from "../shared/dom.js";
import { problemBox } from "../shared/forms.js";
import { day, duration, number, t } from "../shared/words.js";
import { rates } from "./rates.js";
import { screen } from "./tables.js";

const WIDTH = 520;
const HEIGHT = 170;
const LEFT = 56;
const TOP = 10;
const BOTTOM = 24;

const decided = (one) => one.approved + one.rejected + one.retake;

// A ratio's figure for the whole period weighs each day by `weight`.
const PLOTS = {
  cases: { format: (value) => number(value) },
  sms_per_case: { format: (value) => number(value), weight: (one) => one.cases },
  loss: { format: (value) => number(value, { style: "percent" }), weight: (one) => one.cases },
  seconds_to_decision: { format: duration, weight: decided, units: [3600, 60] },
};

/** The least round number above `value` whose half is round too. */
function ceiling(value, units = []) {
  const unit = units.find((size) => value >= size) ?? 1;
  const power = 10 ** Math.floor(Math.log10(value / unit || 1));
  return [2, 4, 6, 8, 10].find((step) => step * power * unit >= value) * power * unit;
}

function overall(days, name, weight) {
  const known = days.filter((one) => one[name] !== null);
  const sum = (term) => known.reduce((total, one) => total + term(one), 0);
  if (!weight) return sum((one) => one[name]);
  return sum(weight) ? sum((one) => one[name] * weight(one)) / sum(weight) : null;
}

function bars(days, name, { format, units }) {
  const most = ceiling(Math.max(...days.map((one) => one[name] ?? 0)), units);
  const step = (WIDTH - LEFT) / days.length;
  const y = (value) => TOP + (HEIGHT - TOP - BOTTOM) * (1 - value / most);
  const short = (one) => day(one.day, { day: "numeric", month: "short" });
  const level = (value) => [
    svg("line", { x1: LEFT, x2: WIDTH, y1: y(value), y2: y(value) }),
    svg("text", { x: LEFT - 8, y: y(value) + 4, "text-anchor": "end" }, value ? format(value) : "0"),
  ];
  const bar = (one, index) =>
    one[name] > 0 &&
    svg(
      "rect",
      {
        x: LEFT + step * (index + 0.15),
        width: step * 0.7,
        y: y(one[name]),
        height: y(0) - y(one[name]),
        rx: 1.5,
      },
      svg("title", `${short(one)} · ${format(one[name])}`),
    );
  const spoken = days.filter((one) => one[name]).map((one) => `${short(one)} ${format(one[name])}`);
  return svg(
    "svg.plot",
    {
      viewBox: `0 0 ${WIDTH} ${HEIGHT}`,
      role: "img",
      "aria-label": spoken.slice(-31).join(", ") || t("figures.none"),
    },
    (spoken.length ? [0, most / 2, most] : [0]).map(level),
    days.map(bar),
    !spoken.length &&
      svg("text", { x: (LEFT + WIDTH) / 2, y: HEIGHT / 2, "text-anchor": "middle" }, t("figures.none")),
    svg("text", { x: LEFT, y: HEIGHT - 4 }, short(days[0])),
    svg("text", { x: WIDTH, y: HEIGHT - 4, "text-anchor": "end" }, short(days.at(-1))),
  );
}

function plot(days, name) {
  const whole = overall(days, name, PLOTS[name].weight);
  const figure = h("p.figure", whole === null ? "—" : PLOTS[name].format(whole));
  return h("section.panel", h("h2", t(`figures.${name}`)), figure, bars(days, name, PLOTS[name]));
}

export function figures(signal) {
  const problem = problemBox();
  const plots = h("div.plots");
  const draw = live(plots, (days) => Object.keys(PLOTS).map((name) => plot(days, name)));
  const periods = [7, 30, 90, 365].map((n) => [n, t("figures.days", { n })]);
  const period = select({ oninput: () => Promise.all([refresh(), byName?.restart()]) }, periods, 30);
  const byName = may("supervise") ? rates(signal, () => period.value) : null;

  async function refresh() {
    try {
      draw((await api("GET", `statistics?days=${period.value}`, { signal })).items);
      problem.show(null);
    } catch (error) {
      problem.show(error);
    }
  }

  poll(signal, 30000, refresh);
  return screen("figures", field(t("figures.period"), period), problem.element, plots, byName?.element);
}
