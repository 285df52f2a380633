// What is there to be compared: the card's portrait with the customer, and the card with its surroundings.

import { button, h, openDialog, toast } from "../../shared/dom.js";
import { t } from "../../shared/words.js";

// Of the frame that both faces are shown in: its width over its height.
const FACE_SHAPE = 0.8;

export function showLarge(title, content) {
  const close = button("primary", t("close"), () => dialog.close());
  const dialog = openDialog(title, h("div.stack.enlarged", content, h("div.actions", close)));
}

/** An image that the API has under a picture, in a shape that is not known beforehand. */
export function fetched(pixels, path, alt) {
  const image = h("img.crop", { alt });
  pixels.fetch(path).then(
    (url) => (image.src = url),
    (error) => error.name === "AbortError" || toast(error.message),
  );
  return image;
}

/** The middle of a picture's portrait, or of all of it, in the shape of the frame. */
function faceBox({ portrait, width, height, turns }) {
  const [x, y, across, down] = portrait ?? [0, 0, width, height];
  const shape = turns % 2 ? 1 / FACE_SHAPE : FACE_SHAPE;
  const [w, tall] = [Math.min(across, down * shape), Math.min(down, across / shape)];
  return [x + (across - w) / 2, y + (down - tall) / 2, w, tall];
}

const captioned = (image, name) => h("span.portrait", image, h("span", name));

/** Side by side and at one size, since faces of different sizes look less alike than they are. */
export function faces(card, customer) {
  if (!customer) return h("div.faces", captioned(card.crop(card.picture.portrait, t("portrait"), 0), t("portrait")));
  const pair = () => [
    captioned(card.crop(faceBox(card.picture), null, 0), t("portrait")),
    captioned(customer.crop(faceBox(customer.picture), null, 0), t("part.customer")),
  ];
  return button("faces", pair(), () => showLarge(t("faces"), h("div.faces", pair())), { title: t("faces") });
}

export function sceneOf(pixels) {
  const enlarge = () => showLarge(t("scene"), [fetched(pixels, "scene", t("scene")), h("p.hint", t("scene.text"))]);
  return button("thumb.scene", [fetched(pixels, "scene", ""), t("scene")], enlarge);
}
