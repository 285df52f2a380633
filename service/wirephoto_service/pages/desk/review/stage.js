// One picture, large: zoom and pan, outlines on it, and dragging a box.

import { fill, newId, svg } from "../../shared/dom.js";
import { t } from "../../shared/words.js";
import { keepFocusInField } from "./lines.js";

const MOST_ZOOM = 8;
// A press that moves less than this, in the picture's pixels, is a click.
const SMALLEST_BOX = 8;

const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

const holds = ([x, y, width, height], point) =>
  point.x >= x && point.x <= x + width && point.y >= y && point.y <= y + height;

function outline(kind, [x, y, width, height]) {
  return svg(`rect.${kind}`, { x: x - 2, y: y - 1, width: width + 4, height: height + 2, rx: 3 });
}

export class Stage {
  #pixels;
  #view = { zoom: 1, x: 0, y: 0 };
  #pointed = svg("g");
  #layers;

  /** `onBox` gets a box that was dragged, or left-out ink that was clicked; `onLine` a line that was. */
  constructor(pixels, { onBox, onLine }) {
    const { width, height, lines, notices, left_out, complete } = pixels.picture;
    this.#pixels = pixels;
    this.#layers = svg(
      "g",
      pixels.image(),
      !complete && this.#missing(),
      left_out.map((box) => outline("left-out", box)),
      lines.filter((line) => !line.verified).map((line) => outline("unverified", line.box)),
      notices.filter(({ box }) => box).map(({ box }) => outline("noticed", box)),
      this.#pointed,
    );
    this.element = svg("svg.stage", { role: "img", "aria-label": t("viewer.stage"), tabindex: 0 }, this.#layers);
    this.element.style.aspectRatio = width / height;
    pixels.addEventListener("turn", () => this.fit());
    this.#listen(onBox, (point) => {
      const line = lines.find(({ box }) => holds(box, point));
      const ink = left_out.find((box) => holds(box, point));
      if (line) onLine(line);
      else if (ink) onBox(ink);
    });
    this.fit();
  }

  /** Outlines some boxes on the picture. */
  point(boxes) {
    fill(
      this.#pointed,
      boxes.map((box) => outline("pointed", box)),
    );
  }

  /** Makes the next drag a box, even on a touch screen or a zoomed picture. */
  arm() {
    return this.element.classList.toggle("armed");
  }

  fit() {
    this.#move({ zoom: 1 });
  }

  /** Zooms about a point of the stage, by default its middle. */
  zoomBy(factor, about = this.#view) {
    const { zoom, x, y } = this.#view;
    const closer = clamp(zoom * factor, 1, MOST_ZOOM);
    const kept = zoom / closer;
    this.#move({ zoom: closer, x: about.x + (x - about.x) * kept, y: about.y + (y - about.y) * kept });
  }

  /** False while the whole picture is in view. */
  step(across, down) {
    const { zoom, x, y } = this.#view;
    const step = this.#pixels.picture.width / zoom / 8;
    return zoom > 1 && this.#move({ x: x + across * step, y: y + down * step });
  }

  #missing() {
    const { width, height } = this.#pixels.picture;
    const [id, image] = [newId(), svg("image", { width, height })];
    // Without the mask, the warning still says that the picture is incomplete.
    this.#pixels.fetch("mask").then(
      (url) => image.setAttribute("href", url),
      () => {},
    );
    return [svg("mask", { id }, image), svg("rect.missing", { width, height, mask: `url(#${id})` })];
  }

  /** The stage's origin is the middle of the picture; x and y are the point in the middle of the view. */
  #move(change) {
    const view = Object.assign(this.#view, change);
    const { picture, turns } = this.#pixels;
    const { width, height } = picture;
    const [across, down] = turns % 2 ? [height, width] : [width, height];
    const [w, tall] = [across / view.zoom, down / view.zoom];
    view.x = clamp(view.x, (w - across) / 2, (across - w) / 2);
    view.y = clamp(view.y, (tall - down) / 2, (down - tall) / 2);
    this.element.setAttribute("viewBox", `${view.x - w / 2} ${view.y - tall / 2} ${w} ${tall}`);
    this.element.classList.toggle("zoomed", view.zoom > 1);
    this.#layers.setAttribute("transform", `rotate(${turns * 90}) translate(${-width / 2} ${-height / 2})`);
  }

  #boxBetween(one, other) {
    const { width, height } = this.#pixels.picture;
    const span = (axis, size) =>
      [one[axis], other[axis]].map((value) => Math.round(clamp(value, 0, size))).sort((a, b) => a - b);
    const [[left, right], [top, bottom]] = [span("x", width), span("y", height)];
    return [left, top, right - left, bottom - top];
  }

  #listen(onBox, onClick) {
    const stage = this.element;
    const within = (element, event) =>
      new DOMPoint(event.clientX, event.clientY).matrixTransform(element.getScreenCTM().inverse());
    const [inView, onPicture] = [stage, this.#layers].map((element) => (event) => within(element, event));
    let press;
    stage.onpointerdown = (event) => {
      if (event.button !== 0) return;
      const idle = this.#view.zoom === 1 && event.pointerType === "mouse";
      const boxing = idle || event.shiftKey || stage.classList.contains("armed");
      press = { boxing, held: inView(event), start: onPicture(event), x: event.clientX, y: event.clientY };
      stage.setPointerCapture(event.pointerId);
    };
    stage.onpointermove = (event) => {
      if (!press) return;
      if (press.boxing) return this.point([this.#boxBetween(press.start, onPicture(event))]);
      const here = inView(event);
      this.#move({ x: this.#view.x + press.held.x - here.x, y: this.#view.y + press.held.y - here.y });
    };
    stage.onpointerup = (event) => {
      if (!press) return;
      const { boxing, start, x, y } = press;
      const box = this.#boxBetween(start, onPicture(event));
      stage.onpointercancel();
      if (boxing && Math.min(box[2], box[3]) >= SMALLEST_BOX) onBox(box);
      else if (Math.hypot(event.clientX - x, event.clientY - y) < SMALLEST_BOX / 2) onClick(start);
    };
    stage.onpointercancel = () => {
      press = null;
      stage.classList.remove("armed");
      this.point([]);
    };
    stage.addEventListener("mousedown", keepFocusInField);
    stage.ondblclick = (event) => this.zoomBy(this.#view.zoom > 1 ? 0 : 2.5, inView(event));
    stage.onwheel = (event) => {
      // A plain wheel scrolls the page until the picture has been zoomed. Pinching a touchpad sets ctrlKey.
      if (!event.ctrlKey && this.#view.zoom === 1) return;
      event.preventDefault();
      this.zoomBy(event.deltaY < 0 ? 1.15 : 1 / 1.15, inView(event));
    };
  }
}
