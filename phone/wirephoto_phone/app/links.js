// Sending through the phone's messaging app, by `sms:` links.

import { explain } from "../agent/problems.js";
import { button, fill, h, toast } from "../shared/dom.js";
import { t } from "../shared/words.js";
import { messageOf } from "./outbox.js";

/** Each frame takes one segment. Messaging apps turn a longer message into an MMS, which needs data. */
const MOST_SEGMENTS = 6;
const SINGLY = "send one SMS at a time";

export const sendsSingly = () => localStorage.getItem(SINGLY) === "yes";
export const setSendsSingly = (singly) => localStorage.setItem(SINGLY, singly ? "yes" : "no");

/** The panel that offers the next message. */
export function linksPanel(signal, outbox, enrolment) {
  const element = h("section.panel.stack.ready", { "aria-live": "polite" });
  const complain = (error) => toast(explain(error));
  let last = null;

  function offer(entry) {
    const most = sendsSingly() ? 1 : MOST_SEGMENTS;
    const frames = entry.unsent.slice(0, most);
    const left = outbox.all().reduce((sum, { unsent }) => sum + Math.ceil(unsent.length / most), 0);
    const href = `sms:${enrolment.number}?body=${encodeURIComponent(messageOf(enrolment, frames))}`;
    // The page cannot learn whether Send was pressed. The agent can take it back, or the centre will ask.
    const onclick = () => {
      last = { id: entry.id, frames };
      outbox.sent(entry.id, frames).catch(complain);
    };
    return [
      h("h2", t(entry.shows ? "phone.links.close_up" : "phone.links.title")),
      h("p", t("phone.links.text", { left })),
      h("a.button.primary.wide", { href, onclick }, t("phone.links.open", { count: frames.length })),
    ];
  }

  function takeBack() {
    const { id, frames } = last;
    last = null;
    outbox.unsend(id, frames).catch(complain);
  }

  function draw() {
    const entry = outbox.next();
    const unanswered = outbox.all().some(({ id, progress }) => id === last?.id && progress.shards);
    fill(element, entry && offer(entry), unanswered && button("link", t("phone.links.not_sent"), takeBack));
  }

  outbox.onChange(draw, signal);
  draw();
  return { element, focus: () => element.querySelector("a")?.focus() ?? true };
}
