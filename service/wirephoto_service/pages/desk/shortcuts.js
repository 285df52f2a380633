// Single-key shortcuts. They can be turned off, since they get in the way of speech input.

import { button, h, openDialog } from "../shared/dom.js";
import { t } from "../shared/words.js";

const HELP = [
  ["N", "queue.next"],
  ["/", "search"],
  ["↑ ↓", "keys.move"],
  ["U", "keys.flip"],
  ["+ − 0", "keys.zoom"],
  ["T", "viewer.turn"],
  ["P", "keys.picture"],
  ["C", "keys.box"],
  ["W", "keys.whole"],
  ["E", "keys.edit"],
  ["F2", "keys.field"],
  ["Esc", "keys.leave"],
  ["V", "keys.confirm_field"],
  ["A", "decide.approved"],
  ["R", "decide.rejected"],
  ["K", "decide.retake"],
  ["1–9", "keys.reasons"],
  ["F B O", "keys.parts"],
  ["M", "keys.note"],
  ["↵", "keys.confirm"],
  ["Z", "keys.undo"],
  ["S", "review.skip"],
  ["Q", "review.back"],
];

const enabled = () => localStorage.getItem("shortcuts") !== "off";

/** A hint beside a control. Assistive technology gets `aria-keyshortcuts` instead. */
export const kbd = (key) => h("kbd", { "aria-hidden": "true" }, key);

export const keyButton = (kind, label, key, action) =>
  button(kind, [label, kbd(key)], action, { "aria-keyshortcuts": key });

/** `actions` maps a lower-case key to what it does. One that returns false leaves the key to the browser. */
export function shortcuts(signal, actions) {
  function pressed(event) {
    if (event.ctrlKey || event.metaKey || event.altKey || !event.key || document.querySelector("dialog"))
      return;
    if (event.target.matches("input:not([type=radio], [type=checkbox]), select")) {
      if (event.key === "Escape") event.target.closest("main")?.focus({ preventScroll: true });
      return;
    }
    // On a French keyboard the top row gives digits only with Shift, and its 6 is a minus.
    const digit = event.code.match(/^Digit([1-9])$/)?.[1];
    const action = [digit, event.key.toLowerCase()].map((key) => ({ "?": help, ...actions })[key]);
    if ((enabled() || event.key === "?") && action.some((act) => act && act(event) !== false))
      event.preventDefault();
  }
  document.addEventListener("keydown", pressed, { signal });
}

export function help() {
  const onchange = ({ target }) => localStorage.setItem("shortcuts", target.checked ? "on" : "off");
  const close = button("primary", t("close"), () => dialog.close(), { autofocus: true });
  const dialog = openDialog(
    t("keys.title"),
    h(
      "div.stack",
      h(
        "dl.keys",
        HELP.map(([key, meaning]) => [h("dt", h("kbd", key)), h("dd", t(meaning))]),
      ),
      h(
        "div.row.apart",
        h("label.check", h("input", { type: "checkbox", checked: enabled(), onchange }), t("keys.on")),
        close,
      ),
    ),
  );
}
