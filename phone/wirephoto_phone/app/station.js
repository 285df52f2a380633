// An enrolled phone at work: its outbox, whatever carries its SMS, and its screen.

import { agentScreen } from "../agent/screen.js";
import { abilities, bridge } from "./bridge.js";
import { linksPanel } from "./links.js";
import { openOutbox } from "./outbox.js";
import { repliesPanel } from "./replies.js";
import { phoneSender } from "./sender.js";

const LONGEST_TICK_SECONDS = 60;

/** It works until `signal` aborts, whichever screen is showing. */
export async function station(signal, coder, enrolment) {
  const host = abilities();
  const outbox = await openOutbox(coder, enrolment);
  const changes = new EventTarget();
  const carrier = host && bridge(signal, outbox, enrolment, () => changes.dispatchEvent(new Event("change")));

  (async () => {
    while (!signal.aborted) {
      // A tick that fails changes nothing, and the next one makes up for it.
      await outbox.tick(Boolean(host?.receive)).catch(() => {});
      await new Promise((resolve) => setTimeout(resolve, 1000 * Math.min(enrolment.stall_seconds, LONGEST_TICK_SECONDS)));
    }
  })();

  return {
    host,
    wake: () => carrier?.wake(),
    receive: (text) => outbox.hear({ text }),
    /** `shared` is text that another app handed over. */
    screen(shown, shared) {
      const links = !host && linksPanel(shown, outbox, enrolment);
      const replies = (shared || (enrolment.replies && !host?.receive)) && repliesPanel(outbox);
      const way = carrier ?? { trouble: () => null, focus: links.focus };
      const sender = phoneSender({ coder, outbox, enrolment, host, carrier: way, changes });
      const main = agentScreen(shown, sender, replies?.element);
      if (links) main.prepend(links.element);
      if (shared) replies.read(shared).then(() => replies.element.scrollIntoView());
      return main;
    },
  };
}
