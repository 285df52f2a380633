// Choosing an outcome, reasons and a note, and giving the reason for an override or an overturn.

import { api, may } from "../../shared/api.js";
import { button, field, fill, h, live, notice, toast } from "../../shared/dom.js";
import { knows, moment, t } from "../../shared/words.js";
import { toneOf } from "../labels.js";
import { kbd } from "../shortcuts.js";
import { editValues } from "./findings.js";
import { noteField } from "./note.js";

const OUTCOMES = { approved: "A", retake: "K", rejected: "R" };
const REASONS = {
  retake: ["blurred", "glare", "cut_off", "portrait_unclear", "wrong_document", "incomplete", "other"],
  rejected: ["expired", "details_differ", "duplicate", "suspected_forgery", "wrong_document", "other"],
};
const PART_KEYS = { front: "F", back: "B", customer: "O" };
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

/** `shownPart` gives the part that is on the screen, which is the one to take again unless another is missing. */
export function decisionControls(item, draft, { overturning, shownPart }) {
  const kept = draft.choice;
  const whole = item.pictures.every((one) => one.complete || one.state !== "ready" || item.replaced.includes(one.id));
  const outcomes = h(
    "fieldset.outcomes",
    { onchange: () => chosen([], null) },
    h("legend.unseen", t("decision")),
    Object.entries(OUTCOMES).map(([outcome, key]) => {
      const label = option("radio", "outcome", outcome, t(`decide.${outcome}`), key, outcome === kept.outcome);
      label.classList.add(toneOf(outcome));
      label.control.disabled = (outcome === "approved" && !whole) || outcome === item.status;
      return label;
    }),
  );
  const reasons = h("fieldset.reasons");
  const parts = h("fieldset.parts");
  const missing = item.findings.find(({ code }) => code === "part_missing")?.about;
  const note = noteField(kept.note, item.note_bytes);
  const override = auditedReason("override", kept.override, t("error.stopped"));
  const overturn = auditedReason("overturn", kept.overturn, t("error.no_overturn_reason"));
  const forbidden = notice("bad", t("error.no_override"));
  const confirm = h("button.primary.wide");
  const outcome = () => outcomes.querySelector(":checked")?.value;
  const ticked = () => [...reasons.querySelectorAll(":checked")].map((input) => input.value);
  const wanted = () => [...parts.querySelectorAll(":checked")].map((input) => input.value);
  let stops = [];
  const stopped = () => outcome() === "approved" && stops.length > 0;

  function chosen(already, partsAlready) {
    const offered = REASONS[outcome()] ?? [];
    const box = (reason, at) =>
      option("checkbox", "reasons", reason, t(`reason.${reason}`), String(at + 1), already.includes(reason));
    fill(reasons, h("legend.unseen", t("reasons")), offered.map(box)).hidden = !offered.length;
    const asked = partsAlready ?? missing ?? [shownPart()];
    const part = (name) => option("checkbox", "parts", name, t(`part.${name}`), PART_KEYS[name], asked.includes(name));
    const choice = outcome() === "retake" && item.parts.length > 1 ? item.parts : [];
    fill(parts, h("legend", t("retake.which")), choice.map(part)).hidden = !choice.length;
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

  const keys = {
    m: () => note.input.focus(),
    // A control that has the focus takes Enter itself.
    enter: ({ target }) => !target.closest("a, button, input, summary") && confirm.click(),
  };
  for (const [name, key] of Object.entries(PART_KEYS))
    keys[key.toLowerCase()] = () => press(parts.querySelector(`[value=${name}]`));
  for (const [value, key] of Object.entries(OUTCOMES))
    keys[key.toLowerCase()] = () => press(outcomes.querySelector(`[value=${value}]`));
  for (let digit = 1; digit <= 9; digit++) keys[digit] = () => press(reasons.querySelectorAll("input")[digit - 1]);

  /** Throws what the reviewer has yet to put right. An override passes only the stops that were `seen`. */
  function values(seen) {
    if (!outcome()) throw new Error(t("error.no_outcome"));
    if (outcome() !== "approved" && !ticked().length) throw new Error(t("error.no_reason"));
    if (ticked().length > MOST_REASONS) throw new Error(t("error.many_reasons"));
    if (!parts.hidden && !wanted().length) throw new Error(t("error.no_part"));
    if (stopped() && !item.may_override) throw new Error(t("error.stays_stopped"));
    return {
      outcome: outcome(),
      reasons: ticked(),
      parts: wanted(),
      note: note.input.value,
      ...(overturning && { overturn_reason: overturn.required() }),
      ...(stopped() && { override: { stops: seen, reason: override.required() } }),
    };
  }

  function keep() {
    const typed = { note: note.input.value, override: override.input.value, overturn: overturn.input.value };
    draft.choice = { outcome: outcome(), reasons: ticked(), parts: wanted(), ...typed };
    draft.save();
  }

  chosen(kept.reasons ?? [], kept.parts);
  const controls = [outcomes, parts, reasons, forbidden, overturning && overturn.element, override.element, note.element];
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

/** Whether the agent has been told. `draw` takes the case's `reply`. */
export function replyState(item) {
  const element = h("div.row.reply");

  async function resend() {
    try {
      draw(await api("POST", `cases/${item.id}/decision/resend`));
    } catch (error) {
      toast(error.message);
    }
  }

  const draw = live(element, ({ state, at }) => [
    h("span", t(`reply.${state}`, { when: at && moment(at) })),
    state === "sent" && may("supervise") && button("small", t("reply.resend"), resend),
  ]);
  return { element, draw };
}

export function decisionMade({ outcome, reasons, parts = [], note, by, at, override, overturn_reason, earlier = [] }, edits) {
  const said = (label, text) => text && h("p", label && `${label} `, h("q", { dir: "auto" }, text));
  const before = (one) => h("p", t("decided.before", { what: t(`decided.${one.outcome}`, one), when: moment(one.at) }));
  return notice(
    toneOf(outcome),
    h("p", h("span.strong", t(`decided.${outcome}`, { by })), ` · ${moment(at)}`),
    reasons.length > 0 && h("p", reasons.map((reason) => t(`reason.${reason}`)).join(", ")),
    parts.length > 0 && h("p", t("retake.of", { parts: parts.map((part) => t(`part.${part}`)).join(", ") })),
    said("", note),
    override && said(t("decided.override", { stops: override.stops.map(stopName).join(", ") }), override.reason),
    said(t("decided.overturn"), overturn_reason),
    edits.map(({ field: name, was, now, by: who }) => h("p", t("decided.edit", { ...editValues([name, was, now]), by: who }))),
    earlier.toReversed().map(before),
  );
}
