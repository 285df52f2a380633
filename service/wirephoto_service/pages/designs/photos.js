// Choosing photos, by a button or by dropping them.

import { button, h } from "../shared/dom.js";

export function photoButton(kind, label, take, { multiple = false, ...attributes } = {}) {
  const onchange = () => {
    const photos = [...input.files];
    input.value = "";
    if (photos.length) take(photos);
  };
  const input = h("input", { type: "file", accept: "image/*,.heic,.heif", multiple, hidden: true, onchange });
  return h("span", button(kind, label, () => input.click(), attributes), input);
}

/** The attributes of an element that photos can be dropped on. */
export const dropping = (take) => ({
  ondragover: (event) => event.preventDefault(),
  ondrop: (event) => {
    event.preventDefault();
    if (event.dataTransfer.files.length) take([...event.dataTransfer.files]);
  },
});
