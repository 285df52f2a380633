// The list of details that the form asks for, in the order in which agents see them.

import { button, field, h } from "../shared/dom.js";
import { t } from "../shared/words.js";

const KINDS = ["msisdn", "iccid", "choice", "text", "consent", "place"];
// The centre's checks look for these two by name.
const FIXED_NAMES = ["msisdn", "iccid"];
// These names cost no bytes in an SMS.
const USUAL_NAMES = { msisdn: "msisdn", iccid: "iccid", choice: "plan", consent: "consent", place: "place" };
const MOST_DETAILS = 16;
const MOST_CHOICES = 40;
const LONGEST_CHOICE = 120;

const linesOf = (text) =>
  text.split("\n").map((line) => line.normalize().trim().replace(/\s+/g, " ")).filter(Boolean);

function choicesAreValid(choices) {
  const distinct = new Set(choices.map((choice) => choice.toLowerCase())).size;
  const short = choices.every((choice) => new Blob([choice]).size <= LONGEST_CHOICE);
  return short && distinct === choices.length && distinct >= 2 && distinct <= MOST_CHOICES;
}

function detailRow(detail, { raise, remove }) {
  const name = h("input", {
    value: detail.name,
    required: true,
    pattern: "[a-z][a-z0-9_]*",
    maxlength: 24,
    autocapitalize: "none",
    readonly: FIXED_NAMES.includes(detail.name),
  });
  const [label, labelFr] = [detail.label, detail.label_fr].map((value) => h("input", { value, maxlength: 300, dir: "auto" }));
  const required = h("input", { type: "checkbox", checked: detail.required });
  const choices = detail.kind === "choice" && h("textarea", { rows: 3, dir: "auto" }, detail.choices?.join("\n"));
  const up = button("small", t("form.raise"), () => raise(row));
  const row = {
    name,
    choices,
    up,
    element: h(
      "fieldset.form-detail.stack",
      h("legend", t(`form.kind.${detail.kind}`)),
      h(
        "div.form-columns",
        field(t("form.name"), name, t("form.name_hint")),
        field(t("form.label"), label),
        field(t("form.label_fr"), labelFr),
        choices && field(t("form.choices"), choices),
      ),
      h(
        "div.row.apart",
        h("label.check", required, t("form.required")),
        h("div.row", up, button("small", t("remove"), () => remove(row))),
      ),
    ),
    value: () => ({
      name: name.value,
      kind: detail.kind,
      label: label.value.trim(),
      label_fr: labelFr.value.trim(),
      required: required.checked,
      choices: choices ? linesOf(choices.value) : [],
    }),
  };
  return row;
}

export function detailList(details) {
  const list = h("div.stack", { oninput: check });
  const none = h("p.muted", t("form.no_details"));
  const adders = KINDS.map((kind) => button("small", t(`form.kind.${kind}`), () => add(kind)));
  const actions = {
    raise(row) {
      const place = rows.indexOf(row);
      rows.splice(place - 1, 2, row, rows[place - 1]);
      list.insertBefore(row.element, rows[place].element);
      check();
      (row.up.disabled ? row.name : row.up).focus();
    },
    remove(row) {
      rows.splice(rows.indexOf(row), 1);
      row.element.remove();
      check();
      adders[0].focus();
    },
  };
  const rows = details.map((detail) => detailRow(detail, actions));

  function add(kind) {
    const taken = rows.some((row) => row.name.value === USUAL_NAMES[kind]);
    const row = detailRow({ kind, name: taken ? "" : USUAL_NAMES[kind], required: kind !== "place" }, actions);
    rows.push(row);
    list.append(row.element);
    check();
    row.name.focus();
  }

  function check() {
    for (const [place, row] of rows.entries()) {
      const { name, kind, choices } = row.value();
      const twice = rows.some((other) => other !== row && other.name.value === name);
      const reserved = FIXED_NAMES.includes(name) && name !== kind;
      row.name.setCustomValidity(name && (twice || reserved) ? t("form.name_taken") : "");
      if (row.choices) row.choices.setCustomValidity(choicesAreValid(choices) ? "" : t("form.bad_choices"));
      row.up.disabled = place === 0;
    }
    for (const adder of adders) adder.disabled = rows.length >= MOST_DETAILS;
    none.hidden = rows.length > 0;
  }

  list.append(...rows.map((row) => row.element));
  check();
  const adding = h("div.row", { role: "group", "aria-label": t("form.add") }, h("span", t("form.add")), adders);
  return { element: [none, list, adding], values: () => rows.map((row) => row.value()) };
}
