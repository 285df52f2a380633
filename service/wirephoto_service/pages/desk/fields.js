// The four fields that the reviewer confirms, each under the pixels that it was read from, and their warnings.

import { api, query } from "../shared/api.js";
import { badge, debounced, fill, h, newId, notice } from "../shared/dom.js";
import { day, t } from "../shared/words.js";
import { titleOf } from "./labels.js";

const NAMES = ["name", "number", "birth_date", "expiry_date"];
const isDate = (name) => name.endsWith("_date");
const dayFirst = (iso) => iso.split("-").reverse().join(".");

/** 31.12.2030, 31/12/2030, 31122030 or 2030-12-31 as ISO; null if it is no date. */
function isoDate(text) {
  const parts =
    text.match(/^(\d{4})\D+(\d\d?)\D+(\d\d?)$/)?.slice(1) ??
    (text.match(/^(\d\d?)\D+(\d\d?)\D+(\d{4})$/) ?? text.match(/^(\d\d)(\d\d)(\d{4})$/))?.slice(1).reverse();
  const iso = parts?.map((part) => part.padStart(2, "0")).join("-");
  return iso > "1800" && new Date(iso).toJSON()?.startsWith(iso) ? iso : null;
}

function provenance(suggestion) {
  if (!suggestion) return badge("plain", t("field.unread"));
  if (!suggestion.verified) return badge("warn", t("field.unverified"));
  return suggestion.source === "zone" ? badge("good", t("field.zone")) : badge("plain", t("field.guess"));
}

function oneField(picture, viewer, name, changed) {
  const suggestion = picture.suggested[name];
  const boxes = suggestion?.lines.map((index) => picture.lines[index].box) ?? [];
  const known = picture.fields[name] ?? "";
  const first = isDate(name) && known ? dayFirst(known) : known;
  const origin = h("span", { id: newId() });
  const spelt = h("span.hint", { id: newId() });
  const input = h(name === "name" ? "input" : "input.mono", {
    id: newId(),
    name,
    value: first,
    maxlength: 200,
    dir: "auto",
    autocomplete: "off",
    spellcheck: "false",
    placeholder: isDate(name) && t("field.date_form"),
    "aria-describedby": `${origin.id} ${spelt.id}`,
    onfocus: () => viewer.point(boxes),
    onblur: () => viewer.point([]),
    oninput() {
      describe();
      changed(name);
    },
  });
  const value = () => (isDate(name) ? isoDate(input.value.trim()) : input.value.trim());

  function describe() {
    const edited = input.value !== first;
    if (picture.confirmed) fill(origin, known && badge("good", t("field.confirmed")));
    else fill(origin, edited ? badge("plain", t("field.corrected")) : provenance(suggestion));
    input.classList.toggle("doubtful", !picture.confirmed && !edited && suggestion?.verified === false);
    if (!isDate(name)) return;
    fill(spelt, value() && day(value()));
    input.setCustomValidity(input.value.trim() && !value() ? t("field.bad_date") : "");
  }

  describe();
  const pixels =
    boxes.length > 0 &&
    boxes.length <= 2 &&
    h(
      "div.pixels",
      boxes.map((box) => viewer.crop(box, t("lines.pixels"))),
    );
  const label = h("div.row.apart", h("label", { for: input.id }, t(`field.${name}`)), origin);
  return { value, element: h("div.field", label, pixels, h("div.entry", input, isDate(name) && spelt)) };
}

export function cardFields(picture, viewer, signal) {
  const warnings = h("div.stack.warnings", { role: "status" });
  let sameNumber = [];
  const lookUp = async () => {
    const number = fields.number.value();
    // The server's own warning stands in if the look-up fails.
    const fallback = picture.warnings.find(({ code }) => code === "number_seen")?.about ?? [];
    const found = number && api("GET", `pictures${query({ number, limit: 6 })}`, { signal });
    const { items = [] } = await Promise.resolve(found).catch(() => ({
      items: fallback.map((id) => ({ id })),
    }));
    if (number !== fields.number.value()) return;
    sameNumber = items.filter(({ id }) => id !== picture.id);
    warn();
  };
  const lookUpSoon = debounced(300, lookUp);
  const changed = (name) => (name === "number" ? lookUpSoon() : name === "expiry_date" && warn());
  const fields = Object.fromEntries(NAMES.map((name) => [name, oneField(picture, viewer, name, changed)]));

  function warn() {
    const expiry = fields.expiry_date.value();
    const failed = picture.warnings.find(({ code }) => code === "check_digit")?.about;
    const other = (one) => [
      " ",
      h("a", { href: `#/queue/${one.id}` }, h("bdi", titleOf(one))),
      one.status && ` (${t(`status.${one.status}`)})`,
    ];
    fill(
      warnings,
      !picture.complete && notice("warn", t("warning.incomplete")),
      expiry &&
        expiry < new Date().toJSON().slice(0, 10) &&
        notice("bad", t("warning.expired", { day: day(expiry) })),
      failed &&
        notice(
          "bad",
          t("warning.check_digit", { fields: failed.map((name) => t(`field.${name}`)).join(", ") }),
        ),
      sameNumber.length > 0 && notice("warn", t("warning.number_seen"), sameNumber.map(other)),
    );
  }

  warn();
  lookUp();
  return {
    warnings,
    elements: NAMES.map((name) => fields[name].element),
    values: () => Object.fromEntries(NAMES.map((name) => [name, fields[name].value()])),
  };
}
