// Plots by day: bars of one figure, or lines of several.

import { svg } from "../shared/dom.js";
import { day, number, t } from "../shared/words.js";

const WIDTH = 520;
const HEIGHT = 170;
const LEFT = 56;
const TOP = 10;
const BOTTOM = 24;

const short = (date) => day(date, { day: "numeric", month: "short" });

/** The least round number above `value` whose half is round too. */
function ceiling(value, units = []) {
  const unit = units.find((size) => value >= size) ?? 1;
  const power = 10 ** Math.floor(Math.log10(value / unit || 1));
  return [2, 4, 6, 8, 10].find((step) => step * power * unit >= value) * power * unit;
}

/** `marks` is given the width of a day and the height of a value. `spoken` stands in for the picture. */
function plot(dates, largest, { format, units }, spoken, marks) {
  const most = ceiling(largest, units);
  const y = (value) => TOP + (HEIGHT - TOP - BOTTOM) * (1 - value / most);
  const level = (value) => [
    svg("line", { x1: LEFT, x2: WIDTH, y1: y(value), y2: y(value) }),
    svg("text", { x: LEFT - 8, y: y(value) + 4, "text-anchor": "end" }, value ? format(value) : "0"),
  ];
  return svg(
    "svg.plot",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": spoken.join(", ") || t("figures.none") },
    (largest ? [0, most / 2, most] : [0]).map(level),
    marks((WIDTH - LEFT) / dates.length, y),
    !largest && svg("text", { x: (LEFT + WIDTH) / 2, y: HEIGHT / 2, "text-anchor": "middle" }, t("figures.none")),
    svg("text", { x: LEFT, y: HEIGHT - 4 }, short(dates[0])),
    svg("text", { x: WIDTH, y: HEIGHT - 4, "text-anchor": "end" }, short(dates.at(-1))),
  );
}

export function bars(days, name, kind) {
  const told = (one, between) => `${short(one.day)}${between}${kind.format(one[name])}`;
  const spoken = days.filter((one) => one[name]).map((one) => told(one, " "));
  const largest = Math.max(...days.map((one) => one[name] ?? 0));
  const bar = (step, y) => (one, index) =>
    one[name] > 0 &&
    svg(
      "rect",
      { x: LEFT + step * (index + 0.15), width: step * 0.7, y: y(one[name]), height: y(0) - y(one[name]), rx: 1.5 },
      svg("title", told(one, " · ")),
    );
  return plot(days.map((one) => one.day), largest, kind, spoken.slice(-31), (step, y) => days.map(bar(step, y)));
}

/** Each of `series` has a `name`, and counts `by_day`. Its line climbs where they fall, however few they are. */
export function runningTotals(dates, series) {
  const totals = series.map(({ by_day }) => {
    let sum = 0;
    return [0, ...dates.map((date) => (sum += by_day[date] ?? 0))];
  });
  const spoken = series.map(({ name }, place) => `${name} ${number(totals[place].at(-1))}`);
  const line = (step, y) => (values, place) =>
    svg(
      `polyline.place${place}`,
      { points: values.map((value, index) => `${LEFT + step * index},${y(value)}`).join(" ") },
      svg("title", spoken[place]),
    );
  const largest = Math.max(...totals.map((values) => values.at(-1)));
  const kind = { format: (value) => number(value) };
  return plot(dates, largest, kind, spoken, (step, y) => totals.map(line(step, y)).toReversed());
}
