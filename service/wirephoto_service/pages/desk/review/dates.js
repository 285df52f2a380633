// Dates as reviewers type them.

export const dayFirst = (iso) => iso.split("-").reverse().join(".");

/** 31.12.2030, 31/12/2030, 31122030 or 2030-12-31 as ISO; null if it is no date. */
export function isoDate(text) {
  const parts =
    text.match(/^(\d{4})\D+(\d\d?)\D+(\d\d?)$/)?.slice(1) ??
    (text.match(/^(\d\d?)\D+(\d\d?)\D+(\d{4})$/) ?? text.match(/^(\d\d)(\d\d)(\d{4})$/))?.slice(1).reverse();
  const iso = parts?.map((part) => part.padStart(2, "0")).join("-");
  return iso > "1800" && new Date(iso).toJSON()?.startsWith(iso) ? iso : null;
}

/** The date within a line such as "4b. 18.01.2028", or else the line. */
export const dateIn = (text) => text.match(/\b(\d\d?\W\d\d?\W\d{4}|\d{4}\W\d\d?\W\d\d?)\b/)?.[0] ?? text;
