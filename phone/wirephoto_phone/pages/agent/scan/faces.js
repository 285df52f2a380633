// The codec's face finder (wirephoto_models/faces.py) in plain JavaScript, so that the camera need not wait for
// ONNX Runtime. Its layers come from face_network.py. A plane is `{width, height, channels, values}`, by pixel.

import { greyOf } from "./light.js";

const STRIDE = 8;
const TYPICAL_FACE = 28;
const LEAST_CONFIDENCE = 0.75;
const CONTRAST_REACH = 12;

function boxBlur(values, width, height) {
  function pass(source, count, step, lines, lineStep) {
    const blurred = new Float32Array(source.length);
    // Beyond its edge, the picture is mirrored.
    const mirrored = (at) => Math.abs(count - 1 - Math.abs(count - 1 - Math.abs(at))) * step;
    for (let start = 0; start < lines * lineStep; start += lineStep) {
      let sum = 0;
      for (let at = -CONTRAST_REACH; at < CONTRAST_REACH; at++) sum += source[start + mirrored(at)];
      for (let at = 0; at < count; at++) {
        sum += source[start + mirrored(at + CONTRAST_REACH)];
        blurred[start + at * step] = sum / (2 * CONTRAST_REACH + 1);
        sum -= source[start + mirrored(at - CONTRAST_REACH)];
      }
    }
    return blurred;
  }
  return pass(pass(values, width, 1, height, width), height, width, width, 1);
}

/** The network's input, in which dark skin and dim light come out with the same contrast as any other. */
function localContrast(picture) {
  const { width, height } = picture;
  const level = greyOf(picture).map(Math.sqrt);
  const mean = boxBlur(level, width, height);
  const detail = level.map((value, at) => value - mean[at]);
  const usual = boxBlur(detail.map(Math.abs), width, height);
  return { width, height, channels: 1, values: detail.map((value, at) => value / (usual[at] + 0.15)) };
}

/** The weights are ordered by output, row, column and input. */
function convolved(input, { side, stride, dilation, weights, biases, rectified, residual }) {
  const { channels: depth, values: source } = input;
  const [width, height, channels] = [Math.ceil(input.width / stride), Math.ceil(input.height / stride), biases.length];
  const values = new Float32Array(width * height * channels);
  const reach = (side >> 1) * dilation;
  for (let cell = 0; cell < width * height; cell++) {
    const first = cell * channels;
    values.set(biases, first);
    for (let tap = 0; tap < side * side; tap++) {
      const x = (cell % width) * stride + (tap % side) * dilation - reach;
      const y = Math.floor(cell / width) * stride + Math.floor(tap / side) * dilation - reach;
      if (x < 0 || y < 0 || x >= input.width || y >= input.height) continue;
      const from = (y * input.width + x) * depth;
      for (let output = 0; output < channels; output++) {
        const own = (output * side * side + tap) * depth;
        let sum = 0;
        for (let at = 0; at < depth; at++) sum += weights[own + at] * source[from + at];
        values[first + output] += sum;
      }
    }
    for (let at = first; rectified && at < first + channels; at++) {
      values[at] = Math.max(values[at], 0) + (residual ? source[at] : 0);
    }
  }
  return { width, height, channels, values };
}

/** Gives a function from an ImageData to its faces of 13 to 60 pixels, surest first: `{x, y, width, height}`. */
export function faceFinder(network) {
  const layers = network.map((layer) => ({ ...layer, weights: Float32Array.from(layer.weights) }));
  return (picture) => {
    const { width, height, channels, values } = layers.reduce(convolved, localContrast(picture));
    const found = [];
    for (let cell = 0; cell < width * height; cell++) {
      const [logit, dx, dy, wide, high] = values.subarray(cell * channels);
      if (1 / (1 + Math.exp(-logit)) <= LEAST_CONFIDENCE) continue;
      const [x, y] = [((cell % width) + dx) * STRIDE, (Math.floor(cell / width) + dy) * STRIDE];
      found.push({ logit, x, y, width: Math.exp(wide) * TYPICAL_FACE, height: Math.exp(high) * TYPICAL_FACE });
    }
    const faces = [];
    for (const face of found.sort((first, second) => second.logit - first.logit)) {
      const isSame = ({ x, y, width, height }) =>
        Math.abs(face.x - x) < 0.7 * width && Math.abs(face.y - y) < 0.7 * height;
      if (!faces.some(isSame)) faces.push(face);
    }
    return faces.map(({ x, y, width, height }) => ({ x: x - width / 2, y: y - height / 2, width, height }));
  };
}
