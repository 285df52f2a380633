// The photos that a case was coded from: kept encrypted for the form's days, uploaded, and then erased.
//
// They are kept by their draft, since a transfer gets a new id if it has to go as text.

import { store } from "../agent/storage.js";
import { askCentre, knowsCentre } from "./centre.js";
import { now } from "./outbox.js";
import { repeating } from "./repeating.js";

const MOST_KEPT_BYTES = 500 << 20;
/** Left free for drafts and the outbox, which matter more. */
const RESERVE_BYTES = 50 << 20;
const PIECE_BYTES = 64 << 10;
const PIECE_SECONDS = 60;
const SHORTEST_PAUSE = 2;
const LONGEST_PAUSE = 600;
const LOOK_SECONDS = 60;
const DAY_SECONDS = 86400;
const stored = store("originals");

/** Each has a key of its own, which no script can export. */
async function encrypted(bundle) {
  const key = await crypto.subtle.generateKey({ name: "AES-GCM", length: 256 }, false, ["encrypt", "decrypt"]);
  const iv = crypto.getRandomValues(new Uint8Array(12));
  const sealed = await crypto.subtle.encrypt({ name: "AES-GCM", iv }, key, await bundle.arrayBuffer());
  return { key, iv, sealed: new Blob([sealed]), size: bundle.size };
}

const decrypted = async ({ key, iv, sealed }) => crypto.subtle.decrypt({ name: "AES-GCM", iv }, key, await sealed.arrayBuffer());

export async function openOriginals(signal, outbox, enrolment, onChange) {
  const kept = new Map((await stored.all()).map((one) => [one.draft, one]));
  /** By draft: `{at, pause}` of its last attempt. */
  const tried = new Map();
  const entryOf = ({ draft }) => outbox.all().find((entry) => entry.draft === draft);
  const keptBytes = () => [...kept.values()].reduce((sum, { size }) => sum + size, 0);
  let omission = null;

  async function erase(draft) {
    await stored.delete(draft);
    kept.delete(draft);
    tried.delete(draft);
    onChange();
  }

  async function hasRoomFor(size) {
    const { quota = Infinity, usage = 0 } = (await navigator.storage?.estimate()) ?? {};
    return keptBytes() + size <= MOST_KEPT_BYTES && usage + size + RESERVE_BYTES <= quota;
  }

  /** The centre says which byte it lacks, so an upload goes on where any earlier one stopped. */
  async function upload(one, id) {
    const offer = (start, data) =>
      askCentre(enrolment, `originals/${id}`, { size: one.size, start }, { data, seconds: PIECE_SECONDS });
    let answer = await offer(0);
    const bundle = answer?.next === "send" && (await decrypted(one));
    for (let sent = -1; answer?.next === "send" && answer.start > sent && !signal.aborted; ) {
      sent = answer.start;
      tried.delete(one.draft);
      answer = await offer(sent, bundle.slice(sent, sent + PIECE_BYTES));
    }
    if (answer?.next === "erase") await erase(one.draft);
    if (answer?.next === "give_up") tried.set(one.draft, { at: now(), pause: Infinity });
  }

  /** In seconds, until it is to be offered again. */
  function waitOf(one) {
    const entry = entryOf(one);
    if (!knowsCentre() || !entry || (entry.unsent.length && !entry.progress.acknowledged)) return Infinity;
    const last = tried.get(one.draft);
    return last ? last.pause - Math.abs(now() - last.at) : 0;
  }

  async function step() {
    for (const one of [...kept.values()].sort((first, second) => first.at - second.at)) {
      try {
        if (now() - one.at > one.days * DAY_SECONDS) await erase(one.draft);
        else if (waitOf(one) <= 0 && !signal.aborted) await upload(one, entryOf(one).id);
      } catch {
        // The connection is gone, or this one cannot be read. Neither must hold up the others.
      }
      if (!kept.has(one.draft) || waitOf(one) > 0) continue;
      const pause = Math.min(2 * tried.get(one.draft)?.pause || SHORTEST_PAUSE, LONGEST_PAUSE);
      tried.set(one.draft, { at: now(), pause });
    }
    return Math.min(LOOK_SECONDS, ...[...kept.values()].map(waitOf));
  }

  // The page was killed between keeping them and sending their case, whose draft still has the photos.
  for (const one of kept.values()) if (!entryOf(one)) await erase(one.draft).catch(() => {});
  const wake = repeating(signal, step);
  const retry = () => {
    tried.clear();
    wake();
  };
  outbox.onChange(wake, signal);
  addEventListener("online", retry, { signal });

  return {
    retry,
    erase,
    /** Resolves to whether the phone had room. */
    async keep(draft, bundle, days) {
      if (!(await hasRoomFor(bundle.size))) return false;
      const one = { draft, days, at: now(), ...(await encrypted(bundle)) };
      await stored.put(draft, one);
      kept.set(draft, one);
      return true;
    },
    /** Why the last customer went without originals: `full`, `too_large`, or null if they did not. */
    noteOmission(cause) {
      omission = cause;
      onChange();
    },
    state: () => ({ count: kept.size, bytes: keptBytes(), omission }),
  };
}
