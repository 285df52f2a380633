// What a reviewer has typed for a case. It outlives a reload, but not the tab or a sign-out.

import { session } from "../../shared/api.js";

const MOST_KEPT = 10;

const key = () => `drafts/${session.name}`;
const drafts = () => JSON.parse(sessionStorage.getItem(key())) ?? [];

function store(id, draft) {
  const others = drafts().filter((one) => one.id !== id);
  sessionStorage.setItem(key(), JSON.stringify([...others, ...(draft ? [draft] : [])].slice(-MOST_KEPT)));
}

export const dropDraft = (id) => store(id, null);

/** `edits` and `checked` map a field's name to the text that was typed or confirmed. */
export function openDraft({ id, version, front }) {
  // What was typed for a front stays with it when another takes its place.
  const kept = drafts().find((one) => one.id === id && one.front === front);
  // An outcome that was chosen for other pictures than these must be chosen again.
  const choice = kept?.version === version ? kept.choice : { note: kept?.choice.note };
  const draft = { edits: {}, checked: {}, ...kept, id, version, front, choice };
  return Object.assign(draft, { save: () => store(id, draft) });
}
