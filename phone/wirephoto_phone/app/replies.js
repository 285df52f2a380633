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

export function repliesPanel(outbox) {
  const box = h("textarea", { rows: 2, autocapitalize: "none", autocomplete: "off", spellcheck: "false" });
  const outcome = h("div.problem", { role: "status" });

  async function read(text) {
    if (!text.trim()) return box.focus();
    fill(outcome, notice("plain", t("loading")));
    try {
      await outbox.hear({ text });
      box.value = "";
      return fill(outcome, notice("good", t("phone.reply.read")));
    } catch (error) {
      return fill(outcome, notice("bad", explain(error)));
    }
  }

  box.oninput = ({ inputType }) => inputType === "insertFromPaste" && read(box.value);
  // With nothing typed it reads the clipboard, which saves the long press.
  const paste = async () => read(box.value || ((await navigator.clipboard?.readText().catch(() => "")) ?? ""));
  const label = field(t("phone.reply"), box, t("phone.reply.hint"));
  return { element: h("section.panel.stack", label, button("", t("phone.reply.paste"), paste), outcome), read };
}
