// Choosing an outcome, reasons and a note. It takes two keys, because a decision cannot be called back.

import { field, fill, h, notice } from "../shared/dom.js";
import { moment, t } from "../shared/words.js";
import { toneOf } from "./labels.js";
import { kbd } from "./shortcuts.js";

const OUTCOMES = { approved: "A", retake: "K", rejected: "R" };
const REASONS = {
  retake: ["blurred", "glare", "cut_off", "portrait_unclear", "wrong_document", "incomplete", "other"],
  rejected: ["expired", "details_differ", "duplicate", "suspected_forgery", "wrong_document", "other"],
};
const MOST_REASONS = 4;
const NOTE_BYTES_IN_SMS = 70;

export function decisionControls(picture) {
  const option = (type, name, value, label, key) =>
    h(
      "label.option",
      h("input", { type, name, value, "aria-keyshortcuts": key }),
      h("span", label),
      kbd(key),
    );
  const outcomes = h(
    "fieldset.outcomes",
    { onchange: chosen },
    h("legend.unseen", t("decision")),
    Object.entries(OUTCOMES).map(([outcome, key]) => {
      const label = option("radio", "outcome", outcome, t(`decide.${outcome}`), key);
      label.classList.add(toneOf(outcome));
      label.control.disabled = outcome === "approved" && !picture.complete;
      return label;
    }),
  );
  const reasons = h("fieldset.reasons", { hidden: true });
  const note = h("input", {
    name: "note",
    maxlength: 500,
    dir: "auto",
    autocomplete: "off",
    oninput: measure,
  });
  const noteField = field(t("note"), note, t("note.hint"));
  const confirm = h("button.primary.wide", t("decide.confirm"), kbd("↵"));

  const outcome = () => outcomes.querySelector(":checked")?.value;

  function chosen() {
    const offered = REASONS[outcome()] ?? [];
    const box = (reason, index) =>
      option("checkbox", "reasons", reason, t(`reason.${reason}`), String(index + 1));
    fill(reasons, h("legend", t("reasons")), offered.map(box)).hidden = !offered.length;
    fill(confirm, t(`confirm.${outcome()}`), kbd("↵"));
  }

  function measure() {
    const cut = new TextEncoder().encode(note.value).length > NOTE_BYTES_IN_SMS;
    fill(noteField.querySelector(".hint"), t(cut ? "note.cut" : "note.hint"));
  }

  function press(input) {
    if (!input || input.matches(":disabled")) return false;
    input.click();
    confirm.focus();
  }

  const keys = { m: () => note.focus() };
  for (const [value, key] of Object.entries(OUTCOMES)) {
    keys[key.toLowerCase()] = () => press(outcomes.querySelector(`[value=${value}]`));
  }
  for (let digit = 1; digit <= 9; digit++)
    keys[digit] = () => press(reasons.querySelectorAll("input")[digit - 1]);

  /** Throws what the reviewer has yet to put right. */
  function values() {
    const ticked = [...reasons.querySelectorAll(":checked")].map((input) => input.value);
    if (!outcome()) throw new Error(t("error.no_outcome"));
    if (outcome() !== "approved" && !ticked.length) throw new Error(t("error.no_reason"));
    if (ticked.length > MOST_REASONS) throw new Error(t("error.many_reasons"));
    return { outcome: outcome(), reasons: ticked, note: note.value };
  }

  return { elements: [outcomes, reasons, noteField], confirm, keys, values };
}

export function decisionMade({ outcome, reasons, note, by, at }) {
  return notice(
    toneOf(outcome),
    h("p.strong", t(`decided.${outcome}`, { by })),
    h("p", moment(at)),
    reasons.length > 0 && h("p", reasons.map((reason) => t(`reason.${reason}`)).join(", ")),
    note && h("p", h("q", { dir: "auto" }, note)),
  );
}
