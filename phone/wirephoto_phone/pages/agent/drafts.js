// The customer who has not been sent yet, kept so that a reload or a killed page loses nothing.
//
// A draft has
//   key                 names this very content, so that sending it twice costs once
//   step                the screen: a part, "details" or "check"; or null for the first that is still to do
//   parts               by name: `{shots: [{photo, live}], checked, tries, before, seen}`, or `{skipped: true}`
//   reference, details  as typed
//   scene, takenAt, sms
//   case, title, retake, asked
//                       where it adds to a case that was sent; `asked` has `required` and `optional` parts

import { store } from "./storage.js";

/** A customer's card must not lie in a browser for good because nobody pressed Send. */
const KEPT_MILLISECONDS = 24 * 3600 * 1000;
const drafts = store("drafts");

// crypto.randomUUID is missing over plain http, which is how a field hotspot serves this page.
export const newKey = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

export const newDraft = (subject) => ({
  ...{ key: newKey(), step: null, parts: {}, reference: "", details: {}, case: "", retake: 0 },
  ...subject,
});

export const hasPhotos = (draft) => Object.values(draft.parts).some((part) => part.shots);
export const hasContent = (draft) =>
  hasPhotos(draft) || Object.values(draft.details).some(Boolean) || Boolean(draft.reference && !draft.case);
export const isStale = ({ savedAt }) => Date.now() - savedAt > KEPT_MILLISECONDS;

/** The library's options for a draft's case, as JSON. */
export function optionsOf({ parts, details, reference, scene, sms, takenAt, retake, case: first }) {
  return {
    ...{ reference, retake, case: first, scene: Boolean(scene), ...(sms && { sms }) },
    details: Object.fromEntries(Object.entries(details).filter(([, value]) => value.trim())),
    live: Object.keys(parts).filter((part) => parts[part].shots?.every(({ live }) => live)),
    taken_at: new Date(takenAt).toISOString(),
  };
}

export const saveDraft = (name, draft) => drafts.put(name, { ...draft, name });
export const dropDraft = (name) => drafts.delete(name);

/** What stays of a stale draft: enough to tell the agent that it was erased. */
export const remainsOf = (draft) =>
  newDraft({ erased: hasContent(draft) ? { reference: draft.reference, savedAt: draft.savedAt } : draft.erased });

/** 0.2.0 kept one photo, with the options of its transfer. */
function upgraded(kept) {
  if (kept.parts) return kept;
  const { photo, reference, options, savedAt, name } = kept;
  const addition = options.case && { case: options.case, retake: 1, asked: { required: [options.part], optional: [] } };
  const parts = { [options.part]: { shots: [{ photo, live: false }] } };
  return newDraft({ reference, savedAt, name, takenAt: savedAt, parts, ...addition });
}

/** It also erases every user's stale draft. */
export async function loadDraft(name) {
  const stale = (await drafts.all()).map(upgraded).filter(isStale);
  await Promise.all(stale.map((draft) => saveDraft(draft.name, remainsOf(draft))));
  const kept = await drafts.get(name);
  return kept ? upgraded(kept) : newDraft();
}
