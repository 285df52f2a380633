// The transfers on their way, on disk. Python (outbox.py) decides each change; this keeps them, one at a time.

import { store } from "../agent/storage.js";

const stored = store("outbox");
const TOKEN = btoa("kept");
export const now = () => Date.now() / 1000;
/** What hearing a stranger's or a stale SMS gives. After any other failure, the reply must be heard again. */
export const NOT_FOR_US = ["not_a_reply", "unknown_transfer"];

export async function openOutbox(coder, enrolment) {
  const entries = new Map((await stored.all()).map((entry) => [entry.id, entry]));
  const changed = new EventTarget();
  const all = () => [...entries.values()].sort((first, second) => first.created_at - second.created_at);
  let turn = Promise.resolve();

  /** `work` gives the entries to store by id, with null for those to delete. */
  function change(work) {
    const done = turn.then(async () => {
      const changes = (await work()) ?? {};
      if (!Object.keys(changes).length) return;
      await stored.change(changes);
      for (const [id, entry] of Object.entries(changes)) {
        if (entry) entries.set(id, entry);
        else entries.delete(id);
      }
      changed.dispatchEvent(new Event("change"));
    });
    turn = done.catch(() => {});
    return done;
  }

  const ask = (name, request) => coder.ask(name, { ...request, enrolment, now: now() });

  /** The photos kept for close-ups are large, so Python gets only the `wanted` ones, and a token for the others. */
  async function revise(name, request, wanted = []) {
    const light = all().map((entry) => (entry.card && !wanted.includes(entry.id) ? { ...entry, card: TOKEN } : entry));
    const changes = await ask(name, { ...request, entries: light });
    for (const entry of Object.values(changes)) if (entry?.card === TOKEN) entry.card = entries.get(entry.id).card;
    return changes;
  }

  return {
    all,
    onChange: (listener, signal) => changed.addEventListener("change", listener, { signal }),
    /** The entries with SMS to send, oldest first. */
    waiting: () => all().filter((entry) => entry.unsent.length),

    /** `coded` is from the command `quote`. */
    add: (coded, draft) =>
      change(async () => {
        if (all().some((entry) => entry.draft === draft)) return null;
        const entry = await ask("start", { coded, draft });
        return { [entry.id]: entry };
      }),
    /** `sms` is `{text}` or `{hex}`. `byHand` says that the agent pasted or shared it. */
    hear: (sms, byHand) =>
      change(async () => revise("hear", { sms, by_hand: byHand }, await ask("cards_wanted", { sms }))),
    /** One more SMS, to draw an acknowledgement or the decision. */
    probe: (id) => change(() => revise("probe", { id })),
    /** The same transfer in text SMS, under a new id. */
    asText: (id, keyword) => change(() => revise("as_text", { id, keyword }, [id])),
    selfTest: (framing) =>
      change(() => ask("self_test", { entries: all().filter(({ is_test }) => is_test), ...framing })),
    async tick(listening) {
      // Outside the turn, or no SMS could be marked as sent while Python starts or codes a card.
      await coder.ask("ready", {});
      await change(() => entries.size > 0 && revise("tick", { listening }));
    },
    /** These have left: as SMS, or `online`, or with `opened` as one message that the messaging app was handed. */
    sent: (id, frames, { opened = false, online = false } = {}) =>
      change(() => {
        const entry = entries.get(id);
        const unsent = entry?.unsent.filter((frame) => !frames.includes(frame));
        if (!entry || unsent.length === entry.unsent.length) return null;
        const others = (entry.opened ?? []).filter((message) => !message.some((frame) => frames.includes(frame)));
        const changes = {
          unsent,
          sent: entry.sent + entry.unsent.length - unsent.length,
          sent_online: (entry.sent_online ?? 0) + (online ? entry.unsent.length - unsent.length : 0),
          opened: opened ? [...others, frames] : others,
          // Asking for the decision must not prolong the time for which the card is kept.
          [entry.progress.acknowledged ? "asked_at" : "active_at"]: now(),
          source: null,
        };
        return { [id]: { ...entry, ...changes } };
      }),
  };
}

/** What one message holds. A short code routes on its first word. */
export const messageOf = (enrolment, frames) => [enrolment.keyword, ...frames].join(" ").trim();
