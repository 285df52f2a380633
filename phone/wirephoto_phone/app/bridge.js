// Sending and receiving through a host app, with no taps. docs/phone.md specifies `window.WirephotoBridge`.
//
// The host only moves single SMS and keeps a journal of what happened. Pacing, order and retries are here.

import { store } from "../agent/storage.js";
import { messageOf, now } from "./outbox.js";

const RETRY_SECONDS = 30;
/** Android reports on an SMS within a minute. With no report, it is sent again: the centre drops repeats. */
const REPORT_SECONDS = 180;
const LOOK_MILLISECONDS = 1000;
/** A text reply is a run of this many letters and digits, or more. The host keeps no other text SMS. */
const REPLY_PATTERN = "[A-Za-z0-9]{148}";
/** What a stranger's or a stale SMS gives. Any other failure leaves the reply in the journal. */
const NOT_FOR_US = ["not_a_reply", "unknown_transfer"];
const PACE = "sms sent at";
const settings = store("settings");

/** `{data, receive, limit, seconds}`, or null in a plain browser. */
export const abilities = () => (window.WirephotoBridge ? JSON.parse(window.WirephotoBridge.describe()) : null);

export function bridge(signal, outbox, enrolment, onChange) {
  const host = window.WirephotoBridge;
  const { receive, limit, seconds } = abilities();
  let flying = null;
  let restUntil = 0;
  let trouble = null;
  let looking = false;
  let lookAgain = false;

  function setTrouble(value) {
    if (trouble === value) return;
    trouble = value;
    onChange();
  }

  async function takeIn({ type, id, error, text, hex }) {
    if (type === "received") {
      return outbox.hear(hex ? { hex } : { text }).catch((problem) => {
        if (!NOT_FOR_US.includes(problem.code)) throw problem;
      });
    }
    // The name says which SMS it was, so a report still counts after the page has been killed.
    const [entry, frame] = id.split(" ");
    if (type === "sent") await outbox.sent(entry, [frame]);
    else restUntil = now() + RETRY_SECONDS;
    if (flying?.id === id) flying = null;
    return setTrouble(type === "sent" ? null : error === "permission" ? "no_permission" : "no_signal");
  }

  async function sendNext() {
    const entry = outbox.next();
    // `abs`, since a phone's clock may be put back.
    const within = (at, span) => Math.abs(now() - at) < span;
    if (!entry || (flying && within(flying.at, REPORT_SECONDS))) return;
    if (now() < restUntil && within(restUntil, RETRY_SECONDS + 1)) return;
    // Past the system's limit, it asks the agent about every SMS.
    const recent = ((await settings.get(PACE)) ?? []).filter((at) => within(at, seconds + 1));
    if (limit && recent.length >= limit) return setTrouble("paced");
    await settings.put(PACE, [...recent, now()]);
    const [frame] = entry.unsent;
    flying = { id: `${entry.id} ${frame}`, at: now() };
    if (entry.transport === "text") host.sendText(flying.id, enrolment.number, messageOf(enrolment, [frame]));
    else host.sendData(flying.id, enrolment.number, frame);
  }

  async function look() {
    lookAgain = looking;
    if (looking || signal.aborted) return;
    looking = true;
    try {
      for (const event of JSON.parse(host.events())) {
        await takeIn(event);
        host.acknowledge(event.number);
      }
      await sendNext();
    } catch (error) {
      setTrouble(error.name === "QuotaExceededError" ? "storage_full" : "stuck");
    } finally {
      looking = false;
    }
    if (lookAgain) look();
  }

  if (receive) host.listen(REPLY_PATTERN);
  const timer = setInterval(look, LOOK_MILLISECONDS);
  signal.addEventListener("abort", () => clearInterval(timer));
  outbox.onChange(look, signal);
  look();
  return { wake: look, trouble: () => trouble };
}
