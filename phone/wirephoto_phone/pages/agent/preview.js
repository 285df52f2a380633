// What coding a photo gave: advice first, where it cannot be missed, and then the reviewer's view.

import { badge, button, h, notice } from "../shared/dom.js";
import { knows, language, t } from "../shared/words.js";

/** The back of a card has no portrait, and nobody need be told so. */
export const adviceFor = ({ checked, options }) =>
  checked.advice.filter(({ code }) => !(options.part === "back" && code === "no_portrait"));

function words({ code, message, sms, field }) {
  const general = knows(`advice.${code}`) && t(`advice.${code}`, { sms });
  const text = general || (language === "en" ? message : t("advice.other"));
  if (!field) return text;
  const name = knows(`agent.field.${field}`) ? t(`agent.field.${field}`) : field.replaceAll("_", " ");
  return t("advice.about", { name, text });
}

export function preview(draft, spendMore) {
  const { preview: image, mode, design, lines } = draft.checked;
  const verified = lines.filter((line) => line.verified).length;
  const advice = adviceFor(draft);
  const sms = Math.max(0, ...advice.map((each) => each.sms ?? 0));
  return [
    advice.length > 0 &&
      notice(
        "warn",
        h("ul.advice", [...new Set(advice.map(words))].map((text) => h("li", text))),
        sms > 0 && button("small", t("agent.use_more", { sms }), () => spendMore(sms)),
      ),
    h("figure", h("img", { src: image, alt: t("agent.preview") }), h("figcaption.hint", t("agent.preview"))),
    h(
      "div.row",
      badge("plain", design ? t("agent.known_design") : t(`mode.${mode}`)),
      lines.length > 0 &&
        badge(verified ? "good" : "warn", t("agent.verified", { verified, all: lines.length })),
    ),
  ];
}
