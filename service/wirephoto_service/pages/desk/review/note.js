// The note for the agent, which shows how much of it one SMS can carry.

import { field, fill, h } from "../../shared/dom.js";
import { t } from "../../shared/words.js";

const ELLIPSIS = "…";
const bytes = (text) => new TextEncoder().encode(text).length;

function startWithin(text, room) {
  const letters = [...text];
  while (bytes(letters.join("")) > room) letters.pop();
  return letters.join("");
}

/** As the server cuts it: after a whole word. */
function asSent(note, room) {
  const start = startWithin(note, room - bytes(ELLIPSIS));
  return (note[start.length] === " " ? start : start.replace(/ [^ ]*$/, "")) + ELLIPSIS;
}

export function noteField(value, room) {
  const input = h("input", { name: "note", value, maxlength: 500, dir: "auto", autocomplete: "off", oninput: tell });
  input.placeholder = t("note.hint");
  const element = field(t("note"), input, t("note.hint"));
  const hint = element.querySelector(".hint");
  element.classList.add("note");
  hint.classList.add("cut");
  hint.ariaLive = "polite";

  function tell() {
    const note = input.value.trim().replace(/\s+/g, " ");
    const over = [...note].length - [...startWithin(note, room)].length;
    fill(hint, over > 0 && [t("note.cut", { n: over }), " ", h("q", { dir: "auto" }, asSent(note, room))]);
  }

  tell();
  return { element, input };
}
