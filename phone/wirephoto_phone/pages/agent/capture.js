// Taking a photo, seeing what the operator will see, and sending it.

import { button, fill, h, notice, toast } from "../shared/dom.js";
import { t } from "../shared/words.js";
import { hasCamera, takePhoto } from "./camera.js";
import { dropDraft, loadDraft, saveDraft } from "./drafts.js";
import { adviceFor, preview } from "./preview.js";
import { explain } from "./problems.js";
import { bytesOf, referenceField } from "./reference.js";

/** A face is recognisable in this many SMS, and nothing on it must be read. */
const CUSTOMER_SMS = 10;
const NEW_CUSTOMER = { part: "front", case: "", reference: "" };

// crypto.randomUUID is missing over plain http, which is how a field hotspot serves this page.
const newKey = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

export function capture(signal, sender, onSent) {
  let draft = draftFor(NEW_CUSTOMER);
  let checking = new AbortController();
  let sending = false;

  const heading = h("h1", { tabindex: -1 });
  const reference = referenceField(referenceChanged);
  const picker = (attributes) =>
    h("input", { type: "file", accept: "image/*,.heic", hidden: true, onchange: picked, ...attributes });
  const [cameraApp, gallery] = [picker({ capture: "environment" }), picker()];
  const trouble = h("div.problem", { role: "alert" });
  const stage = h("div.stack", { "aria-live": "polite" });
  const take = button("", "", openCamera);
  const discard = button("link", t("agent.discard"), () => begin(NEW_CUSTOMER));
  const sendBar = h("div.send-bar");
  const shape = () => (draft.options.part === "customer" ? "face" : "card");

  const complain = (error, ...more) => fill(trouble, error && notice("bad", h("p", explain(error)), more));
  // A photo that cannot be kept can still be sent, so the agent is only warned.
  const save = () => saveDraft(sender.name, draft).catch(complain);

  async function openCamera() {
    if (!hasCamera()) return cameraApp.click();
    try {
      complain(null);
      const photo = await takePhoto(shape());
      if (photo) use(photo);
    } catch (error) {
      complain(error, button("small", t("agent.camera_app"), () => cameraApp.click()));
    }
  }

  async function picked({ target }) {
    const [file] = target.files;
    // A copy, since the browser's leave to read the file ends with the page.
    if (file) await file.arrayBuffer().then((bytes) => use(new Blob([bytes], { type: file.type })), complain);
    target.value = "";
  }

  function use(photo) {
    draft = { ...draftFor({ ...draft.options, reference: draft.reference }), photo };
    check();
  }

  async function check(sms = draft.options.sms) {
    checking.abort();
    const mine = (checking = new AbortController());
    // The reference shares the SMS with the picture. One typed later is added without coding again.
    const codedFor = reference.fits() ? reference.value : "";
    draft = { ...draft, codedFor, checked: null, options: { ...draft.options, sms } };
    const status = h("p", t("agent.checking"));
    const bar = h("progress", { "aria-label": t("agent.checking") });
    const onStage = (name, share) => {
      fill(status, t(`agent.stage.${name}`));
      bar.value = share;
    };
    complain(null);
    draw(h("div.waiting", h("span.spinner"), status, bar));
    await save();
    try {
      const checked = await sender.check({ ...draft, reference: codedFor }, { signal: mine.signal, onStage });
      if (mine.signal.aborted) return;
      draft = { ...draft, checked, key: newKey() };
      await save();
      if (mine.signal.aborted) return;
      draw();
      scrollTo(0, 0);
    } catch (error) {
      if (mine.signal.aborted) return;
      draw();
      complain(error, error.code !== "bad_picture" && button("small", t("try_again"), () => check()));
    }
  }

  function referenceChanged() {
    // Sending again after a lost answer repeats the key, so the SMS are paid for once.
    draft = { ...draft, reference: reference.value, key: newKey() };
    drawSendBar();
    if (draft.photo) save();
  }

  function draw(waiting) {
    const { checked, photo, options } = draft;
    fill(heading, t(options.case ? `agent.title.${options.part}` : "title.send"));
    fill(stage, waiting ?? (checked ? preview(draft, check) : guide(shape())));
    fill(take, t(photo ? "agent.take_again" : "agent.take")).classList.toggle("primary", !checked);
    discard.hidden = !photo && !options.case;
    drawSendBar();
  }

  function drawSendBar() {
    if (!draft.checked) return fill(sendBar);
    const overflows = reference.fits() && bytesOf(draft.reference) > draft.checked.room;
    const count = draft.checked.count + overflows;
    const label = t(adviceFor(draft).length ? "agent.send_anyway" : "agent.send", { count });
    fill(
      sendBar,
      overflows && button("link", t("agent.refit"), () => check()),
      button("primary.wide", label, submit, { disabled: !reference.fits() }),
    );
  }

  async function submit() {
    if (sending) return;
    sending = sendBar.ariaBusy = true;
    try {
      await sender.send(draft);
      await begin(NEW_CUSTOMER, false);
      toast(t(sender.sentWord ?? "agent.sent"));
      onSent();
    } catch (error) {
      complain(error);
      trouble.scrollIntoView({ block: "center" });
    } finally {
      sending = sendBar.ariaBusy = null;
    }
  }

  /** Starts on another picture: `{part, case, reference}`. */
  function begin(subject, focus = true) {
    checking.abort();
    draft = draftFor(subject);
    reference.value = draft.reference;
    complain(null);
    draw();
    if (focus) heading.focus();
    return dropDraft(sender.name).catch(complain);
  }

  async function resume() {
    const kept = await loadDraft(sender.name).catch(() => null);
    if (!kept || draft.photo || signal.aborted) return;
    draft = kept;
    reference.value = draft.reference;
    if (draft.checked) draw();
    else check();
  }

  signal.addEventListener("abort", () => checking.abort());
  draw();
  resume();
  const choose = button("", t("agent.choose"), () => gallery.click());
  const pickers = h("div.pickers", take, choose, cameraApp, gallery);
  return {
    element: h("section.panel.stack", heading, reference.element, trouble, stage, pickers, discard, sendBar),
    begin: (subject) => (!draft.photo || confirm(t("agent.discard_question"))) && begin(subject),
  };
}

function draftFor({ part, case: first, reference }) {
  const forFace = part === "customer" && { mode: "photo", sms: CUSTOMER_SMS };
  return { photo: null, checked: null, reference, options: { part, case: first, ...forFace } };
}

const guide = (shape) =>
  h(
    "div.guide",
    h(`div.outline.${shape}`, shape === "card" && [h("span.portrait"), h("span.print")]),
    h("p.hint", t(`agent.guide.${shape}`)),
  );
