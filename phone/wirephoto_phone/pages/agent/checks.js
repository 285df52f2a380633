// A first check of each detail, at once, while the encoder may be busy. The form in Python has the last word.

import { bytesOf } from "./reference.js";

const LONGEST_TEXT = 120;

const plain = (text) => text.normalize("NFKC").replace(/[\s.()/\u2010-\u2015\-\p{Cf}]/gu, "");
/** A number in another script's digits is left to Python, which reads them. */
const hasOtherDigits = (text) => /(?![0-9])\p{Nd}/u.test(text);

function passesLuhn(digits) {
  const weighted = [...digits].reverse().map((digit, place) => digit * (1 + (place % 2)));
  return weighted.reduce((sum, value) => sum + (value > 9 ? value - 9 : value), 0) % 10 === 0;
}

const CHECKS = {
  msisdn: (text) => !/^(\+[1-9]\d{6,14}|\d{7,15})$/.test(plain(text).replace(/^00/, "+")) && "msisdn",
  iccid(text) {
    const digits = plain(text).replace(/f$/i, "");
    if (!/^89\d{16,18}$/.test(digits)) return "iccid";
    return !passesLuhn(digits) && "check_digit";
  },
  text: (text) => bytesOf(text.normalize("NFC").replace(/\s+/g, " ")) > LONGEST_TEXT && "too_long",
};

/** The code of what is wrong with `text` as the form's `detail`, or null. A retake need not repeat a detail. */
export function problemWith({ kind, required }, text, retake) {
  if (!text.trim()) return required && !retake ? "missing" : null;
  if (kind !== "text" && hasOtherDigits(plain(text))) return null;
  return CHECKS[kind]?.(text.trim()) || null;
}

/** The SIM's serial among what some barcodes say. A SIM's holder has other barcodes too. */
export const serialIn = (texts) => texts.map((text) => text.match(/(?<!\d)89\d{16,18}(?!\d)/)?.[0]).find(Boolean);
