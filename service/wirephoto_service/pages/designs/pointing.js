// Placing things on a picture that is shown at any size, by pointer or by arrow keys.

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const HELD_STEP = 4;

export const clamp = (value, least, most) => Math.round(Math.max(least, Math.min(most, value)));

/** One step for a press, and longer ones while the key is held. Null for any other key. */
export const stepOf = (event) =>
  ARROWS[event.key]?.map((direction) => direction * (event.repeat ? HELD_STEP : 1)) ?? null;

/** Calls `move(from, to)` until the pointer is let go, in the units of a picture that is `width` wide. */
export function drag(event, picture, width, move, end = () => {}) {
  const at = ({ clientX, clientY }) => {
    const frame = picture.getBoundingClientRect();
    return [clientX - frame.left, clientY - frame.top].map((offset) => (offset * width) / frame.width);
  };
  const from = at(event);
  const watching = new AbortController();
  const options = { signal: watching.signal };
  addEventListener("pointermove", (moved) => move(from, at(moved)), options);
  for (const type of ["pointerup", "pointercancel"]) {
    const release = () => {
      watching.abort();
      end();
    };
    addEventListener(type, release, options);
  }
  event.preventDefault();
}

export function place(element, [x, y, width = 0, height = 0], [wholeWidth, wholeHeight]) {
  const share = (part, whole) => `${(100 * part) / whole}%`;
  Object.assign(element.style, { left: share(x, wholeWidth), top: share(y, wholeHeight) });
  if (width) Object.assign(element.style, { width: share(width, wholeWidth), height: share(height, wholeHeight) });
}
