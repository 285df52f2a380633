// How a card or a face is lit, and how sharp it is. Pictures are ImageData.

const BURNT_OUT = 243;
/** On paper this light, glare cannot be told from the paper. */
const WHITE_PAPER = 228;
const COLUMNS = 48;
const ROWS = 30;
/** Print lies inside this margin. A highlight on the rim hides nothing. */
const MARGIN = 0.06;

const quantile = (values, share) => values.slice().sort()[Math.floor(share * (values.length - 1))];

/** The least and the greatest of red, green and blue, on a grid inside four corners. */
function sampled({ width, height, data }, [a, b, c, d]) {
  const [least, greatest] = [new Uint8Array(COLUMNS * ROWS), new Uint8Array(COLUMNS * ROWS)];
  const inside = (index, count) => MARGIN + ((1 - 2 * MARGIN) * (index + 0.5)) / count;
  for (let cell = 0; cell < least.length; cell++) {
    const [u, v] = [inside(cell % COLUMNS, COLUMNS), inside(Math.floor(cell / COLUMNS), ROWS)];
    const place = (axis, size) => {
      const at = (1 - v) * ((1 - u) * a[axis] + u * b[axis]) + v * ((1 - u) * d[axis] + u * c[axis]);
      return Math.min(Math.max(Math.round(at), 0), size - 1);
    };
    const at = 4 * (place(1, height) * width + place(0, width));
    least[cell] = Math.min(data[at], data[at + 1], data[at + 2]);
    greatest[cell] = Math.max(data[at], data[at + 1], data[at + 2]);
  }
  return { least, greatest };
}

/**
 * Inside `corners`: the level of the brightest parts, how far the darkest lie below the paper,
 * and the share that is burnt out on paper that is not.
 */
export function lightOn(picture, corners) {
  const { least, greatest } = sampled(picture, corners);
  const paper = quantile(least, 0.5);
  const burnt = least.filter((level) => level > BURNT_OUT).length / least.length;
  return {
    highlights: quantile(greatest, 0.98),
    contrast: quantile(least, 0.98) - quantile(least, 0.02),
    glare: paper > WHITE_PAPER ? 0 : burnt,
  };
}

export function greyOf({ width, height, data }) {
  const grey = new Float32Array(width * height);
  for (let at = 0; at < grey.length; at++) {
    grey[at] = 0.299 * data[4 * at] + 0.587 * data[4 * at + 1] + 0.114 * data[4 * at + 2];
  }
  return grey;
}

/**
 * The steepest change over 2 pixels as a share of that over 6, in the direction where it is worst: near 1 for
 * sharp print, and a third for print that has run. A shaken camera smears one direction only.
 */
export function sharpness(picture) {
  const { width, height } = picture;
  const grey = greyOf(picture);
  function steepest(step) {
    const changes = new Uint8Array((height - 12) * (width >> 1));
    let count = 0;
    for (let y = 6; y < height - 6; y++) {
      for (let x = 6 + (y & 1); x < width - 6; x += 2) {
        changes[count++] = Math.abs(grey[y * width + x + step] - grey[y * width + x - step]);
      }
    }
    return quantile(changes.subarray(0, count), 0.99);
  }
  return Math.min(...[1, width].map((step) => steepest(step) / Math.max(steepest(3 * step), 1)));
}
