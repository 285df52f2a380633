// The self-test: one SMS to the centre and its answer back, with the step that fails named.
//
// It asks for the decision on a case that does not exist, which the centre answers and does not keep.

import { explain } from "../agent/problems.js";
import { button, h, live, notice } from "../shared/dom.js";
import { t } from "../shared/words.js";
import { abilities } from "./bridge.js";
import { framing, setDataFails } from "./framing.js";
import { linksPanel } from "./links.js";
import { now } from "./outbox.js";
import { remedies } from "./remedies.js";
import { repliesPanel } from "./replies.js";

const STEPS = ["encoder", "allowed", "left", "answered"];
const SIGNS = { passed: "✓", failed: "✕", pending: "…", later: "" };
const LOOK_MILLISECONDS = 1000;

/** The first step that has not passed, with why if it has `failed`. No `step` means that all have. */
function standing(line, entry) {
  const { enrolment, carrier } = line;
  const obstacle = abilities()?.obstacle;
  if (entry.progress.decision) return { text: t("phone.test.passed") };
  if (entry.unsent.length) {
    const trouble = carrier?.troubleOf(entry.id);
    if (trouble) return { step: obstacle ? "allowed" : "left", failed: true, trouble, text: t(`transfer.${trouble}`) };
    return { step: "left", text: t(carrier ? "phone.test.waiting" : "phone.test.paste") };
  }
  if (!enrolment.replies) return { step: "answered", text: t("phone.test.no_replies") };
  if (now() - entry.asked_at > enrolment.stall_seconds) {
    return { step: "answered", failed: true, text: t(abilities()?.deaf ? "phone.deaf" : "phone.test.silent") };
  }
  return { step: "answered", text: t(line.listens() ? "phone.test.waiting" : "phone.test.paste") };
}

export function selfTest(signal, line) {
  const { outbox, enrolment, carrier, changes } = line;
  const tests = () => outbox.all().filter((entry) => entry.is_test);
  const report = h("div.stack", { role: "status" });
  const replies = repliesPanel(outbox);
  let starting = null;

  const refill = live(report, (state) => {
    if (!state) return null;
    const reached = state.step ? STEPS.indexOf(state.step) : STEPS.length;
    function row(step, place) {
      const own = state.failed ? "failed" : "pending";
      const result = place < reached ? "passed" : place === reached ? own : "later";
      return h(`li.${result}`, h("span", SIGNS[result]), t(`phone.test.${step}`));
    }
    const tone = state.failed ? "bad" : state.step ? "plain" : "good";
    return [
      h("ol.checks", STEPS.map(row)),
      notice(tone, state.text),
      state.trouble && remedies(state.trouble, carrier),
    ];
  });

  function draw() {
    const [entry] = tests();
    const state = starting ?? (entry ? standing(line, entry) : null);
    refill(state);
    replies.element.hidden = state?.step !== "answered" || line.listens() || !enrolment.replies;
  }

  async function start() {
    starting = { step: "encoder", text: t("phone.test.waiting") };
    draw();
    // The phone or its network may have been mended since.
    setDataFails(false);
    starting = await outbox.selfTest(framing(enrolment, abilities())).then(
      () => null,
      (error) => ({ step: "encoder", failed: true, text: explain(error) }),
    );
    draw();
  }

  const timer = setInterval(draw, LOOK_MILLISECONDS);
  signal.addEventListener("abort", () => clearInterval(timer));
  changes.addEventListener("change", draw, { signal });
  draw();
  const links = !carrier && linksPanel(signal, line, tests);
  return [h("h3", t("phone.test.title")), button("", t("phone.test.start"), start), report, links, replies.element];
}
