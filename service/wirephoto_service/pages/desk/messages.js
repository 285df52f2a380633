// Sentences that the server, the codec or a provider wrote in English, in the page's language.

import { h } from "../shared/dom.js";
import { language, t } from "../shared/words.js";

const KNOWN = {
  incomplete: /^Incomplete: (?<lost>\d+) of (?<all>\d+) SMS missing/,
  key_lines: /^Some names, numbers or dates did not fit/,
  lesser_lines: /^Lines of lesser print not sent: (?<n>\d+)/,
  hatched: /^Places hatched .*: (?<n>\d+)/,
  artwork: /^Heading, captions and background are drawn from the design (?<design>.+), not sent/,
  restoration: /^Restoration failed/,
  answered: /^answered (?<status>\d+)$/,
  no_result: /^answered without a `result`/,
  no_answer: /^no answer within (?<seconds>\d+) s$/,
};

/** What cannot be translated is folded away, and says that it is English. */
export function serverText(text) {
  if (!text || language === "en") return text;
  for (const [name, pattern] of Object.entries(KNOWN)) {
    const found = text.match(pattern);
    if (found) return t(`said.${name}`, found.groups);
  }
  return h("details", h("summary", t("said.in_english")), h("span", { lang: "en" }, text));
}
