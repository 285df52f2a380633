// Which frames go into one message for the phone's messaging app.

import { messageOf } from "./outbox.js";

/** Messaging apps turn a longer message into an MMS, which needs data. */
export const MOST_SEGMENTS = 6;
const ONE_SMS = 160;
const SEGMENT = 153;

const segmentsOf = ({ length }) => (length <= ONE_SMS ? 1 : Math.ceil(length / SEGMENT));

/** In messages of at most `most` frames, none of which costs more SMS than it has frames, as a long keyword can. */
export function inMessages(enrolment, frames, most) {
  const messages = [];
  for (let start = 0; start < frames.length; start += messages.at(-1).length) {
    let count = Math.min(most, frames.length - start);
    while (count > 1 && segmentsOf(messageOf(enrolment, frames.slice(start, start + count))) > count) count--;
    messages.push(frames.slice(start, start + count));
  }
  return messages;
}

export const linkTo = (enrolment, frames) =>
  `sms:${enrolment.number}?body=${encodeURIComponent(messageOf(enrolment, frames))}`;
