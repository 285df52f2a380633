// The pictures on their way, on disk. Python (outbox.py) decides each change; this keeps them, one at a time.

import { store } from "../agent/storage.js";

const stored = store("outbox");
export const now = () => Date.now() / 1000;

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
  const edit = (id, how) => change(() => entries.has(id) && { [id]: { ...entries.get(id), ...how(entries.get(id)) } });

  return {
    all,
    onChange: (listener, signal) => changed.addEventListener("change", listener, { signal }),
    /** The oldest entry with SMS to send. */
    next: () => all().find((entry) => entry.unsent.length),

    add: ({ checked, reference, key }) =>
      change(async () => {
        if (all().some((entry) => entry.draft === key)) return null;
        const entry = await ask("start", { coded: checked.coded, reference, draft: key });
        return { [entry.id]: entry };
      }),
    /** `sms` is `{text}` or `{hex}`. */
    hear: (sms) => change(() => ask("hear", { entries: all(), sms })),
    probe: (id) => change(() => ask("probe", { entries: all(), id })),
    tick: (listening) => change(() => entries.size > 0 && ask("tick", { entries: all(), listening })),
    /** These SMS have left. */
    sent: (id, frames) =>
      edit(id, ({ unsent, sent }) => {
        const rest = unsent.filter((frame) => !frames.includes(frame));
        return { unsent: rest, sent: sent + unsent.length - rest.length, active_at: now() };
      }),
    /** They had not left after all. */
    unsend: (id, frames) =>
      edit(id, ({ unsent, sent, progress }) =>
        progress.shards ? { unsent: [...frames, ...unsent], sent: sent - frames.length } : {},
      ),
  };
}

/** What one message holds. A short code routes on its first word. */
export const messageOf = (enrolment, frames) => [enrolment.keyword, ...frames].join(" ").trim();
