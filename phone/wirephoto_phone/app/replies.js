// Replies that the agent pastes or shares from the messaging app.

import { explain } from "../agent/problems.js";
import { button, field, fill, h, notice } from "../shared/dom.js";
import { t } from "../shared/words.js";

/** What was shared to the app, which leaves the address bar at once. */
export function takeShared() {
  const given = new URLSearchParams(location.search);
  const text = ["title", "text"].map((name) => given.get(name) ?? "").join(" ").trim();
  if (text) history.replaceState(null, "", location.pathname);
  return text;
}

/** A WebView denies its page the clipboard, so there the host app reads it. */
const clipboard = async () =>
  window.WirephotoBridge?.clipboard?.() ?? (await navigator.clipboard?.readText().catch(() => "")) ?? "";

export function repliesPanel(outbox) {
  const box = h("input", { autocapitalize: "none", autocomplete: "off", spellcheck: "false" });
  const outcome = h("div.problem", { role: "status" });

  async function read(text) {
    if (!text.trim()) return box.focus();
    fill(outcome, notice("plain", t("loading")));
    try {
      await outbox.hear({ text }, true);
      box.value = "";
      return fill(outcome, notice("good", t("phone.reply.read")));
    } catch (error) {
      box.value = "";
      return fill(outcome, notice("bad", explain(error)));
    }
  }

  box.oninput = ({ inputType }) => inputType === "insertFromPaste" && read(box.value);
  // With nothing typed it reads the clipboard, which saves the long press.
  const paste = button("", t("phone.reply.paste"), async () => read(box.value || (await clipboard())));
  const label = field(t("phone.reply"), box, t("phone.reply.hint"));
  label.lastChild.before(h("div.with-button", box, paste));
  return { element: h("section.panel.stack", label, outcome), read };
}
