// Sending frames and fetching replies over a data connection, at no cost in SMS.
//
// A frame is the same whichever way it goes, so SMS can take over at any point, and the centre drops repeats.

import { askCentre, knowsCentre } from "./centre.js";
import { NOT_FOR_US, now } from "./outbox.js";
import { repeating } from "./repeating.js";

/** The longest that a connection which does not work can delay an SMS. */
const STALL_SECONDS = 10;
const SHORTEST_PAUSE = 1;
const LONGEST_PAUSE = 60;
/** These two are the centre's limits for one request. */
const MOST_FRAMES = 256;
const MOST_WAITING = 64;

export function online(signal, outbox, enrolment, onChange) {
  /** The ids of the entries that a failed request has left to SMS. */
  const stalled = new Set();
  /** The names of the replies that are stored here, which the centre would send by SMS if it were not told. */
  let taken = [];
  let isUp = false;
  let answeredAt = 0;
  let again = LONGEST_PAUSE;
  let pause = SHORTEST_PAUSE;

  // The self-test is of SMS.
  const holds = ({ id, is_test }) => knowsCentre() && !is_test && !stalled.has(id);

  /** Those that a reply may come for, newest first. A decision names only its case's newest transfer. */
  function awaiting() {
    const entries = enrolment.replies ? outbox.all().filter(({ is_test }) => !is_test) : [];
    const newest = new Map(entries.map(({ id, case: first }) => [first || id, id]));
    const isUndecided = ({ id, case: first, shows, progress }) =>
      !shows && !progress.decision && newest.get(first || id) === id;
    return entries
      .filter((entry) => !entry.progress.acknowledged || isUndecided(entry))
      .filter(({ active_at }) => now() - active_at < enrolment.wait_hours * 3600)
      .reverse();
  }

  /** The frames for one request, by entry. */
  function batch() {
    let room = MOST_FRAMES;
    const chosen = [];
    for (const { id, unsent, is_test } of outbox.waiting()) {
      if (is_test || !room) continue;
      chosen.push([id, unsent.slice(0, room)]);
      room -= chosen.at(-1)[1].length;
    }
    return chosen;
  }

  const hear = (text) =>
    outbox.hear({ text }, false).catch((problem) => {
      if (!NOT_FOR_US.includes(problem.code)) throw problem;
    });

  async function exchange(sending) {
    // After a gap, replies may have gone by an SMS that this phone could not take in.
    const mayHaveMissed = Math.abs(now() - answeredAt) > 2 * again || !isUp;
    const waiting = mayHaveMissed ? awaiting().slice(0, MOST_WAITING) : [];
    const handed = {
      frames: sending.flatMap(([, frames]) => frames),
      taken,
      waiting: Object.fromEntries(waiting.map(({ id, progress }) => [id, progress.acknowledged])),
    };
    const fetched = await askCentre(enrolment, "frames", handed, { seconds: STALL_SECONDS });
    if (!fetched) throw new Error("the centre does not know this phone");
    [taken, again, answeredAt] = [[], fetched.again, now()];
    for (const [id, frames] of sending) await outbox.sent(id, frames, { online: true });
    for (const text of fetched.missed) await hear(text);
    for (const [name, text] of Object.entries(fetched.replies)) {
      await hear(text);
      taken.push(name);
    }
  }

  async function step() {
    const sending = batch();
    if (!knowsCentre() || !(sending.length || taken.length || awaiting().length)) return LONGEST_PAUSE;
    const before = String([isUp, ...stalled]);
    try {
      await exchange(sending);
      if (!isUp || sending.length) pause = SHORTEST_PAUSE;
      isUp = true;
      stalled.clear();
    } catch {
      isUp = false;
      for (const { id } of outbox.waiting()) stalled.add(id);
    }
    if (before !== String([isUp, ...stalled])) onChange();
    if (isUp && taken.length) return 0;
    // An acknowledgement comes within seconds, and a decision may take hours.
    const seconds = Math.min(pause, isUp ? again : LONGEST_PAUSE);
    pause = 2 * seconds;
    return seconds;
  }

  const wake = repeating(signal, step);
  outbox.onChange(() => outbox.waiting().some(holds) && wake(), signal);
  addEventListener("online", wake, { signal });
  return {
    /** Whether an entry's frames are left to the connection, and so must not go by SMS yet. */
    holds,
    isUp: () => isUp,
  };
}
