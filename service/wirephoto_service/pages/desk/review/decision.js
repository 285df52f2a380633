// Choosing an outcome, reasons and a note, and giving the reason for an override or an overturn.

import { field, fill, h, notice } from "../../shared/dom.js";
import { knows, moment, t } from "../../shared/words.js";
import { toneOf } from "../labels.js";
import { kbd } from "../shortcuts.js";
import { noteField } from "./note.js";

const OUTCOMES = { approved: "A", retake: "K", rejected: "R" };
const REASONS = {
  retake: ["blurred", "glare", "cut_off", "portrait_unclear", "wrong_document", "incomplete", "other"],
  rejected: ["expired", "details_differ", "duplicate", "suspected_forgery", "wrong_document", "other"],
};
const MOST_REASONS = 4;
const SHORTEST_REASON = 3;

const option = (type, name, value, label, key, checked) =>
  h("label.option", h("input", { type, name, value, checked, "aria-keyshortcuts": key }), h("span", label), kbd(key));

const stopName = (code) => (knows(`stop.${code}`) ? t(`stop.${code}`) : code);

/** A reason that the audit trail keeps. `required` gives it, or throws `missing`. */
function auditedReason(name, value, missing) {
  const input = h("input", { name, value, maxlength: 200, dir: "auto", autocomplete: "off" });
  function required() {
    if (input.value.trim().length >= SHORTEST_REASON) return input.value;
    input.focus();
    throw new Error(missing);
  }
  return { input, required, element: field(t(`${name}.reason`), input, t("reason.audited")) };
}

export function decisionControls(item, draft, { overturning }) {
  const kept = draft.choice;
  const whole = item.pictures.every((one) => one.complete || one.state !== "ready" || item.replaced.includes(one.id));
  const outcomes = h(
    "fieldset.outcomes",
    { onchange: () => chosen([]) },
    h("legend.unseen", t("decision")),
    Object.entries(OUTCOMES).map(([outcome, key]) => {
      const label = option("radio", "outcome", outcome, t(`decide.${outcome}`), key, outcome === kept.outcome);
      label.classList.add(toneOf(outcome));
      label.control.disabled = (outcome === "approved" && !whole) || outcome === item.status;
      return label;
    }),
  );
  const reasons = h("fieldset.reasons");
  const note = noteField(kept.note, item.note_bytes);
  const override = auditedReason("override", kept.override, t("error.stopped"));
  const overturn = auditedReason("overturn", kept.overturn, t("error.no_overturn_reason"));
  const forbidden = notice("bad", t("error.no_override"));
  const confirm = h("button.primary.wide");
  const outcome = () => outcomes.querySelector(":checked")?.value;
  const ticked = () => [...reasons.querySelectorAll(":checked")].map((input) => input.value);
  let stops = [];
  const stopped = () => outcome() === "approved" && stops.length > 0;

  function chosen(already) {
    const offered = REASONS[outcome()] ?? [];
    const box = (reason, at) =>
      option("checkbox", "reasons", reason, t(`reason.${reason}`), String(at + 1), already.includes(reason));
    fill(reasons, h("legend.unseen", t("reasons")), offered.map(box)).hidden = !offered.length;
    describe();
  }

  function describe() {
    override.element.hidden = !stopped() || !item.may_override;
    fill(override.element.querySelector("label"), t("override.reason"), ` (${stops.map(stopName).join(", ")})`);
    forbidden.hidden = !stopped() || item.may_override;
    const action = stopped() ? "override" : overturning ? "overturn" : outcome();
    fill(confirm, t(outcome() ? `confirm.${action}` : "decide.confirm"), kbd("↵"));
    confirm.className = stopped() ? "danger wide" : "primary wide";
  }

  function press(input) {
    if (!input || input.matches(":disabled")) return false;
    input.click();
    confirm.focus();
  }

  const keys = { m: () => note.input.focus() };
  for (const [value, key] of Object.entries(OUTCOMES))
    keys[key.toLowerCase()] = () => press(outcomes.querySelector(`[value=${value}]`));
  for (let digit = 1; digit <= 9; digit++) keys[digit] = () => press(reasons.querySelectorAll("input")[digit - 1]);

  /** Throws what the reviewer has yet to put right. An override passes only the stops that were `seen`. */
  function values(seen) {
    if (!outcome()) throw new Error(t("error.no_outcome"));
    if (outcome() !== "approved" && !ticked().length) throw new Error(t("error.no_reason"));
    if (ticked().length > MOST_REASONS) throw new Error(t("error.many_reasons"));
    if (stopped() && !item.may_override) throw new Error(t("error.stays_stopped"));
    return {
      outcome: outcome(),
      reasons: ticked(),
      note: note.input.value,
      ...(overturning && { overturn_reason: overturn.required() }),
      ...(stopped() && { override: { stops: seen, reason: override.required() } }),
    };
  }

  function keep() {
    const typed = { note: note.input.value, override: override.input.value, overturn: overturn.input.value };
    draft.choice = { outcome: outcome(), reasons: ticked(), ...typed };
    draft.save();
  }

  chosen(kept.reasons ?? []);
  const controls = [outcomes, reasons, forbidden, overturning && overturn.element, override.element, note.element];
  return {
    element: h("div.stack.choice", { oninput: keep, onchange: keep }, controls),
    confirm,
    keys,
    values,
    outcome,
    setStops(codes) {
      stops = codes;
      describe();
    },
  };
}

export function decisionMade({ outcome, reasons, note, by, at, override, overturn_reason, earlier = [] }) {
  const said = (label, text) => text && h("p", label && `${label} `, h("q", { dir: "auto" }, text));
  const before = (one) => h("p", t("decided.before", { what: t(`decided.${one.outcome}`, one), when: moment(one.at) }));
  return notice(
    toneOf(outcome),
    h("p", h("span.strong", t(`decided.${outcome}`, { by })), ` · ${moment(at)}`),
    reasons.length > 0 && h("p", reasons.map((reason) => t(`reason.${reason}`)).join(", ")),
    said("", note),
    override && said(t("decided.override", { stops: override.stops.map(stopName).join(", ") }), override.reason),
    said(t("decided.overturn"), overturn_reason),
    earlier.toReversed().map(before),
  );
}
