// Taking a photo, seeing what the operator will see, and sending it.

import { api } from "../shared/api.js";
import { badge, button, debounced, field, fill, h, notice, toast } from "../shared/dom.js";
import { form } from "../shared/forms.js";
import { knows, t } from "../shared/words.js";

const REFERENCE_BYTES = 40;

// crypto.randomUUID is missing over plain http, which is how a field hotspot serves this page.
const newKey = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

export function capture(signal, onSent) {
  let photo = null;
  let budget = null;
  let checked = null;
  let checking = new AbortController();

  const checkSoon = debounced(700, check);
  const reference = h("input", {
    dir: "auto",
    autocomplete: "off",
    enterkeyhint: "done",
    oninput: referenceChanged,
  });
  const picker = (attributes) =>
    h("input", { type: "file", accept: "image/*,.heic", hidden: true, onchange: picked, ...attributes });
  const [camera, gallery] = [picker({ capture: "environment" }), picker()];
  const take = button("primary", t("agent.take"), () => camera.click());
  const preview = h("div.stack", { "aria-live": "polite" });
  const send = h("button.primary.wide", { hidden: true });

  function picked({ target }) {
    if (!target.files.length) return;
    [photo, budget] = [target.files[0], null];
    target.value = "";
    check();
  }

  // The reference travels in the same SMS as the picture, so it changes what the operator will see.
  function referenceChanged() {
    if (!photo) return;
    outdate();
    checkSoon();
  }

  function outdate() {
    checking.abort();
    checking = new AbortController();
    checked = null;
    send.disabled = true;
    fill(send, t("agent.checking"));
  }

  async function check() {
    if (!photo || signal.aborted) return;
    outdate();
    const body = new FormData();
    body.set("image", photo);
    body.set("reference", reference.value.trim());
    if (budget) body.set("sms", budget);
    send.hidden = true;
    fill(preview, h("div.waiting", h("span.spinner"), t("agent.checking")));
    try {
      if (new TextEncoder().encode(reference.value.trim()).length > REFERENCE_BYTES)
        throw new Error(t("error.long_reference"));
      const encoded = await api("POST", "encode", { body, signal: checking.signal });
      // Sending again after a lost answer repeats the key, so the SMS are paid for once.
      checked = { body, headers: { "Idempotency-Key": newKey() } };
      show(encoded);
    } catch (error) {
      if (error.name === "AbortError") return;
      const again = (error.status === 0 || error.status >= 429) && button("small", t("try_again"), check);
      fill(
        preview,
        notice(
          "bad",
          h("p", t(error.code === "bad_picture" ? "agent.bad_picture" : "agent.unusable")),
          h("p", error.message),
          again,
        ),
      );
    }
  }

  function advise({ code, message, sms }) {
    const spendMore = () => {
      budget = sms;
      check();
    };
    const text = knows(`advice.${code}`) ? t(`advice.${code}`, { sms }) : message;
    return notice("warn", h("p", text), sms && button("small", t("agent.use_more", { sms }), spendMore));
  }

  function show({ preview: image, count, mode, advice, lines }) {
    const verified = lines.filter((line) => line.verified).length;
    fill(
      preview,
      h(
        "figure",
        h("img", { src: image, alt: t("agent.preview") }),
        h("figcaption.hint", t("agent.preview")),
      ),
      h(
        "div.row",
        badge("plain", t(`mode.${mode}`)),
        badge("plain", `${count} SMS`),
        lines.length > 0 &&
          badge(verified ? "good" : "warn", t("agent.verified", { verified, all: lines.length })),
      ),
      advice.map(advise),
    );
    fill(take, t("agent.take_again")).classList.remove("primary");
    fill(send, t(advice.length ? "agent.send_anyway" : "agent.send", { count }));
    send.hidden = send.disabled = false;
    send.scrollIntoView({ block: "nearest", behavior: "smooth" });
  }

  async function submit() {
    if (!checked) return;
    await api("POST", "transfers", checked);
    reset("");
    toast(t("agent.sent"));
    onSent();
  }

  function reset(text) {
    outdate();
    photo = null;
    reference.value = text;
    send.hidden = true;
    fill(preview, guide());
    fill(take, t("agent.take")).classList.add("primary");
  }

  reset("");
  // Enter in the reference closes the phone's keyboard. It must not spend SMS.
  reference.onkeydown = (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    take.focus();
  };
  const choose = button("", t("agent.choose"), () => gallery.click());
  const content = [
    field(t("reference"), reference, t("agent.reference_hint")),
    preview,
    h("div.pickers", take, choose),
    camera,
    gallery,
  ];
  return {
    element: h("section.panel.stack", h("h1", t("title.send")), form(content, send, submit)),
    retake(text) {
      reset(text);
      take.focus();
      scrollTo(0, 0);
      camera.click();
    },
  };
}

const guide = () =>
  h("div.guide", h("div.outline", h("span.face"), h("span.print")), h("p.hint", t("agent.guide")));
