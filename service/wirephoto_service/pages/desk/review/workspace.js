// One case as it stands: its evidence on the left, its fields and the decision on the right.

import { caseOriginals } from "../../originals/review.js";
import { api, may, session } from "../../shared/api.js";
import { button, fill, h, live, notice, toast } from "../../shared/dom.js";
import { form } from "../../shared/forms.js";
import { t } from "../../shared/words.js";
import { titleOf } from "../labels.js";
import { openNext } from "../queue.js";
import { keyButton, shortcuts } from "../shortcuts.js";
import { closeUps } from "./close-ups.js";
import { decisionControls, decisionMade, replyState } from "./decision.js";
import { detailsOf } from "./details.js";
import { dropDraft, openDraft } from "./draft.js";
import { caseFields } from "./fields.js";
import { caseFindings } from "./findings.js";
import { linesOf } from "./lines.js";
import { moreComing } from "./more-coming.js";
import { outsideAnswers } from "./outside.js";
import { sameNumber } from "./same-number.js";
import { offerUndo, tooLateToUndo, undo } from "./undo.js";
import { Viewer } from "./viewer.js";

// Enough paper round a field to show that nothing of it was cut off.
const FIELD_MARGIN = 10;

function heldNotice({ id, held }) {
  const own = held.by === session.name && button("small", t("undo"), () => undo(id));
  return notice("plain", h("p", t("undo.waiting", { what: t(`decided.${held.outcome}`, held) })), own);
}

/** `refused` is told when the case turns out to have changed, `overturn` when a supervisor begins to, and
 * `decided` when they have finished or given up. `sync` reads the case again. */
export function workspace(item, signal, { overturning, overturn, refused, decided, sync }) {
  const mayDecide = item.status === "pending" && may(item.disputed ? "supervise" : "review");
  const editable = !item.held && (overturning || mayDecide);
  let heldByOther = null;
  const draft = editable || item.held ? openDraft(item) : { edits: {}, checked: {} };
  const lines = h("section.panel.lines", { "aria-label": t("lines") });
  const onLine = (line) => fields.take(line);
  const viewer = new Viewer(item, signal, {
    onBox: (pixels, box) => closer.ask(pixels, [box]),
    onLeftOut: (pixels) => closer.choose(pixels, pixels.picture.left_out),
    onBarcodes: () => lines.scrollIntoView({ block: "start" }),
    onLine,
    onShow(pixels) {
      const point = (boxes) => viewer.point(pixels.picture.id, boxes);
      fill(lines, linesOf(pixels, { point, onLine }));
    },
  });
  const closer = closeUps(viewer, signal, () => heldByOther);
  viewer.facts.append(detailsOf(item, signal));
  const compare = sameNumber(viewer.beside, signal);
  const controls = editable && decisionControls(item, draft, { overturning, shownPart: () => viewer.part });
  const fields = caseFields(item, {
    viewer,
    draft,
    editable,
    lookCloser: (pixels, boxes) => closer.ask(pixels, boxes, FIELD_MARGIN),
    changed() {
      draft.save();
      findings.checkSoon();
    },
  });
  const askChecks = () =>
    api("POST", `cases/${item.id}/checks`, { body: { fields: fields.values() } }).then(sync, (error) => toast(error.message));
  const askAgain = editable && item.status !== "approved" && askChecks;
  function onNews() {
    findings.forget();
    findings.checkSoon();
  }
  const outside = outsideAnswers(item, { askAgain, onChange: onNews });
  const originals = caseOriginals(item, viewer, onNews);
  viewer.facts.append(outside.element, originals.element);
  const findings = caseFindings(item, signal, {
    viewer,
    askAgain,
    asked: () => ({ fields: fields.values(), checked: fields.checked() }),
    onChange(found) {
      compare(found.find(({ code }) => code === "number_seen")?.about);
      if (controls) controls.setStops(findings.stops());
    },
  });
  findings.start(fields.edited() || fields.checked().length > 0);

  async function decide() {
    const approved = controls.outcome() === "approved";
    const seen = findings.stops();
    if (approved && !viewer.ready) throw new Error(t("error.not_shown"));
    if (approved) fields.requireDates();
    if (approved) await findings.check();
    // Refusing a card confirms nothing, unless the reviewer took the trouble to correct it.
    const confirmed = approved || fields.edited() ? fields.values() : null;
    const body = { ...controls.values(seen), fields: confirmed, checked: fields.checked(), version: item.version };
    let answer;
    try {
      answer = await api(overturning ? "PUT" : "POST", `cases/${item.id}/decision`, { body });
    } catch (error) {
      if (error.code !== "stopped") {
        if (error.status === 409 || error.status === 410) return refused(error);
        throw error;
      }
      findings.forget();
      await findings.check();
      throw error;
    }
    const told = t(`sent.${body.outcome}`, { name: titleOf(item.pictures.find((one) => one.reference) ?? item) });
    if (answer.held) offerUndo(item.id, told, answer.held.seconds_left);
    else {
      toast(told);
      tooLateToUndo();
      dropDraft(item.id);
    }
    await (overturning ? decided() : openNext());
  }

  const legend = h("legend.unseen", t("review.details"));
  const entries = h("div.stack.entries", { tabindex: !editable && 0 }, fields.elements);
  const inputs = h("fieldset", { disabled: !editable }, legend, entries, controls.element);
  const holder = h("div", { role: "alert" });
  const mayOverturn = !editable && !item.held && item.status !== "pending" && may("supervise");
  const reply = !editable && !item.held && item.status !== "pending" && replyState(item);
  const side = h(
    "section.panel.verdict",
    { "aria-label": t("review.details") },
    holder,
    moreComing(item, signal),
    item.held ? heldNotice(item) : item.decision && h("div", { role: "alert" }, decisionMade(item.decision, item.edits)),
    reply && reply.element,
    editable ? form(inputs, controls.confirm, decide) : inputs,
    overturning && button("", t("cancel"), decided),
    mayOverturn && button("", t("overturn"), overturn),
  );
  const box = () => viewer.armBox();
  const whole = () => closer.whole(viewer.pixels);
  const asking = [keyButton("small", t("close_up.ask"), "C", box), keyButton("small", t("close_up.whole"), "W", whole)];
  if (editable && !overturning) viewer.tools.prepend(...asking);
  shortcuts(signal, { ...viewer.keys, ...(editable && { ...fields.keys, ...controls.keys, c: box, w: whole }) });
  const drawHolder = live(holder, (by) => by && notice("warn", t("review.held", { by })));
  return {
    content: [findings.element, h("div.evidence", viewer.element, lines), side],
    setReply: (state) => reply && state && reply.draw(state),
    setOutside: outside.update,
    setOriginals: originals.update,
    setHolder(by) {
      heldByOther = by;
      drawHolder(by ?? null);
      if (editable) inputs.disabled = controls.confirm.disabled = Boolean(by);
    },
  };
}
