// One picture's pixels: fetched once, and drawn in any number of places that flip and turn together.

import { request } from "../../shared/api.js";
import { svg } from "../../shared/dom.js";

export class Pixels extends EventTarget {
  #signal;
  #urls = new Map();
  #images = [];
  #url;

  /** Whether they are on the screen. Nobody may approve before. */
  shown = false;
  error = null;

  /** Sends `load` when they have come or failed, and `turn`. */
  constructor(picture, signal) {
    super();
    Object.assign(this, { picture, restore: picture.restore, turns: picture.turns });
    this.#signal = signal;
    signal.addEventListener("abort", () => this.#urls.forEach((url) => url.then(URL.revokeObjectURL, () => {})));
    this.load();
  }

  /** A local address for what the API has under this picture. */
  fetch(path) {
    if (!this.#urls.has(path)) {
      const fetched = request("GET", `pictures/${this.picture.id}/${path}`, { signal: this.#signal });
      const url = fetched.then(async (response) => URL.createObjectURL(await response.blob()));
      url.catch(() => this.#urls.delete(path));
      this.#urls.set(path, url);
    }
    return this.#urls.get(path);
  }

  async load(restore = this.restore) {
    this.restore = restore;
    try {
      const url = await this.fetch(`image?restore=${restore}`);
      if (restore !== this.restore) return;
      this.#url = url;
      for (const image of this.#images) image.setAttribute("href", url);
      Object.assign(this, { shown: true, error: null });
    } catch (error) {
      if (error.name === "AbortError") return;
      this.error = error;
    }
    this.dispatchEvent(new Event("load"));
  }

  turn() {
    this.turns = (this.turns + 1) % 4;
    this.dispatchEvent(new Event("turn"));
  }

  image() {
    const { width, height } = this.picture;
    const image = svg("image", { width, height, href: this.#url });
    this.#images.push(image);
    return image;
  }

  whole(label) {
    return this.crop([0, 0, this.picture.width, this.picture.height], label, 0);
  }

  crop([x, y, width, height], label, margin = Math.min(height / 8, 6)) {
    const [w, tall] = [width + 2 * margin, height + 2 * margin];
    // It clips to the box, whatever shape the layout gives the element round it.
    const window = { viewBox: `${x - margin} ${y - margin} ${w} ${tall}`, width: w, height: tall };
    return this.turned(svg("svg", window, this.image()), w, tall, label);
  }

  /** Draws something of this size the way up that the picture is. */
  turned(content, width, height, label) {
    const group = svg("g", content);
    const named = label ? { role: "img", "aria-label": label } : { "aria-hidden": "true" };
    const element = svg("svg.crop", { preserveAspectRatio: "xMinYMid meet", ...named }, group);
    const draw = () => {
      const [across, down] = this.turns % 2 ? [height, width] : [width, height];
      element.setAttribute("viewBox", `${-across / 2} ${-down / 2} ${across} ${down}`);
      group.setAttribute("transform", `rotate(${this.turns * 90}) translate(${-width / 2} ${-height / 2})`);
    };
    this.addEventListener("turn", draw);
    draw();
    return element;
  }
}
