// An enrolled phone at work: its outbox, whatever carries its SMS, and its screen.

import { agentScreen } from "../agent/screen.js";
import { h, live, notice } from "../shared/dom.js";
import { number, t } from "../shared/words.js";
import { abilities, bridge } from "./bridge.js";
import { asText } from "./framing.js";
import { linksPanel } from "./links.js";
import { online } from "./online.js";
import { openOriginals } from "./originals.js";
import { openOutbox } from "./outbox.js";
import { settingsButton } from "./remedies.js";
import { repliesPanel } from "./replies.js";
import { phoneSender } from "./sender.js";

const LONGEST_TICK_SECONDS = 60;

/** The way to the centre. `changes` tells of anything new in what it gives. Its `carrier` is the bridge. */
async function openLine(signal, coder, enrolment) {
  const outbox = await openOutbox(coder, enrolment);
  const changes = new EventTarget();
  const tell = () => changes.dispatchEvent(new Event("change"));
  const originals = await openOriginals(signal, outbox, enrolment, tell);
  const connection = online(signal, outbox, enrolment, () => {
    if (connection.isUp()) originals.retry();
    carrier?.wake();
    tell();
  });
  const dueBySms = () => outbox.waiting().filter((entry) => !connection.holds(entry));
  const carrier = abilities() && bridge(signal, { ...outbox, waiting: dueBySms }, enrolment, tell);
  let prefersHand = false;
  outbox.onChange(tell, signal);
  return {
    ...{ outbox, enrolment, carrier, connection, originals, changes },
    /** Whether replies by SMS come by themselves. */
    listens() {
      const host = abilities();
      return Boolean(host?.receive && !host.deaf);
    },
    goesByHand(entry) {
      if (connection.holds(entry)) return false;
      return !carrier || (prefersHand && entry.transport === "text" && Boolean(carrier.troubleOf(entry.id)));
    },
    /** For as long as the host app cannot send, the messaging app does. */
    async sendByHand() {
      prefersHand = true;
      const { keyword } = asText(enrolment, { byHand: true });
      for (const { id } of dueBySms()) await outbox.asText(id, keyword);
      tell();
    },
  };
}

function originalsNotice({ count, bytes, omission }) {
  const megabytes = number(Math.ceil(bytes / 1e6));
  return [
    omission && notice("warn", t(`phone.originals.${omission}`)),
    count > 0 && h("p.hint", t("phone.originals.waiting", { count, megabytes })),
  ];
}

/** It works until `signal` aborts, whichever screen is showing. */
export async function station(signal, coder, enrolment) {
  const line = await openLine(signal, coder, enrolment);
  const { outbox, carrier, connection, originals, changes } = line;
  const sender = phoneSender(coder, line);
  let isLaunch = true;

  (async () => {
    while (!signal.aborted) {
      // A tick that fails changes nothing, and the next one makes up for it.
      await outbox.tick(line.listens() || connection.isUp()).catch(() => {});
      await new Promise((resolve) =>
        setTimeout(resolve, 1000 * Math.min(enrolment.stall_seconds, LONGEST_TICK_SECONDS)),
      );
    }
  })();

  return {
    line,
    wake: () => carrier?.wake(),
    receive: (text) => outbox.hear({ text }, false),
    /** `shared` is text that another app handed over. */
    screen(shown, shared) {
      const byHand = () => outbox.waiting().filter((entry) => line.goesByHand(entry) && !entry.is_test);
      const links = linksPanel(shown, line, byHand, () => scrollTo(0, 0));
      const replies = repliesPanel(outbox);
      const deaf = h("div");
      const drawDeaf = live(deaf, (isDeaf) => isDeaf && notice("warn", h("p", t("phone.deaf")), settingsButton()));
      const owed = h("div.stack", { role: "status" });
      const drawOwed = live(owed, originalsNotice);
      function draw() {
        drawOwed(originals.state());
        drawDeaf(Boolean(enrolment.replies && abilities()?.deaf && !abilities().obstacle));
        replies.element.hidden = !shared && (!enrolment.replies || line.listens());
      }
      changes.addEventListener("change", draw, { signal: shown });
      draw();

      const screen = agentScreen(shown, sender, [links, deaf, owed, replies.element]);
      const isUnfinished = ({ unsent, opened, is_test }) =>
        !is_test && (unsent.length || (enrolment.replies && opened?.length));
      if (shared) {
        screen.showSent();
        replies.read(shared);
      } else if (isLaunch) {
        screen.launch({ hasUnfinished: outbox.all().some(isUnfinished) });
      }
      isLaunch = false;
      return screen.element;
    },
  };
}
