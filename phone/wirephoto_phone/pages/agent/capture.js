// One customer, step by step as the form says: front, back, face, details, check, send.

import { button, fill, h, live, notice } from "../shared/dom.js";
import { askInDialog } from "../shared/forms.js";
import { moment, t } from "../shared/words.js";
import { filePicker, hasCamera, takePhoto } from "./camera.js";
import { detailsStep } from "./details.js";
import { hasContent } from "./drafts.js";
import { adviceFor, adviceTexts, fieldName, stillWanted } from "./preview.js";
import { explain } from "./problems.js";
import { checkStep, partStep, shapeOf } from "./steps.js";

const SIGNS = { done: "✓", warn: "!", busy: "…", skipped: "–" };

export const mayDiscard = () =>
  new Promise((resolve) => {
    const content = h("p", t("agent.discard_question"));
    const submit = () => resolve(true);
    const dialog = askInDialog({
      title: t("agent.discard"),
      content,
      action: t("agent.discard_do"),
      danger: true,
      submit,
    });
    dialog.addEventListener("close", () => resolve(false));
  });

export function capture(signal, sender, customer, onSent) {
  const [cameraApp, gallery] = [filePicker({ capture: "environment" }), filePicker()];
  const heading = h("h1", { tabindex: -1 });
  const [strip, notices] = [h("ol.strip"), h("div.stack.problem", { role: "alert" })];
  const [stage, sendBar] = [h("div.stack", { "aria-live": "polite" }), h("div.send-bar")];
  const discard = button("link", t("agent.discard"), () => customer.begin(null, mayDiscard));
  const pickers = h("div", { hidden: true }, cameraApp.element, gallery.element);
  const panel = h("fieldset.panel.stack", strip, heading, notices, stage, discard, pickers, sendBar);
  let shown, told, details, isOpening;

  const use = (part, further) => (file) =>
    file.then(
      (photo) => customer.addShot(part, { photo, live: false }, { further }),
      (error) => customer.complain(error),
    );

  async function take(part, further = false) {
    if (!hasCamera()) return cameraApp.ask(use(part, further));
    if (isOpening) return;
    const fields = further && stillWanted(part, customer.draft.parts[part].checked).map(fieldName).join(", ");
    const title = fields ? t("agent.further_for", { fields }) : t(`agent.title.${part}`);
    try {
      isOpening = true;
      const photo = await takePhoto(shapeOf(part), title, { further: customer.has(part) });
      if (photo) customer.addShot(part, { photo, live: true }, { further });
    } catch (error) {
      cameraApp.expect(use(part, further));
      customer.complain(error);
    } finally {
      isOpening = false;
    }
  }

  const act = {
    take,
    choose: (part) => gallery.ask(use(part, false)),
    send: async () => (await customer.send()) && onSent(),
  };

  function stateOf(step) {
    const taken = customer.draft.parts[step];
    if (step === "details") return customer.draft.detailsDone ? "done" : "";
    if (!taken?.shots) return taken ? "skipped" : "";
    if (customer.failures[step] || adviceFor(step, taken.checked).length) return "warn";
    return taken.checked ? "done" : "busy";
  }

  const drawStrip = live(strip, (steps) =>
    steps.map(([step, state, isCurrent]) => {
      const name = t(`agent.part.${step}`);
      const label = state && `${name}: ${t(`agent.state.${state}`)}`;
      const attributes = { "aria-current": isCurrent && "step", "aria-label": label || null, "data-key": step };
      return h(
        "li",
        button(state, [SIGNS[state], " ", name], () => customer.go(step), attributes),
      );
    }),
  );

  /** Of parts that were coded while the agent had gone on. The check shows them all anyway. */
  function newsOf(part) {
    const { checked, seen } = customer.draft.parts[part] ?? {};
    if (part === customer.step || customer.step === "check" || seen) return [];
    const [text] = customer.failures[part] ? [explain(customer.failures[part])] : adviceTexts(adviceFor(part, checked));
    return text ? [{ part, text }] : [];
  }

  const about = (part, text) => (part ? t("advice.about", { name: t(`agent.part.${part}`), text }) : text);
  const drawNotices = live(notices, ({ erased, trouble, news }) => [
    erased && notice("warn", t("agent.erased", { when: moment(erased.savedAt) }), " ", h("bdi", erased.reference)),
    trouble &&
      notice(
        "bad",
        h("p", about(trouble.part, trouble.text)),
        trouble.ofCamera && button("small", t("agent.camera_app"), () => cameraApp.element.click()),
        !customer.form && button("small", t("try_again"), () => customer.loadForm()),
      ),
    news.map(({ part, text }) =>
      notice(
        "warn",
        h("p", about(part, text)),
        button("small", t(`agent.see.${part}`), () => customer.go(part)),
      ),
    ),
  ]);

  const view = () => (customer.step === "check" ? checkStep(customer, act) : partStep(customer, customer.step, act));
  const drawStage = live(stage, ({ step }) => (step === "details" ? details.element : view().content));
  const drawBar = live(sendBar, ({ step }) =>
    step === "details" ? button("primary.wide", t("next"), details.finish) : view().controls,
  );

  function draw() {
    const { draft, form, trouble, working, quote } = customer;
    const ofCamera = ["camera_denied", "no_camera"].includes(trouble?.error.code);
    drawNotices({
      erased: draft.erased,
      trouble: trouble && { part: trouble.part, text: explain(trouble.error), ofCamera },
      news: form ? customer.parts.flatMap(newsOf) : [],
    });
    discard.hidden = !hasContent(draft) && !draft.case;
    if (!form) return fill(heading, t("title.send"));

    const { step } = customer;
    const steps = [...customer.parts, "details", "check"];
    panel.disabled = Boolean(customer.sending);
    drawStrip(steps.map((each) => [each, stateOf(each), each === step]));
    fill(heading, t(`agent.title.${step}`), draft.case && h("span.whose", h("bdi", draft.title)));
    // What is being typed must not be drawn again under the agent's fingers.
    const typing = step === "details" && JSON.stringify([form.details, draft.case]);
    const isNew = shown !== `${step} ${typing}`;
    if (isNew && typing) details = { ...detailsStep(customer, sender), id: performance.now() };
    const state = typing
      ? { step, id: details.id }
      : {
          step,
          key: draft.key,
          states: steps.map(stateOf),
          asked: customer.asked.required,
          sending: panel.disabled,
          stage: working?.stage,
          failed: Object.keys(customer.failures),
          quote: [quote?.key, quote?.count],
        };
    drawStage(state);
    // The controls name the stage only at the check, and a button must not be replaced for nothing.
    drawBar(step === "check" ? state : { ...state, stage: null });
    if (isNew && shown && panel.offsetParent) {
      heading.focus({ preventScroll: true });
      scrollTo(0, 0);
    }
    if (trouble && trouble !== told && panel.offsetParent) scrollTo(0, 0);
    told = trouble;
    shown = `${step} ${typing}`;
    if (!typing && step !== "check") gallery.expect(use(step, false));
  }

  customer.addEventListener("change", draw, { signal });
  draw();
  return { element: panel, take };
}
