// A design while it is being edited, and its form in the API. The holder's picture lives here, in memory only.

import { t } from "../shared/words.js";

export const WIDTH = 960;
export const SMALLEST = { box: 8, portrait: 48 };
const MOST = { fields: 24, personal: 64 };
/** The desk knows what these fields mean. */
export const KNOWN = ["surname", "given_names", "number", "birth_date", "expiry_date"];
/** A mark of each of these kinds can be there only once. */
const SINGLE = [...KNOWN, "portrait"];
export const KINDS = [...KNOWN, "other", "portrait", "personal"];

export const designPath = (name) => `designs/${encodeURIComponent(name)}`;
export const editPath = (name) => `#/designs/=${encodeURIComponent(name)}`;
export const picturePath = (name, revision) => `v1/${designPath(name)}/revisions/${revision}/picture`;

/** A mark is a box with its meaning: { kind, name, box }. Only the kind `other` has a name. */
export function marksOf({ fields, portrait, personal }) {
  const field = ([name, box]) => (KNOWN.includes(name) ? { kind: name, name: "", box } : { kind: "other", name, box });
  return [
    ...Object.entries(fields).map(field),
    ...(portrait ? [{ kind: "portrait", name: "", box: portrait }] : []),
    ...personal.map((box) => ({ kind: "personal", name: "", box })),
  ];
}

export const isField = ({ kind }) => kind !== "portrait" && kind !== "personal";
export const labelOf = ({ kind, name }) => (kind === "other" && name) || t(`design.kind.${kind}`);
export const fieldLabel = (name) => (KNOWN.includes(name) ? t(`design.kind.${name}`) : name);

/** Whatever had that meaning is still the holder's, so it stays wiped. */
export function setKind(marks, mark, kind) {
  for (const other of marks) if (other.kind === kind && SINGLE.includes(kind)) other.kind = "personal";
  mark.kind = kind;
}

/** The keys of design.toml. Throws what must be put right first, with the `mark` that it concerns. */
export function settingsOf({ title, dates, marks }) {
  const refuse = (message, mark) => Object.assign(new Error(message), { mark });
  const fields = new Map();
  for (const mark of marks) {
    const n = marks.indexOf(mark) + 1;
    if (mark.kind === "portrait" && Math.min(...mark.box.slice(2)) < SMALLEST.portrait) {
      throw refuse(t("design.small_portrait"), mark);
    }
    if (!isField(mark)) continue;
    const name = mark.kind === "other" ? mark.name.trim() : mark.kind;
    if (!name) throw refuse(t("design.unnamed", { n }), mark);
    if (name === "portrait") throw refuse(t("design.named_portrait"), mark);
    if (fields.size === MOST.fields) throw refuse(t("design.too_many_fields", { n: MOST.fields }), mark);
    if (fields.has(name)) throw refuse(t("design.named_twice", { name }), mark);
    fields.set(name, mark.box);
  }
  if (!fields.size) throw refuse(t("design.no_field"));
  const boxes = (kind) => marks.filter((mark) => mark.kind === kind).map((mark) => mark.box);
  if (boxes("personal").length > MOST.personal) throw refuse(t("design.too_many_personal", { n: MOST.personal }));
  return {
    title: title.trim() || t("design.untitled"),
    dates: dates || null,
    fields: Object.fromEntries(fields),
    portrait: boxes("portrait")[0] ?? null,
    personal: boxes("personal"),
  };
}

/** Without a picture of its own, a draft is drawn on its design's present one. */
export function formOf(draft, more = {}) {
  const form = new FormData();
  form.append("settings", new Blob([JSON.stringify(settingsOf(draft))]), "design.json");
  if (draft.flat) form.append("picture", blobOf(draft.flat.picture), "card.jpg");
  const named = draft.saved ? { name: draft.saved.name } : {};
  for (const [name, value] of Object.entries({ ...named, ...more })) form.append(name, value);
  return form;
}

function blobOf(dataUrl) {
  const bytes = Uint8Array.from(atob(dataUrl.split(",")[1]), (character) => character.charCodeAt(0));
  return new Blob([bytes], { type: "image/jpeg" });
}

/** A name that serves as a folder's anywhere. */
export const nameFrom = (title) =>
  title
    .toLowerCase()
    .replace(/[^\p{L}\p{M}\p{N}]+/gu, "_")
    .slice(0, 40)
    .replace(/^_|_$/g, "");
