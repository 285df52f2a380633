// Any opencv.js function, called as native/signatures.py describes it.

import start from "../runtime/opencv/opencv.js";
import { Tensor } from "./host.js";

/** In the order of OpenCV's depths. */
const DEPTHS = ["B", "b", "H", "h", "i", "f", "d"];

export async function openCv() {
  const cv = await start();
  const CHANNEL_STEP = cv.CV_8UC2 - cv.CV_8UC1;

  function toMat(tensor) {
    if (!tensor) return new cv.Mat();
    const depth = DEPTHS.indexOf(tensor.dtype.replace("l", "i"));
    if (depth < 0 || tensor.shape.length > 3) throw new Error(`OpenCV cannot take ${tensor.dtype} ${tensor.shape}`);
    const [rows = 1, columns = 1, channels = 1] = tensor.shape;
    const mat = new cv.Mat(rows, columns, depth + (channels - 1) * CHANNEL_STEP);
    mat.data.set(tensor.bytes());
    return mat;
  }

  // Since OpenCV 5 a list has one dimension, and Python gets it so.
  function fromMat(mat) {
    if (mat.empty()) return null;
    const sides = mat.matSize;
    const shape = mat.channels() > 1 ? [...sides, mat.channels()] : sides;
    return new Tensor(DEPTHS[mat.depth()], shape, () => mat.data);
  }

  function* items(vector) {
    for (let index = 0, size = vector.size(); index < size; index++) yield vector.get(index);
  }

  function run(later, madeAs, name, returns, described) {
    const own = (object) => {
      later(() => object.delete());
      return object;
    };
    const point = ([x, y]) => ({ x, y });
    const pair = ({ x, y }) => [x, y];
    const matches = (vector) => [...items(vector)].map((each) => [each.queryIdx, each.trainIdx, each.distance]);
    const into = {
      number: (value) => value,
      mat: (tensor) => own(toMat(tensor)),
      mats(tensors) {
        const vector = own(new cv.MatVector());
        for (const tensor of tensors ?? []) vector.push_back(own(toMat(tensor)));
        return vector;
      },
      size: (size) => ({ width: size?.[0] ?? 0, height: size?.[1] ?? 0 }),
      point,
      scalar: (value) =>
        value === null ? cv.morphologyDefaultBorderValue() : [value, 0, 0, 0].flat().slice(0, 4),
      criteria: ([type, maxCount, epsilon]) => ({ type, maxCount, epsilon }),
      rectangle: ([centre, size, angle]) => ({ center: point(centre), size: into.size(size), angle }),
      score: (value) => cv.ORB_ScoreType.values[value],
      keypoints: () => own(new cv.KeyPointVector()),
      matches: () => own(new cv.DMatchVector()),
      rows: () => own(new cv.DMatchVectorVector()),
    };
    const from = {
      number: (value) => value,
      mat: fromMat,
      mats: (vector) => [...items(vector)].map((mat) => fromMat(own(mat))),
      points: (points) => points.map(pair),
      rectangle: ({ center, size, angle }) => [pair(center), [size.width, size.height], angle],
      box: ({ x, y, width, height }) => [x, y, width, height],
      extremes: ({ minVal, maxVal, minLoc, maxLoc }) => [minVal, maxVal, pair(minLoc), pair(maxLoc)],
      keypoints: (vector) =>
        [...items(vector)].map((each) => [...pair(each.pt), each.size, each.angle, each.response, each.octave]),
      matches,
      rows: (vector) => [...items(vector)].map((row) => matches(own(row))),
    };
    const made = (list) => list.map(([kind, , value]) => into[kind](value));

    const target = madeAs ? own(new cv[madeAs[0]](...made(madeAs[1]))) : cv;
    const values = made(described);
    const result = target[name](...values);
    if (returns === "mat") own(result);
    const outputs = described.flatMap(([kind, role], index) => (role ? [from[kind](values[index])] : []));
    return returns ? [from[returns](result), ...outputs] : outputs;
  }

  return {
    cvConstant: (_later, name) => (typeof cv[name] === "number" ? cv[name] : null),
    cvCall(...parts) {
      try {
        return run(...parts);
      } catch (thrown) {
        // A C++ exception arrives as its address.
        throw typeof thrown === "number" ? new Error(cv.exceptionFromPtr(thrown).msg) : thrown;
      }
    },
  };
}
