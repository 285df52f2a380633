// The reference, whose limit is in bytes: 40 digits fit, but only 20 Arabic letters.

import { field, fill, h } from "../shared/dom.js";
import { t } from "../shared/words.js";

const MOST_BYTES = 40;

export const bytesOf = (text) => new TextEncoder().encode(text).length;

/** How many characters must go from the end for the rest to fit. */
function surplus(text) {
  const characters = [...text];
  const all = characters.length;
  characters.splice(MOST_BYTES);
  while (bytesOf(characters.join("")) > MOST_BYTES) characters.pop();
  return all - characters.length;
}

export const fitsReference = (text) => bytesOf(text) <= MOST_BYTES;

export function referenceField(onChange) {
  const input = h("input", { dir: "auto", autocomplete: "off", enterkeyhint: "done" });
  const problem = h("p.hint.wrong", { role: "alert" });
  const typed = () => input.value.replace(/\p{Cc}/gu, " ").trim();

  function judge() {
    const n = surplus(typed());
    input.ariaInvalid = n ? "true" : null;
    fill(problem, n > 0 && t("agent.reference_surplus", { n }));
  }

  input.oninput = () => {
    judge();
    onChange();
  };
  // Enter closes the phone's keyboard. It must not spend SMS.
  input.onkeydown = (event) => event.key === "Enter" && input.blur();
  const element = field(t("reference"), input, t("agent.reference_hint"));
  element.append(problem);
  return {
    element,
    fits: () => !surplus(typed()),
    get value() {
      return typed();
    },
    set value(text) {
      input.value = text;
      judge();
    },
  };
}
