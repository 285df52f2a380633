// The picture, with zoom and rotation, and crops of it that flip between restored and unrestored with it.

import { request } from "../shared/api.js";
import { button, fill, h, newId, notice, svg } from "../shared/dom.js";
import { t } from "../shared/words.js";
import { kbd, keyButton } from "./shortcuts.js";

const MOST_ZOOM = 8;
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

export class Viewer {
  #picture;
  #signal;
  #images = [];
  #urls = new Map();
  #restore;
  #view = { zoom: 1, turns: 0, x: 0, y: 0 };
  #status = h("div.stage-status", { role: "status" }, t("loading"));
  #made = h("span.badge.plain", { role: "status" });

  constructor(picture, signal) {
    this.#picture = picture;
    this.#signal = signal;
    this.#restore = picture.restore;
    signal.addEventListener("abort", () =>
      this.#urls.forEach((url) => url.then(URL.revokeObjectURL, () => {})),
    );
    this.#buildStage();
    this.element = h("section.panel.viewer", { "aria-label": t("viewer") }, this.#stageRow(), this.#tools());
    this.#move({});
    this.#show();
  }

  /** Whether the pixels are on the screen. Nobody may approve before. */
  shown = false;

  keys = {
    u: () => this.#flip(),
    t: () => this.#turn(),
    "+": () => this.#zoomBy(1.5),
    "=": () => this.#zoomBy(1.5),
    "-": () => this.#zoomBy(1 / 1.5),
    0: () => this.#move({ zoom: 1, turns: 0 }),
  };

  crop([x, y, width, height], label, margin = height / 8) {
    const [w, tall] = [width + 2 * margin, height + 2 * margin];
    // The inner element clips to the box, whatever shape the layout gives the outer one.
    const clipped = svg(
      "svg",
      { viewBox: `${x - margin} ${y - margin} ${w} ${tall}`, width: w, height: tall },
      this.#image(),
    );
    const attributes = {
      viewBox: `0 0 ${w} ${tall}`,
      preserveAspectRatio: "xMinYMid meet",
      role: "img",
      "aria-label": label,
    };
    return svg("svg.crop", attributes, clipped);
  }

  /** Outlines some boxes on the picture. */
  point(boxes) {
    fill(
      this.pointed,
      boxes.map((box) => outline("pointed", box)),
    );
  }

  #image() {
    const { width, height } = this.#picture;
    const image = svg("image", { width, height, href: this.#images[0]?.getAttribute("href") });
    this.#images.push(image);
    return image;
  }

  #url(path) {
    if (!this.#urls.has(path)) {
      const fetched = request("GET", `pictures/${this.#picture.id}/${path}`, { signal: this.#signal });
      const url = fetched.then(async (response) => URL.createObjectURL(await response.blob()));
      url.catch(() => this.#urls.delete(path));
      this.#urls.set(path, url);
    }
    return this.#urls.get(path);
  }

  async #show() {
    const restore = this.#restore;
    try {
      const url = await this.#url(`image?restore=${restore}`);
      if (restore !== this.#restore) return;
      for (const image of this.#images) image.setAttribute("href", url);
      fill(this.#made, t(`restore.${restore}`));
      fill(this.#status);
      this.shown = true;
      if (this.mask) this.mask.setAttribute("href", await this.#url("mask"));
    } catch (error) {
      if (error.name === "AbortError") return;
      fill(
        this.#status,
        notice(
          "bad",
          h("p", error.message),
          button("small", t("try_again"), () => this.#show()),
        ),
      );
    }
  }

  #flip() {
    this.#restore = this.#restore === "off" ? this.#picture.restore : "off";
    this.#show();
  }

  #turn() {
    this.#move({ turns: (this.#view.turns + 1) % 4, zoom: 1 });
  }

  /** Zooms about a point of the stage, by default its middle. */
  #zoomBy(factor, about = this.#view) {
    const { zoom, x, y } = this.#view;
    const closer = clamp(zoom * factor, 1, MOST_ZOOM);
    const kept = zoom / closer;
    this.#move({ zoom: closer, x: about.x + (x - about.x) * kept, y: about.y + (y - about.y) * kept });
  }

  /** The stage's origin is the middle of the picture; x and y are the point in the middle of the view. */
  #move(change) {
    const view = Object.assign(this.#view, change);
    const { width, height } = this.#picture;
    const [across, down] = view.turns % 2 ? [height, width] : [width, height];
    const [w, tall] = [across / view.zoom, down / view.zoom];
    view.x = clamp(view.x, (w - across) / 2, (across - w) / 2);
    view.y = clamp(view.y, (tall - down) / 2, (down - tall) / 2);
    this.stage.setAttribute("viewBox", `${view.x - w / 2} ${view.y - tall / 2} ${w} ${tall}`);
    this.stage.classList.toggle("zoomed", view.zoom > 1);
    this.layers.setAttribute(
      "transform",
      `rotate(${view.turns * 90}) translate(${-width / 2} ${-height / 2})`,
    );
  }

  #buildStage() {
    const { width, height, lines, complete } = this.#picture;
    const maskId = newId();
    this.mask = !complete && svg("image", { width, height });
    this.pointed = svg("g");
    this.layers = svg(
      "g",
      this.#image(),
      this.mask && [
        svg("mask", { id: maskId }, this.mask),
        svg("rect.missing", { width, height, mask: `url(#${maskId})` }),
      ],
      lines.filter((line) => !line.verified).map((line) => outline("unverified", line.box)),
      this.pointed,
    );
    this.stage = svg("svg.stage", { role: "img", "aria-label": t("viewer.stage"), tabindex: 0 }, this.layers);
    this.stage.style.aspectRatio = width / height;
    this.#listen(this.stage);
  }

  #listen(stage) {
    const at = (event) =>
      new DOMPoint(event.clientX, event.clientY).matrixTransform(stage.getScreenCTM().inverse());
    const pan = (x, y) => this.#move({ x: this.#view.x + x, y: this.#view.y + y });
    let held;
    stage.onpointerdown = (event) => {
      held = at(event);
      stage.setPointerCapture(event.pointerId);
    };
    stage.onpointermove = (event) =>
      stage.hasPointerCapture(event.pointerId) && pan(held.x - at(event).x, held.y - at(event).y);
    stage.ondblclick = (event) => this.#zoomBy(this.#view.zoom > 1 ? 0 : 2.5, at(event));
    stage.onwheel = (event) => {
      // A plain wheel scrolls the page until the picture has been zoomed. Pinching a touchpad sets ctrlKey.
      if (!event.ctrlKey && this.#view.zoom === 1) return;
      event.preventDefault();
      this.#zoomBy(event.deltaY < 0 ? 1.15 : 1 / 1.15, at(event));
    };
    for (const [key, x, y] of [
      ["left", -1, 0],
      ["right", 1, 0],
      ["up", 0, -1],
      ["down", 0, 1],
    ]) {
      this.keys[`arrow${key}`] = (event) => {
        const step = this.#picture.width / this.#view.zoom / 8;
        return this.#view.zoom > 1 && event.target.type !== "radio" && pan(x * step, y * step);
      };
    }
  }

  #stageRow() {
    const { portrait } = this.#picture;
    const face =
      portrait && h("figure.portrait", this.crop(portrait, t("portrait"), 0), h("figcaption", t("portrait")));
    return h("div.stage-row", this.stage, face, this.#status);
  }

  #tools() {
    const sign = (text, name, key) =>
      button("small.sign", text, this.keys[key], { "aria-label": t(name), title: t(name) });
    return h(
      "div.row.apart.tools",
      h(
        "div.row",
        this.#picture.restore !== "off" && keyButton("small", t("viewer.flip"), "U", this.keys.u),
        this.#made,
      ),
      h(
        "div.row",
        sign("−", "viewer.out", "-"),
        sign("+", "viewer.in", "+"),
        button("small", [t("viewer.fit"), kbd("0")], this.keys[0]),
        keyButton("small", t("viewer.turn"), "T", this.keys.t),
      ),
    );
  }
}

function outline(kind, [x, y, width, height]) {
  return svg(`rect.${kind}`, { x: x - 2, y: y - 1, width: width + 4, height: height + 2, rx: 3 });
}
