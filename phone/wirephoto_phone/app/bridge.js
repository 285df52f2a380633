// Sending and receiving through a host app, with no taps. docs/phone.md specifies `window.WirephotoBridge`.
//
// The host only moves single SMS and keeps a journal of what happened. Pacing, order and retries are here.

import { store } from "../agent/storage.js";
import { knows, t } from "../shared/words.js";
import { setDataFails } from "./framing.js";
import { messageOf, NOT_FOR_US, now } from "./outbox.js";

const RETRY_SECONDS = 30;
/** Android reports on an SMS within a minute. With no report, it is sent again: the centre drops repeats. */
const REPORT_SECONDS = 180;
/** But Android may hold an SMS to a short code until the agent answers a prompt, and each repeat would add one. */
const SHORT_CODE = /^\d{3,6}$/;
const PROMPT_SECONDS = 15;
/** Trying these again would put another question on the screen, so only the agent does. */
const PROMPTING = ["declined", "no_default_sim"];
/** Waiting may cure these. The others need the agent. */
const PASSING = ["no_signal", "radio_off", "other", "paced", "prompt"];
/** So many unexplained failures of a transfer's first data SMS make it go as text. */
const MOST_DATA_FAILURES = 3;
const LOOK_MILLISECONDS = 1000;
/** A text reply is a run of this many letters and digits, or more. The host keeps no other text SMS. */
const REPLY_PATTERN = "[A-Za-z0-9]{148}";
const PACE = "sms sent at";
const FLYING = "sms in flight";
const settings = store("settings");

/** What the host's `describe` gives, or null in a plain browser. */
export const abilities = () => (window.WirephotoBridge ? JSON.parse(window.WirephotoBridge.describe()) : null);

/** `abs`, since a phone's clock may be put back. */
const within = (at, seconds) => Math.abs(now() - at) < seconds;

export function bridge(signal, outbox, enrolment, onChange) {
  const host = window.WirephotoBridge;
  const isShortCode = SHORT_CODE.test(enrolment.number);
  /** By entry: `{cause, at, count}`. One that fails holds up no other. */
  const failures = new Map();
  /** The drafts whose data SMS failed. If their text SMS leave, data SMS were the cause. */
  const fellBack = new Set();
  let able = abilities();
  let flying;
  /** What stops every entry, if anything does. */
  let trouble = null;
  let halted = null;
  let told = "";
  let awake = "";
  let looking = false;
  let lookAgain = false;

  async function setFlying(value) {
    flying = value;
    await settings.put(FLYING, value);
  }

  async function takeIn({ type, id, error, text, hex }) {
    if (type === "received") {
      await outbox.hear(hex ? { hex } : { text }, false).catch((problem) => {
        if (!NOT_FOR_US.includes(problem.code)) throw problem;
      });
      return;
    }
    // The name says which SMS it was, so a report still counts after the page has been killed.
    const [entryId, frame] = id.split(" ");
    const entry = outbox.all().find((each) => each.id === entryId);
    if (type === "sent") {
      if (fellBack.has(entry?.draft)) setDataFails(true);
      failures.delete(entryId);
      await outbox.sent(entryId, [frame]);
    } else if (entry) {
      await noteFailure(entry, knows(`transfer.${error}`) ? error : "other");
    }
    if (flying?.id === id) await setFlying(null);
  }

  async function noteFailure(entry, cause) {
    const before = failures.get(entry.id);
    const count = before?.cause === cause ? before.count + 1 : 1;
    failures.set(entry.id, { cause, at: now(), count });
    if (PROMPTING.includes(cause)) halted = cause;
    const refusesData = cause === "unsupported" || (cause === "other" && count >= MOST_DATA_FAILURES);
    if (refusesData && entry.transport !== "text") {
      fellBack.add(entry.draft);
      await outbox.asText(entry.id, enrolment.keyword);
    }
  }

  /** Resolves to what stops it, if anything does. */
  async function sendNext() {
    if (able.obstacle || halted) return able.obstacle ?? halted;
    if (flying && isShortCode) return within(flying.at, PROMPT_SECONDS) ? null : "prompt";
    if (flying && within(flying.at, REPORT_SECONDS)) return null;
    const entry = outbox.waiting().find(({ id }) => !failures.has(id) || !within(failures.get(id).at, RETRY_SECONDS));
    if (!entry) return null;
    // Past the system's limit, it asks the agent about every SMS.
    const recent = ((await settings.get(PACE)) ?? []).filter((at) => within(at, able.seconds + 1));
    if (able.limit && recent.length >= able.limit) return "paced";
    await settings.put(PACE, [...recent, now()]);
    const [frame] = entry.unsent;
    await setFlying({ id: `${entry.id} ${frame}`, at: now() });
    if (entry.transport === "text") host.sendText(flying.id, enrolment.number, messageOf(enrolment, [frame]));
    else host.sendData(flying.id, enrolment.number, frame);
    return null;
  }

  const troubleOf = (id) => trouble ?? failures.get(id)?.cause ?? null;

  /** While SMS wait to leave, or the centre may ask for more, the host must keep the app from being frozen. */
  function stayAwake() {
    const isBusy = ({ id, unsent, progress, unconfirmed }) =>
      unsent.length
        ? !troubleOf(id) || PASSING.includes(troubleOf(id))
        : able.receive && enrolment.replies && progress.shards && !unconfirmed;
    const notice = !signal.aborted && outbox.all().some(isBusy) ? t("phone.awake") : "";
    if (notice !== awake && host.keepAwake?.(notice)) awake = notice;
  }

  async function look() {
    lookAgain = looking;
    if (looking || signal.aborted) return;
    looking = true;
    try {
      if (flying === undefined) flying = (await settings.get(FLYING)) ?? null;
      able = abilities();
      for (const event of JSON.parse(host.events())) {
        await takeIn(event);
        host.acknowledge(event.number);
      }
      trouble = await sendNext();
    } catch (error) {
      trouble = error.name === "QuotaExceededError" ? "storage_full" : "stuck";
    } finally {
      looking = false;
    }
    stayAwake();
    const state = JSON.stringify([able, trouble, [...failures]]);
    if (state !== told) onChange();
    told = state;
    if (lookAgain) look();
  }

  if (able.receive) host.listen(REPLY_PATTERN);
  const timer = setInterval(look, LOOK_MILLISECONDS);
  signal.addEventListener("abort", () => {
    clearInterval(timer);
    stayAwake();
  });
  outbox.onChange(look, signal);
  look();
  return {
    wake: look,
    troubleOf,
    async tryAgain() {
      halted = null;
      failures.clear();
      if (trouble === "prompt") await setFlying(null);
      await look();
    },
  };
}
