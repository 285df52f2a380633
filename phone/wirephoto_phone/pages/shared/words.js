// The page's language, and dates and numbers in it.

import en from "./en.js";
import fr from "./fr.js";

const WORDS = { en, fr };
const preferred = [localStorage.getItem("language"), ...navigator.languages];

export let language = preferred.map((tag) => tag?.slice(0, 2)).find((tag) => tag in WORDS) ?? "en";
document.documentElement.lang = language;

export function setLanguage(chosen) {
  language = document.documentElement.lang = chosen;
  localStorage.setItem("language", chosen);
}

// Each area keeps its words in its own en.js and fr.js.
export function addWords(area) {
  for (const tag of Object.keys(WORDS)) Object.assign(WORDS[tag], area[tag]);
}

export const knows = (key) => key in WORDS[language];

export function t(key, values = {}) {
  return (WORDS[language][key] ?? key).replace(/\{(\w+)\}/g, (_, name) => values[name]);
}

// Days come before months in both languages, as on most cards.
const locale = () => (language === "en" ? "en-GB" : language);

export const number = (value, options) =>
  value.toLocaleString(locale(), { maximumFractionDigits: 1, ...options });
export const moment = (iso) =>
  new Date(iso).toLocaleString(locale(), { dateStyle: "medium", timeStyle: "short" });

export function day(iso, options = { dateStyle: "long" }) {
  return new Date(iso).toLocaleDateString(locale(), { timeZone: "UTC", ...options });
}

export function duration(seconds) {
  if (seconds < 60) return t("unit.seconds", { n: Math.round(seconds) });
  if (seconds < 3600) return t("unit.minutes", { n: Math.floor(seconds / 60) });
  if (seconds < 72 * 3600) return t("unit.hours", { n: Math.floor(seconds / 3600) });
  return t("unit.days", { n: Math.floor(seconds / 86400) });
}

/** The keys of every area's words that begin so. */
export const keysBeginning = (start) => Object.keys(WORDS[language]).filter((key) => key.startsWith(start));
