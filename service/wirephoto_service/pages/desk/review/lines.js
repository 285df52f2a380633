// A picture's lines, each reading beside its pixels, and its barcodes.

import { badge, button, h } from "../../shared/dom.js";
import { t } from "../../shared/words.js";
import { serverText } from "../messages.js";

/** For `mousedown`: the field that is being filled keeps the focus, so that a click can go into it. */
export function keepFocusInField(event) {
  if (document.activeElement.matches(".entry input")) event.preventDefault();
}

// Control characters get their signs, and those that reorder text are shown too.
const visible = (text) =>
  text.replace(/[^\P{C}\n]/gu, (sign) => (sign < " " ? String.fromCharCode(0x2400 + sign.charCodeAt(0)) : "�"));

const barcode = ({ format, text }) =>
  h("div.barcode", h("h3", t("barcode", { format })), h("pre.mono", { dir: "ltr" }, visible(text)));

export function linesOf(pixels, { point, onLine }) {
  const { picture } = pixels;
  const warned = new Set(picture.notices.map(({ message }) => message));
  const notes = picture.notes.filter((note) => !warned.has(note)).map((note) => h("div.hint", serverText(note)));
  const barcodes = picture.barcodes.map(barcode);
  if (!picture.lines.length) return [notes, barcodes];
  const unverified = picture.lines.filter((line) => !line.verified).length;
  const reading = (line) =>
    button("reading", h("bdi.mono", line.text), () => onLine(line), {
      title: t("lines.use"),
      onmousedown: keepFocusInField,
    });
  const row = (line) =>
    h(
      line.verified ? "li" : "li.unverified",
      { onpointerenter: () => point([line.box]), onpointerleave: () => point([]) },
      pixels.crop(line.box, t("lines.pixels")),
      line.text ? reading(line) : h("span.muted", t(line.text === null ? "lines.unread" : "field.blank")),
      line.verified ? badge("good", t("lines.verified")) : h("span.badge.alarm", t("lines.unverified")),
    );
  // The lines that the fields come from are first; the rest follow from the top of the card down.
  const used = new Set(Object.values(picture.suggested).flatMap((one) => one.lines.map((at) => picture.lines[at])));
  const rank = (line) => line.box[1] + (used.has(line) ? 0 : picture.height);
  return [
    h(
      "div.row.apart",
      h("h2", t("lines")),
      h("p.hint", t(unverified ? "lines.some_unverified" : "lines.all_verified", { n: unverified })),
    ),
    barcodes,
    notes,
    h("ul", picture.lines.toSorted((one, other) => rank(one) - rank(other)).map(row)),
  ];
}
