// Keeping a draft's unsaved work when what lies under it changes: the saved design, or the picture.

import { boxesOf, checksOf, nameOf } from "./draft.js";

const PLAIN_KEYS = ["title", "dates", "calendar"];

/** A field is known by its name wherever it lies, and a personal box by its place. */
const keyOf = (box) => (box.kind === "personal" ? `personal ${box.rect}` : `named ${nameOf(box)}`);
const byKey = (boxes) => new Map(boxes.map((box) => [keyOf(box), box]));
const stateOf = (box) => box && JSON.stringify([box.rect, checksOf(box)]);

/** Makes `saved` the draft's base. Whatever the draft has not changed follows it. */
export function rebase(draft, saved) {
  const base = draft.changed ? draft.saved : null;
  for (const key of PLAIN_KEYS) if (!base || (draft[key] || null) === base[key]) draft[key] = saved[key];
  if (!base) Object.assign(draft, { boxes: boxesOf(saved), adjusted: true });
  // Boxes on a picture of the draft's own have nothing to do with the saved ones.
  else if (!draft.flat || draft.flat.aligned) draft.boxes = merged(draft.boxes, byKey(boxesOf(base)), byKey(boxesOf(saved)));
  draft.saved = saved;
}

function merged(mine, before, theirs) {
  const isUntouched = (box) => stateOf(box) === stateOf(before.get(keyOf(box)));
  const kept = mine.flatMap((box) => (isUntouched(box) ? (theirs.get(keyOf(box)) ?? []) : box));
  const known = new Set([...before.keys(), ...mine.map(keyOf)]);
  return [...kept, ...[...theirs.values()].filter((box) => !known.has(keyOf(box)))];
}

/** Puts the draft on a new picture: with its own boxes if that lies over the design, or else with the proposed. */
export function takePicture(draft, photo, flat) {
  const proposed = boxesOf(flat);
  if (flat.aligned) cover(draft, proposed.filter((box) => !box.doubt || box.kind !== "personal"));
  else Object.assign(draft, { boxes: proposed, adjusted: false });
  Object.assign(draft, { photo, flat, dates: draft.dates ?? flat.dates, calendar: draft.calendar ?? flat.calendar });
  // A title that was only proposed gives way to a better reading.
  if (!draft.title || draft.title === draft.proposedTitle) draft.title = draft.proposedTitle = flat.title;
}

/** This holder's values may be longer than the last one's, or take another row, and all must be wiped. */
function cover(draft, values) {
  const earlier = boxesOf(draft.saved);
  for (const value of values.filter(({ kind }) => kind !== "portrait")) {
    const [x, , width] = value.rect;
    const holders = draft.boxes.filter((box) => shared(box.rect, value.rect) > 0);
    if (holders.length === 1 && holders[0].kind !== "portrait") {
      const [left, top, wide, high] = holders[0].rect;
      holders[0].rect = [Math.min(left, x), top, Math.max(left + wide, x + width) - Math.min(left, x), high];
    } else if (!holders.length && !earlier.some((box) => shared(box.rect, value.rect) > 0)) {
      draft.boxes.push({ ...value, kind: "personal", name: "", checks: {}, doubt: "guess" });
    }
  }
}

/** How much of a line's width lies in a box, if the box holds the middle of its height. */
function shared([left, top, wide, high], [x, y, width, height]) {
  const inRow = top <= y + height / 2 && y + height / 2 <= top + high;
  return inRow ? Math.min(left + wide, x + width) - Math.max(left, x) : 0;
}
