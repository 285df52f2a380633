// A design while it is being edited, and its form in the API. The holder's picture lives here, in memory only.

import { t } from "../shared/words.js";

export const WIDTH = 960;
export const SMALLEST = { box: 8, portrait: 48 };
const MOST = { fields: 24, personal: 64 };
/** The desk knows what these fields mean. */
export const KNOWN = ["surname", "given_names", "number", "birth_date", "expiry_date", "mrz"];
/** A box of each of these kinds can be there only once. */
const SINGLE = [...KNOWN, "portrait"];
export const KINDS = [...KNOWN, "other", "portrait", "personal"];

/** Catches the usual slips, a regular expression or a sample value, in the page's language. The server checks the rest. */
const PATTERN = /^(?=.*[#@?|])[^\\[\]^$*+]+$/;

export const designPath = (name) => `designs/${encodeURIComponent(name)}`;
export const editPath = (name) => `#/designs/=${encodeURIComponent(name)}`;
export const picturePath = (name, revision) => `v1/${designPath(name)}/revisions/${revision}/picture`;

/**
 * A box is { kind, name, rect, checks, doubt }. Only the kind `other` has a name. `doubt` says why a person
 * should look at it: `guess`, or `same` where a second holder's card has the same there.
 */
export function boxesOf({ fields, portrait, personal, checks, doubtful = [] }) {
  const box = (kind, rect, name = "", its = {}) => {
    const doubt = doubtful.some((other) => isSame(rect, other)) ? "guess" : null;
    return { kind, name, rect, checks: { ...its }, doubt };
  };
  const field = ([name, rect]) => {
    const its = Object.hasOwn(checks, name) ? checks[name] : {};
    return KNOWN.includes(name) ? box(name, rect, "", its) : box("other", rect, name, its);
  };
  return [
    ...Object.entries(fields).map(field),
    ...(portrait ? [box("portrait", portrait)] : []),
    ...personal.map((rect) => box("personal", rect)),
  ];
}

export const personalBox = (rect) => ({ kind: "personal", name: "", rect, checks: {}, doubt: null });
export const isSame = (rect, other) => String(rect) === String(other);
export const nameOf = ({ kind, name }) => (kind === "other" ? name.trim() : kind);
export const isDate = (box) => nameOf(box).endsWith("_date");

/** The checks that are set and that apply to the box as it is now named. */
export function checksOf(box) {
  const applies = ([key, value]) => value && box.kind !== "mrz" && (key !== "calendar" || isDate(box));
  return Object.fromEntries(Object.entries(box.checks).filter(applies).sort());
}

export const isField = ({ kind }) => kind !== "portrait" && kind !== "personal";
export const labelOf = ({ kind, name }) => (kind === "other" && name) || t(`design.kind.${kind}`);
export const fieldLabel = (name) => (KNOWN.includes(name) ? t(`design.kind.${name}`) : name);

/** Whatever had that meaning is still the holder's, so it stays wiped. */
export function setKind(boxes, box, kind) {
  for (const other of boxes) if (other.kind === kind && SINGLE.includes(kind)) other.kind = "personal";
  box.kind = kind;
}

/** The keys of design.toml. Throws what must be put right first, with the `box` that it concerns. */
export function settingsOf({ title, dates, calendar, boxes }) {
  const refuse = (message, box) => Object.assign(new Error(message), { box });
  const fields = new Map();
  for (const box of boxes) {
    const n = boxes.indexOf(box) + 1;
    if (box.kind === "portrait" && Math.min(...box.rect.slice(2)) < SMALLEST.portrait) {
      throw refuse(t("design.small_portrait"), box);
    }
    if (!isField(box)) continue;
    const name = nameOf(box);
    if (!name) throw refuse(t("design.unnamed", { n }), box);
    if (name === "portrait") throw refuse(t("design.named_portrait"), box);
    if (fields.size === MOST.fields) throw refuse(t("design.too_many_fields", { n: MOST.fields }), box);
    if (fields.has(name)) throw refuse(t("design.named_twice", { name }), box);
    if (!PATTERN.test(checksOf(box).pattern ?? "#")) throw refuse(t("design.bad_pattern", { n }), box);
    fields.set(name, box.rect);
  }
  if (!fields.size) throw refuse(t("design.no_field"));
  const rects = (kind) => boxes.filter((box) => box.kind === kind).map((box) => box.rect);
  if (rects("personal").length > MOST.personal) throw refuse(t("design.too_many_personal", { n: MOST.personal }));
  return {
    title: title.trim() || t("design.untitled"),
    dates: dates || null,
    calendar: calendar || null,
    fields: Object.fromEntries(fields),
    checks: Object.fromEntries(boxes.filter(isField).map((box) => [nameOf(box), checksOf(box)])),
    portrait: rects("portrait")[0] ?? null,
    personal: rects("personal"),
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
