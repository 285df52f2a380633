// The fields that the reviewer confirms, each beside its own pixels.

import { badge, button, fill, h, newId, svg, toast } from "../../shared/dom.js";
import { day, knows, t } from "../../shared/words.js";
import { fieldName } from "../labels.js";
import { kbd } from "../shortcuts.js";
import { dateIn, dayFirst, isoDate } from "./dates.js";

const OWN_MEMBERS = ["name", "surname", "given_names", "number", "birth_date", "expiry_date", "document_type"];
export const isDate = (name) => name === "birth_date" || name === "expiry_date";

function provenance({ source, verified, confirmed, value, blank }) {
  if (confirmed) return badge("good", t("field.confirmed"));
  if (blank && !value) return badge("plain", t("field.blank"));
  if (!source) return badge("plain", t(value ? "field.typed" : "field.unread"));
  if (!verified) return badge("warn", t("field.unverified"));
  return badge(source === "line" ? "plain" : "good", t(`field.from_${source}`));
}

const calendarName = (name) => (knows(`calendar.${name}`) ? t(`calendar.${name}`) : name);

const lens = () =>
  svg(
    "svg",
    { viewBox: "0 0 16 16", "aria-hidden": "true" },
    svg("circle", { cx: 6.5, cy: 6.5, r: 4.5 }),
    svg("path", { d: "M10 10l4.5 4.5" }),
  );

function oneField(known, { viewer, draft, editable, changed, lookCloser }) {
  const { name, boxes } = known;
  const pixels = viewer.pixelsOf(known.picture);
  const first = isDate(name) && known.value ? dayFirst(known.value) : known.value;
  const origin = h("span", { id: newId() });
  const spelt = h("span.hint", { id: newId() });
  const closer = () => pixels && boxes.length > 0 && lookCloser(pixels, boxes);
  const input = h(isDate(name) || name === "number" ? "input.mono" : "input", {
    id: newId(),
    value: Object.hasOwn(draft.edits, name) ? draft.edits[name] : first,
    maxlength: 200,
    dir: "auto",
    autocomplete: "off",
    spellcheck: "false",
    placeholder: isDate(name) && t("field.date_form"),
    "aria-describedby": `${origin.id} ${spelt.id}`,
    onfocus: () => viewer.point(known.picture, boxes),
    onblur: () => viewer.point(null, []),
    onkeydown: (event) => event.key === "F2" && closer(),
    oninput: keep,
  });
  const tick = h("input", { type: "checkbox", checked: draft.checked[name] === first, onchange: keep });
  const confirmation = h("label.confirmation", tick, t("field.matches"), kbd("V"));
  const value = () => (isDate(name) ? isoDate(input.value.trim()) : input.value.trim());
  const edited = () => (value() ?? "") !== known.value;
  const unreadable = () => isDate(name) && Boolean(input.value.trim()) && !value();
  const doubtful = () => Boolean(known.source) && !known.verified && !known.confirmed && !edited();

  function keep() {
    draft.edits = { ...draft.edits, [name]: input.value === first ? undefined : input.value };
    draft.checked = { ...draft.checked, [name]: tick.checked ? first : undefined };
    describe();
    changed();
  }

  function describe() {
    fill(origin, edited() ? badge("plain", t("field.corrected")) : provenance(known));
    input.classList.toggle("doubtful", doubtful() && !tick.checked);
    confirmation.hidden = !editable || !doubtful();
    if (!isDate(name)) return;
    fill(spelt, value() && day(value(), { dateStyle: "medium" }));
    input.ariaInvalid = String(unreadable());
  }

  describe();
  const crops = pixels && boxes.map((box) => pixels.crop(box, t("lines.pixels")));
  const label = h("label", { id: newId(), for: input.id }, fieldName(name));
  const converted = known.calendar && h("p.hint", t("field.converted", { calendar: calendarName(known.calendar) }));
  const magnifier =
    editable &&
    crops?.length > 0 &&
    button("small.closer", lens(), closer, {
      tabindex: -1,
      title: `${t("close_up.ask")} (F2)`,
      "aria-label": t("close_up.ask"),
      "aria-describedby": label.id,
    });
  const element = h(
    "div.field",
    h("div.row.field-head", label, origin, confirmation, magnifier),
    h("div.compared", crops?.length > 0 && h("div.pixels", crops), h("div.entry", input, isDate(name) && spelt)),
    converted,
  );
  return { name, element, input, tick, value, edited, doubtful, unreadable, closer, keep };
}

export function caseFields(item, parts) {
  const fields = item.fields.map((known) => oneField(known, parts));
  const unchecked = () => fields.find((field) => field.doubtful() && !field.tick.checked);
  let focused, filledLast;
  for (const field of fields) {
    field.input.addEventListener("focus", () => ([focused, filledLast] = [field, null]));
  }

  function values() {
    const pairs = (own) =>
      Object.fromEntries(
        fields.filter(({ name }) => OWN_MEMBERS.includes(name) === own).map(({ name, value }) => [name, value()]),
      );
    const own = pairs(true);
    const name = [own.surname, own.given_names].filter(Boolean).join(" ").slice(0, 200);
    return { name, ...own, other: pairs(false) };
  }

  /** A name is often two lines, so a second click adds to the first. */
  function take({ text }) {
    if (!parts.editable || text === null) return;
    if (!focused || focused.input.matches(":disabled")) return toast(t("lines.choose_field"));
    const { input, name } = focused;
    const before = filledLast === focused && name === "name" ? `${input.value} ` : "";
    input.value = (isDate(name) ? dateIn(text) : before + text).slice(0, input.maxLength);
    input.focus();
    filledLast = focused;
    focused.keep();
  }

  const keys = {
    e() {
      const { input } = fields.find((field) => !field.value()) ?? fields[0];
      input.focus();
      input.select();
    },
    v() {
      const field = unchecked();
      field?.element.scrollIntoView({ block: "nearest" });
      field?.tick.click();
    },
  };
  return {
    elements: fields.map(({ element }) => element),
    keys,
    values,
    take,
    /** Only an approval needs them: a half-typed date must not stand in the way of a refusal. */
    requireDates() {
      const field = fields.find((one) => one.unreadable());
      field?.input.focus();
      if (field) throw new Error(t("field.bad_date"));
    },
    edited: () => fields.some((field) => field.edited() && !field.unreadable()),
    checked: () => fields.filter((field) => field.tick.checked).map(({ name }) => name),
  };
}
