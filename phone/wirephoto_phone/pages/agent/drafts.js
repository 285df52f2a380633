// The photo that has not been sent yet, kept so that a reload or a killed page does not lose it.

import { store } from "./storage.js";

/** A customer's card must not lie in a browser for good because nobody pressed Send. */
const KEPT_MILLISECONDS = 24 * 3600 * 1000;
const drafts = store("drafts");

export const saveDraft = (name, draft) => drafts.put(name, { ...draft, name, savedAt: Date.now() });
export const dropDraft = (name) => drafts.delete(name);

export async function loadDraft(name) {
  const stale = (await drafts.all()).filter(({ savedAt }) => Date.now() - savedAt > KEPT_MILLISECONDS);
  await Promise.all(stale.map((draft) => dropDraft(draft.name)));
  return drafts.get(name);
}
