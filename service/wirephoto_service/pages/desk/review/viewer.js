// All of a case's pictures: one large, the others and the portraits beside it, and the tools.

import { api, may } from "../../shared/api.js";
import { button, fill, h, notice, toast } from "../../shared/dom.js";
import { moment, t } from "../../shared/words.js";
import { kbd, keyButton } from "../shortcuts.js";
import { faces, sceneOf } from "./comparing.js";
import { Pixels } from "./pixels.js";
import { Stage } from "./stage.js";

const PARTS = ["front", null, "back", "customer"];
const ARROWS = { left: [-1, 0], right: [1, 0], up: [0, -1], down: [0, 1] };

export const partOf = (picture) => t(picture.part ? `part.${picture.part}` : `mode.${picture.mode}`);

export class Viewer {
  #views;
  #shown;
  #turning = Promise.resolve();
  #stage = h("div.stage-holder");
  #side = h("div.stage-side");
  #status = h("div.stage-status", { role: "status" });
  #made = h("div.row.made", { role: "status" });
  #flip = keyButton("small", t("viewer.flip"), "U", () => this.keys.u());

  /** Room beside the picture for another card, and below it for close-ups and the form's details. */
  facts = h("div.facts");
  beside = h("div.beside");
  below = h("div.below");

  /** `onBox` and `onLine` are a stage's, and get the picture's pixels too. `onShow` gets those that it shows,
   * and `onLeftOut` and `onBarcodes` those whose count of either was clicked. */
  constructor(item, signal, { onBox, onLine, onShow, onLeftOut, onBarcodes }) {
    const rank = (picture) => PARTS.indexOf(picture.part) + (item.replaced.includes(picture.id) ? 10 : 0);
    const pictures = item.pictures.filter(({ state }) => state === "ready");
    this.#views = pictures
      .toSorted((one, other) => rank(one) - rank(other))
      .map((picture) => {
        const pixels = new Pixels(picture, signal);
        pixels.addEventListener("load", () => this.#describe());
        const stage = new Stage(pixels, { onBox: (box) => onBox(pixels, box), onLine });
        const replaced = item.replaced.includes(picture.id);
        return { pixels, stage, replaced };
      });
    for (const view of this.#views) view.thumb = this.#thumb(view);
    Object.assign(this, { onShow, onLeftOut, onBarcodes });
    this.element = h(
      "section.panel.viewer",
      { "aria-label": t("viewer") },
      h("div.stage-row", this.#stage, this.beside, this.#side, this.#status),
      this.#made,
      this.facts,
      this.below,
      this.#tools(),
    );
    for (const [key, [across, down]] of Object.entries(ARROWS))
      this.keys[`arrow${key}`] = (event) => event.target.type !== "radio" && this.#shown.stage.step(across, down);
    this.#fillSide(item.faces);
    this.show(this.#views[0].pixels.picture.id);
  }

  keys = {
    u: () => {
      const restored = this.#shown.pixels.restore === "off";
      for (const { pixels } of this.#views) pixels.load(restored ? pixels.picture.restore : "off");
    },
    t: () => this.#turn(),
    p: () => this.show(this.all[(this.#views.indexOf(this.#shown) + 1) % this.#views.length].picture.id),
    "+": () => this.#shown.stage.zoomBy(1.5),
    "=": () => this.#shown.stage.zoomBy(1.5),
    "-": () => this.#shown.stage.zoomBy(1 / 1.5),
    0: () => this.#shown.stage.fit(),
  };

  get all() {
    return this.#views.map(({ pixels }) => pixels);
  }

  get ready() {
    return this.#views.every(({ pixels, replaced }) => replaced || pixels.shown);
  }

  get pixels() {
    return this.#shown.pixels;
  }

  get part() {
    return this.pixels.picture.part ?? "front";
  }

  nameOf({ picture }) {
    const { replaced } = this.#views.find(({ pixels }) => pixels.picture === picture);
    return replaced ? t("part.replaced", { part: partOf(picture) }) : partOf(picture);
  }

  pixelsOf(id) {
    return this.all.find(({ picture }) => picture.id === id);
  }

  show(id) {
    const view = this.#views.find(({ pixels }) => pixels.picture.id === id);
    if (!view || view === this.#shown) return;
    this.#shown = view;
    for (const { thumb } of this.#views) thumb.ariaPressed = String(thumb === view.thumb);
    fill(this.#stage, view.stage.element);
    this.#describe();
    this.onShow(view.pixels);
  }

  /** Outlines boxes on a picture, and brings it forward. */
  point(id, boxes) {
    if (boxes.length) this.show(id);
    for (const { pixels, stage } of this.#views) stage.point(pixels.picture.id === id ? boxes : []);
  }

  armBox() {
    if (this.#shown.stage.arm()) toast(t("close_up.drag"));
  }

  #thumb({ pixels, replaced }) {
    const content = [pixels.whole(), this.nameOf(pixels)];
    return button(replaced ? "thumb.replaced" : "thumb", content, () => this.show(pixels.picture.id));
  }

  #fillSide(compared) {
    const current = this.#views.filter(({ replaced }) => !replaced);
    const customer = current.find(({ pixels }) => pixels.picture.part === "customer");
    const card = current.find((view) => view.pixels.picture.portrait && view !== customer);
    // Beside a portrait, the customer needs no picture of their own.
    const others = this.#views.filter((view) => !card || view !== customer);
    const scenes = current.filter(({ pixels }) => pixels.picture.scene).map(({ pixels }) => sceneOf(pixels));
    fill(
      this.#side,
      card && faces(card.pixels, customer?.pixels),
      compared && h(compared.result === "no_mismatch_found" ? "p" : "p.caution", t(`faces.${compared.result}`)),
      h("div.thumbs", this.#views.length > 1 && others.map(({ thumb }) => thumb), scenes),
    );
  }

  #describe() {
    const { pixels } = this.#shown;
    const { restore, design_title, left_out, barcodes, complete, source, taken_at } = pixels.picture;
    const failed = this.all.find(({ error }) => error);
    const again = () => button("small", t("try_again"), () => failed.load());
    fill(this.#status, failed ? notice("bad", h("p", failed.error.message), again()) : !pixels.shown && t("loading"));
    this.#flip.hidden = restore === "off";
    fill(
      this.#made,
      pixels.shown && h("span", t(`restore.${pixels.restore}`)),
      source && h(source === "file" ? "span.caution" : "span", t(`taken.${source}`), taken_at && `, ${moment(taken_at)}`),
      design_title && complete && pixels.restore !== "off" && h("span.strong", t("viewer.artwork")),
      left_out.length > 0 && button("link", t("viewer.left_out", { n: left_out.length }), () => this.onLeftOut(pixels)),
      barcodes.length > 0 && button("link", t("viewer.barcodes", { n: barcodes.length }), this.onBarcodes),
    );
  }

  #turn() {
    const { pixels } = this.#shown;
    pixels.turn();
    const body = { turns: pixels.turns };
    const keep = () => api("PUT", `pictures/${pixels.picture.id}/turns`, { body });
    if (may("review")) this.#turning = this.#turning.then(keep).catch((error) => toast(error.message));
  }

  #tools() {
    const sign = (text, name, key) =>
      button("small.sign", text, this.keys[key], { "aria-label": t(name), title: t(name) });
    this.tools = h(
      "div.row",
      sign("−", "viewer.out", "-"),
      sign("+", "viewer.in", "+"),
      button("small", [t("viewer.fit"), kbd("0")], this.keys[0]),
      keyButton("small", t("viewer.turn"), "T", this.keys.t),
    );
    return h("div.row.apart.tools", h("div", this.#flip), this.tools);
  }
}
