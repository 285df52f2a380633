// Sending through the phone's messaging app, by `sms:` links. The page cannot learn whether Send was pressed
// there, so each message can be opened again until the centre has acknowledged it.

import { explain } from "../agent/problems.js";
import { h, live, toast } from "../shared/dom.js";
import { t } from "../shared/words.js";
import { inMessages, linkTo, MOST_SEGMENTS } from "./messages.js";

const SINGLY = "send one SMS at a time";
/** The second tap of a double tap must not land on the next message. */
const STAYS_MILLISECONDS = 700;

export const sendsSingly = () => localStorage.getItem(SINGLY) === "yes";
export const setSendsSingly = (singly) => localStorage.setItem(SINGLY, singly ? "yes" : "no");

/** The panel that offers the next message of those `entries()` give. `onOffer` is told when one appears. */
export function linksPanel(signal, { outbox, enrolment, changes }, entries, onOffer) {
  const element = h("section.panel.stack.ready", { "aria-live": "polite" });
  let staying = null;
  let isOffering = false;

  function opened(id, frames) {
    outbox.sent(id, frames, { opened: true }).catch((error) => toast(explain(error)));
    staying ??= setTimeout(() => {
      staying = null;
      draw();
    }, STAYS_MILLISECONDS);
  }

  const refill = live(element, ([next, left]) => {
    if (!next) return null;
    const link = { href: linkTo(enrolment, next.frames), onclick: () => opened(next.id, next.frames) };
    return [
      h("h2", t(next.shows ? "phone.links.close_up" : "phone.links.title")),
      // Only a phone can be at the other end of a chat.
      h("p.hint", t("phone.links.text", { left }), enrolment.number.length > 6 && [" ", t("phone.links.rcs")]),
      h("a.button.primary.wide", link, t("phone.links.open", { count: next.frames.length })),
    ];
  });

  function draw() {
    if (staying) return;
    const most = sendsSingly() ? 1 : MOST_SEGMENTS;
    const messages = entries().flatMap(({ id, shows, unsent }) =>
      inMessages(enrolment, unsent, most).map((frames) => ({ id, shows, frames })),
    );
    refill([messages[0] ?? null, messages.length]);
    if (messages.length && !isOffering) onOffer?.();
    isOffering = messages.length > 0;
  }

  changes.addEventListener("change", draw, { signal });
  draw();
  return element;
}

/** A link for each message of `entry` that was opened. */
export const openAgain = (enrolment, entry) =>
  (entry.opened ?? []).map((frames, place) =>
    h(
      "a.button.small",
      { href: linkTo(enrolment, frames) },
      entry.shows ? t("phone.links.close_up_again") : t("phone.links.again", { n: place + 1 }),
    ),
  );
