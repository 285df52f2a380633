// What each outside check has said of a case, a pass included. Its warnings and stops stand with the others.

import { badge, button, h, live } from "../../shared/dom.js";
import { moment, t } from "../../shared/words.js";
import { serverText } from "../messages.js";

const TONES = { pass: "good", warn: "warn", stop: "bad", late: "bad", waiting: "plain", failing: "bad" };

/** `onChange` is told when an answer comes or goes, since the findings change with it. */
export function outsideAnswers(item, { askAgain, onChange }) {
  function row({ name, result, message, late, error, next_at }) {
    const state = error ? "failing" : late ? "late" : result;
    const more = error
      ? [serverText(error), h("span.muted", t("outside.next", { time: moment(next_at) }))]
      : result === "pass" && message && h("bdi", message);
    const again = error && askAgain && button("link", t("outside.ask_again"), askAgain);
    return h("div", h("dt", h("bdi", name)), h("dd.row", badge(TONES[state], t(`outside.${state}`)), more, again));
  }

  const element = h("dl.details.outside");
  const draw = live(element, (answers) => answers.map(row));
  let known = JSON.stringify(item.outside);
  function update(answers) {
    element.hidden = !answers.length;
    draw(answers);
    if (JSON.stringify(answers) !== known) onChange();
    known = JSON.stringify(answers);
  }

  update(item.outside);
  return { element, update };
}
