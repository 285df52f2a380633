// A card's outline in a small picture, found fast enough to follow it: the straight edges, and the four of them
// that best enclose something of a card's shape. It only guides the hand. The encoder finds the card again.

/** Sobel's answer to a step of about 8 levels. */
const WEAKEST_EDGE = 32;
/** The sides may lean by 30 degrees, in steps that move the end of a side by a pixel or so. */
const STEEPEST = 0.58;
const SLOPES = 49;
/** An edge votes only for the slopes this near its own. */
const SLOPE_REACH = 7;
const LINES_KEPT = 14;
/** An ID-1 card is 1.59 times as long as it is wide, and a passport's page 1.42. */
const SHAPES = [1.3, 1.78];
const SHORTEST_SIDE = 0.16;
/** The shares of a side, and of the whole outline, that must be seen. A thumb hides some. */
const LEAST_OF_A_SIDE = 0.45;
const LEAST_OF_ALL = 0.72;
/** The share of a side at each end that a rounded corner takes. */
const CORNER = 0.06;
const OVERRUN_PIXELS = 10;

/** The gradient of whichever colour changes most, since a card may be as bright as its table. */
function gradients({ width, height, data }) {
  const across = new Int16Array(width * height);
  const down = new Int16Array(width * height);
  const row = 4 * width;
  for (let y = 1; y < height - 1; y++) {
    for (let x = 1, at = y * width + 1; x < width - 1; x++, at++) {
      let strongest = 0;
      for (let p = 4 * at; p < 4 * at + 3; p++) {
        const falling = data[p + row + 4] - data[p - row - 4];
        const rising = data[p - row + 4] - data[p + row - 4];
        const dx = falling + rising + 2 * (data[p + 4] - data[p - 4]);
        const dy = falling - rising + 2 * (data[p + row] - data[p - row]);
        if (dx * dx + dy * dy <= strongest) continue;
        strongest = dx * dx + dy * dy;
        across[at] = dx;
        down[at] = dy;
      }
    }
  }
  return { across, down };
}

/**
 * The strongest lines that run roughly along one axis, as `v = offset + slope * u`, in order across the picture.
 * `view` says how u (along) and v (across) index the gradients.
 */
function linesOf(view) {
  const { length, breadth, uStep, vStep, along, normal } = view;
  const votes = new Float32Array(SLOPES * breadth);
  const step = (2 * STEEPEST) / (SLOPES - 1);
  for (let v = 2; v < breadth - 2; v++) {
    for (let u = 1; u < length - 1; u++) {
      const at = u * uStep + v * vStep;
      const strength = Math.abs(normal[at]);
      if (strength < WEAKEST_EDGE || strength < Math.abs(along[at])) continue;
      if (strength < Math.abs(normal[at - vStep]) || strength <= Math.abs(normal[at + vStep])) continue;
      const own = Math.round((STEEPEST - along[at] / normal[at]) / step);
      for (let index = Math.max(own - SLOPE_REACH, 0); index <= Math.min(own + SLOPE_REACH, SLOPES - 1); index++) {
        const middle = v - (index * step - STEEPEST) * (u - length / 2);
        const below = Math.floor(middle);
        if (below < 0 || below >= breadth - 1) continue;
        votes[index * breadth + below] += 1 - (middle - below) ** 2;
        votes[index * breadth + below + 1] += 1 - (1 - middle + below) ** 2;
      }
    }
  }
  const lines = [];
  while (lines.length < LINES_KEPT) {
    let best = 0;
    for (let at = 1; at < votes.length; at++) if (votes[at] > votes[best]) best = at;
    if (votes[best] < 12) break;
    const [index, middle] = [Math.floor(best / breadth), best % breadth];
    // The same edge also votes for lines that cross it at a slant.
    for (let other = Math.max(index - 5, 0); other <= Math.min(index + 5, SLOPES - 1); other++) {
      const reach = 3 + Math.abs(other - index);
      votes.fill(0, other * breadth + Math.max(middle - reach, 0), other * breadth + Math.min(middle + reach + 1, breadth));
    }
    const slope = index * step - STEEPEST;
    const line = { middle, slope, offset: middle - (slope * length) / 2 };
    lines.push({ ...line, seen: seenAlong(line, view) });
  }
  return lines.sort((first, second) => first.middle - second.middle);
}

/** Gives for how many pixels between two places the line has an edge of its own direction. */
function seenAlong({ slope, offset }, { length, breadth, uStep, vStep, along, normal }) {
  const counts = new Uint16Array(length + 1);
  for (let u = 0; u < length; u++) {
    const middle = Math.round(offset + slope * u);
    let found = 0;
    for (let v = Math.max(middle - 1, 1); v <= Math.min(middle + 1, breadth - 2); v++) {
      const at = u * uStep + v * vStep;
      const strength = Math.abs(normal[at]);
      if (strength >= WEAKEST_EDGE && Math.abs(along[at] + slope * normal[at]) < 0.3 * strength) found = 1;
    }
    counts[u + 1] = counts[u] + found;
  }
  const upTo = (u) => counts[Math.min(Math.max(Math.round(u), 0), length)];
  return (from, to) => upTo(to) - upTo(from);
}

function crossing(level, upright) {
  const x = (upright.offset + upright.slope * level.offset) / (1 - upright.slope * level.slope);
  return [x, level.offset + level.slope * x];
}

export const distance = ([x, y], [otherX, otherY]) => Math.hypot(x - otherX, y - otherY);

/** How well four lines outline a card, or 0. Each side is `[line, from, to]`. */
function worth(sides) {
  let [seen, all, overrun] = [0, 0, 0];
  for (const [line, from, to] of sides) {
    const corner = CORNER * (to - from);
    const [here, span] = [line.seen(from + corner, to - corner), to - from - 2 * corner];
    if (span <= 0 || here < LEAST_OF_A_SIDE * span) return 0;
    seen += here;
    all += span;
    // A card's edge ends at its corner, but a table's or a row of keys' goes on.
    overrun += line.seen(from - OVERRUN_PIXELS, from - 2) + line.seen(to + 2, to + OVERRUN_PIXELS);
  }
  return seen < LEAST_OF_ALL * all ? 0 : seen - 1.5 * (all - seen) - 2 * overrun;
}

function pairs(lines, apart) {
  const isPair = (first, second) => second.middle - first.middle > apart && Math.abs(first.slope - second.slope) < 0.3;
  return lines.flatMap((first) => lines.filter((second) => isPair(first, second)).map((second) => [first, second]));
}

/** The corners in `picture` (an ImageData), clockwise from the top left, or null. */
export function findOutline(picture) {
  const { width, height } = picture;
  const { across, down } = gradients(picture);
  const level = linesOf({ length: width, breadth: height, uStep: 1, vStep: width, along: across, normal: down });
  const upright = linesOf({ length: height, breadth: width, uStep: width, vStep: 1, along: down, normal: across });
  const shortest = SHORTEST_SIDE * Math.min(width, height);
  const uprightPairs = pairs(upright, shortest);
  let [best, most] = [null, 0];
  for (const [top, bottom] of pairs(level, shortest)) {
    for (const [left, right] of uprightPairs) {
      if (Math.abs(top.slope + bottom.slope + left.slope + right.slope) > 0.5) continue;
      const corners = [crossing(top, left), crossing(top, right), crossing(bottom, right), crossing(bottom, left)];
      const [a, b, c, d] = corners;
      const found = worth([[top, a[0], b[0]], [bottom, d[0], c[0]], [left, a[1], d[1]], [right, b[1], c[1]]]);
      if (found <= most) continue;
      const ratio = (distance(a, b) + distance(d, c)) / (distance(a, d) + distance(b, c));
      const shape = Math.max(ratio, 1 / ratio);
      if (shape > SHAPES[0] && shape < SHAPES[1]) [best, most] = [corners, found];
    }
  }
  return best;
}
