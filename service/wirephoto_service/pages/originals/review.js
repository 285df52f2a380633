// A case's originals on the review screen: how they stand, the photos themselves, and what they deny.

import { badge, button, h, live, notice } from "../shared/dom.js";
import { knows, t } from "../shared/words.js";
import { fieldName } from "../desk/labels.js";
import { fetched, showLarge } from "../desk/review/comparing.js";
import "./words.js";

const TONES = { agree: "good", no_digest: "warn", overdue: "warn", contradict: "bad" };

// Isolated, so that a value in Arabic cannot reorder the sentence round it.
const quoted = (value) => `\u2068${value}\u2069`;

/** The words for the finding `contradicted`. */
export function contradiction([kind, subject, claimed, found]) {
  if (kind === "warning") {
    return t("originals.denied.warning", { warning: knows(`warning.${subject}`) ? t(`warning.${subject}`) : subject });
  }
  if (kind === "face") return t("originals.denied.face");
  if (kind === "picture") return t("originals.denied.picture");
  if (kind === "unchecked") return t("originals.denied.unchecked");
  const field = subject ? fieldName(subject) : t("originals.a_line");
  if (!claimed || !found) return t("originals.denied.pixels", { field });
  return t("originals.denied.value", { field, claimed: quoted(claimed), found: quoted(found) });
}

function shot(pixels, place, all) {
  const name = t("originals.shot", { n: place + 1, all });
  const path = `originals/${place}/image`;
  const href = `v1/pictures/${pixels.picture.id}/${path}`;
  const link = h("a.link", { href, target: "_blank" }, t("originals.full_size"));
  return h("figure", fetched(pixels, path, name), h("figcaption", `${name} · `, link));
}

function showOriginals(pixels, { state, shots }, part) {
  showLarge(t("originals.of", { part }), [
    notice(state === "contradict" ? "bad" : "plain", t(`originals.${state}`)),
    Array.from({ length: shots }, (_, place) => shot(pixels, place, shots)),
    h("figure", pixels.whole(t("originals.received")), h("figcaption", t("originals.received"))),
  ]);
}

/** One line for each state that the pictures' originals are in. `onChange` is told, since findings change too. */
export function caseOriginals(item, viewer, onChange) {
  function opener([id, originals]) {
    const pixels = viewer.pixelsOf(id);
    const part = viewer.nameOf(pixels);
    return button("link", t("originals.of", { part }), () => showOriginals(pixels, originals, part), { "data-key": id });
  }

  function row([state, entries]) {
    const openers = entries.filter(([id, { shots }]) => shots > 0 && viewer.pixelsOf(id)).map(opener);
    return h("div.row", badge(TONES[state] ?? "plain", t(`originals.${state}`)), openers);
  }

  const element = h("div.details.originals");
  const draw = live(element, (all) => [...Map.groupBy(Object.entries(all), ([, { state }]) => state)].map(row));
  let known = JSON.stringify(item.originals);
  function update(all) {
    element.hidden = !Object.keys(all).length;
    draw(all);
    if (JSON.stringify(all) !== known) onChange();
    known = JSON.stringify(all);
  }

  update(item.originals);
  return { element, update };
}
