// What a field may hold: its pattern, check digit, script and calendar, and whether it may be blank.

import { field, fill, h, select } from "../shared/dom.js";
import { t } from "../shared/words.js";
import { checksOf, isDate } from "./draft.js";

const SCHEMES = { luhn: "Luhn", icao: "ICAO 7-3-1", verhoeff: "Verhoeff" };
const CALENDARS = ["gregorian", "ethiopian", "bikram_sambat", "hijri", "solar_hijri"];
const SCRIPTS = "latin cyrillic greek arabic armenian bengali devanagari ethiopic georgian hebrew khmer lao myanmar sinhala tamil thai".split(" ");

const options = (key, values, none) => [["", t(`design.${key}.${none}`)], ...values.map((value) => [value, t(`design.${key}.${value}`)])];

/** `none` names the words for the empty choice. */
export const calendarSelect = (attributes, none, chosen) => select(attributes, options("calendar", CALENDARS, none), chosen ?? "");

/** Folded to one line that lists them. Call `follow()` when the field's name changes. */
export function checksPanel(draft, box, n, changed) {
  const { checks } = box;
  const keep = (key, property = "value") => (event) => {
    checks[key] = event.target[property];
    follow();
    changed();
  };
  const fitting = box.kind === "number" ? (draft.flat?.check_digits ?? []).map((scheme) => SCHEMES[scheme]) : [];
  const schemes = [["", t("design.check_digit.none")], ...Object.entries(SCHEMES)];
  const pattern = { value: checks.pattern ?? "", maxlength: 200, spellcheck: "false", dir: "ltr", oninput: keep("pattern") };
  const checkDigit = field(
    t("design.check_digit"),
    select({ onchange: keep("check_digit") }, schemes, checks.check_digit ?? ""),
    fitting.length > 0 && t("design.check_digit_hint", { schemes: fitting.join(", ") }),
  );
  const calendar = field(t("design.calendar"), calendarSelect({ onchange: keep("calendar") }, "card", checks.calendar));
  const blank = h("input", { type: "checkbox", checked: Boolean(checks.may_be_blank), onchange: keep("may_be_blank", "checked") });
  const summary = h("summary");
  const element = h(
    "details",
    summary,
    h(
      "fieldset.stack",
      { "aria-label": t("design.checks_n", { n }) },
      field(t("design.pattern"), h("input", pattern), t("design.pattern_hint")),
      checkDigit,
      calendar,
      field(t("design.script"), select({ onchange: keep("script") }, options("script", SCRIPTS, "none"), checks.script ?? "")),
      h("label.check", blank, t("design.may_be_blank")),
    ),
  );

  function follow() {
    calendar.hidden = !isDate(box);
    checkDigit.hidden = isDate(box) && !checks.check_digit;
    const set = checksOf(box);
    const list = [
      set.pattern,
      SCHEMES[set.check_digit] ?? (fitting.length > 0 && `${fitting.join(", ")}?`),
      set.calendar && t(`design.calendar.${set.calendar}`),
      set.script && t(`design.script.${set.script}`),
      set.may_be_blank && t("design.may_be_blank"),
    ];
    fill(summary, t("design.checks", { list: list.filter(Boolean).join(" · ") || t("design.checks.none") }));
  }

  follow();
  return { element, follow };
}
