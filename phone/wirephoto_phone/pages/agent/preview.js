// What coding a part gave: the advice, and the reviewer's view.

import { badge, h } from "../shared/dom.js";
import { knows, language, t } from "../shared/words.js";

/** Advice that one more shot may settle, since the encoder takes each field from the shot that shows it best. */
const MENDED_BY_A_SHOT = [
  "glare", "blur", "cut_off", "covered", "field_missing", "implausible", "worn", "artwork_unseen",
];

/** The back of a card has no portrait, and nobody need be told so. */
export const adviceFor = (part, checked) =>
  (checked?.advice ?? []).filter(({ code }) => !(part === "back" && code === "no_portrait"));

export const fieldName = (field) =>
  knows(`agent.field.${field}`) ? t(`agent.field.${field}`) : field.replaceAll("_", " ");

/** The fields that another shot is wanted for, or null if none is. Only shots of a known design are combined. */
export function stillWanted(part, checked) {
  const mendable = adviceFor(part, checked).filter(({ code }) => MENDED_BY_A_SHOT.includes(code));
  if (!checked?.design || !mendable.length) return null;
  return [...new Set(mendable.map(({ field }) => field).filter(Boolean))];
}

function words({ code, message, sms, field }) {
  const general = knows(`advice.${code}`) && t(`advice.${code}`, { sms });
  const text = general || (language === "en" ? message : t("advice.other"));
  return field ? t("advice.about", { name: fieldName(field), text }) : text;
}

export const adviceTexts = (advice) => [...new Set(advice.map(words))];
export const adviceList = (advice) => h("ul.advice", adviceTexts(advice).map((text) => h("li", text)));

export function preview({ preview: image, mode, design, lines }) {
  const verified = lines.filter((line) => line.verified).length;
  return [
    h("figure", h("img", { src: image, alt: t("agent.preview") }), h("figcaption.hint", t("agent.preview"))),
    h(
      "div.row",
      badge("plain", design ? t("agent.known_design") : t(`mode.${mode}`)),
      lines.length > 0 &&
        badge(verified ? "good" : "warn", t("agent.verified", { verified, all: lines.length })),
    ),
  ];
}
