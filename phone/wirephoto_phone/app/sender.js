// The phone as the agent's sender: see ../agent/screen.js.

import { button, toast } from "../shared/dom.js";
import { t } from "../shared/words.js";
import { explain } from "../agent/problems.js";

const TOOK = "seconds that coding took";
const FIRST_GUESS_SECONDS = 30;

/** How SMS are framed on this phone. `host` is the bridge's abilities, or null. */
function framing(enrolment, host) {
  // A reply in a data SMS cannot be pasted.
  if (enrolment.transport === "android" && host?.data && (host.receive || !enrolment.replies)) {
    return { transport: "android" };
  }
  // The frames that leave room for a keyword fit the shorter segments of a long message, one to each.
  return { transport: "text", keyword: enrolment.keyword || (host ? "" : "W") };
}

function stateOf({ progress, unsent, unconfirmed }) {
  if (progress.decision) return "decided";
  if (progress.acknowledged) return "received";
  if (unsent.length) return "sending";
  return unconfirmed ? "unconfirmed" : "sent";
}

/** An entry as /v1/transfers would list it. */
function viewOf(entry, entries, trouble) {
  const { id, reference, part, progress, reasons, sent, unsent } = entry;
  const waiting = entries.some((each) => [each.id, each.shows].includes(id) && each.unsent.length);
  return {
    id,
    reference,
    part,
    case: entry.case,
    created_at: entry.created_at * 1000,
    state: stateOf(entry),
    sms: { sent, made: sent + unsent.length },
    decision: progress.decision && { ...progress.decision, reasons },
    close_ups: progress.close_ups.length,
    trouble: waiting ? trouble : null,
  };
}

/** `carrier` has `trouble()` and, where the agent does the sending, `focus()`. */
export function phoneSender({ coder, outbox, enrolment, host, carrier, changes }) {
  return {
    name: "this phone",
    sentWord: host ? "agent.sent" : "phone.links.ready",
    focus: carrier.focus,

    async check({ photo, reference, options }, { signal, onStage }) {
      const [began, expected] = [Date.now(), Number(localStorage.getItem(TOOK)) || FIRST_GUESS_SECONDS];
      const seconds = () => (Date.now() - began) / 1000;
      let stage = "opening";
      // The bar goes by how long the last photo took, and slows rather than stop if this one takes longer.
      const tell = () => signal.aborted || onStage(stage, 1 - Math.exp((-2 * seconds()) / expected));
      const timer = setInterval(tell, 500);
      const request = { options: { ...options, reference, ...framing(enrolment, host) } };
      try {
        const checked = await coder.ask("check", request, { photo, onStage: (name) => (stage = name) });
        localStorage.setItem(TOOK, seconds());
        return checked;
      } finally {
        clearInterval(timer);
      }
    },

    send: outbox.add,

    watch(signal, show) {
      async function refresh() {
        const entries = outbox.all().reverse();
        show(entries.filter((entry) => !entry.shows).map((entry) => viewOf(entry, entries, carrier.trouble())));
      }
      outbox.onChange(refresh, signal);
      changes.addEventListener("change", refresh, { signal });
      refresh();
      return refresh;
    },

    // Only the agent knows whether a reply has come that the phone has not been given.
    actions: ({ id, state }) =>
      !host?.receive &&
      enrolment.replies &&
      state === "sent" &&
      button("small", t("phone.probe"), () => outbox.probe(id).catch((error) => toast(explain(error))), {
        "data-key": `probe ${id}`,
      }),
  };
}
