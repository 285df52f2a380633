// How a picture's name, deadline and status read, in the queue and on the review screen alike.

import { badge, h } from "../shared/dom.js";
import { duration, knows, moment, t } from "../shared/words.js";

const TONES = { approved: "good", rejected: "bad", retake: "warn", pending: "plain", erased: "plain" };
const SOON_SECONDS = 4 * 3600;

export const titleOf = (picture) => picture.reference || picture.id.slice(0, 8);
/** A design may give a field any name. */
export const fieldName = (name) =>
  knows(`name.${name}`) ? t(`name.${name}`) : name.replaceAll("_", " ").replace(/^./, (first) => first.toUpperCase());
export const toneOf = (status) => TONES[status];
export const statusBadge = (picture) => badge(TONES[picture.status], t(`status.${picture.status}`));

export function timeLeft(picture) {
  const seconds = (new Date(picture.deadline) - Date.now()) / 1000;
  const text = t(seconds < 0 ? "deadline.late" : "deadline.left", { time: duration(Math.abs(seconds)) });
  const time = h("time", { datetime: picture.deadline, title: moment(picture.deadline) }, text);
  return badge(seconds < 0 ? "bad" : seconds < SOON_SECONDS ? "warn" : "plain", time);
}
