// What to tell the agent about one frame of the camera: the one thing that most needs changing, or "good".
//
// A frame is `{width, height, pixels(width, height, box)}`, which gives an ImageData of that size, of the whole
// frame or of `box`. A verdict is `{hint, corners}`, with corners as shares of the frame's width and height.

import { lightOn, sharpness } from "./light.js";
import { distance, findOutline } from "./outline.js";

const CARD_PIXELS = 57_600;
/** The long side at which the face finder sees a face that fills an eighth to over half of the frame. */
const FACE_SIDE = 104;
const WHOLE = [[0, 0], [1, 0], [1, 1], [0, 1]];

const DARK_CARD = 80;
/** Well below the brightest parts of the darkest skin in ordinary light. */
const DARK_FACE = 50;
/** Below this it is a blank rectangle, such as a box or a tile. */
const LEAST_PRINT = 30;
/** Of the frame's short side. */
const SMALLEST_CARD = 0.62;
const SMALLEST_FACE = 0.28;
/** A rounded corner may lie just outside the frame. */
const CORNER_SLACK = 0.01;
const MOST_GLARE = 0.012;
const LEAST_SHARPNESS = 0.43;
/** A card's sharpness is judged at the width at which the encoder reads it. */
const READ_WIDTH = 960;
const PATCH = [384, 192];
/** Of the subject's size, from one frame to the next. */
const MOST_MOVEMENT = 0.04;

function reduced(frame, scale) {
  return frame.pixels(Math.max(Math.round(frame.width * scale), 16), Math.max(Math.round(frame.height * scale), 16));
}

const shares = (corners, { width, height }) => corners.map(([x, y]) => [x / width, y / height]);
const placed = (corners, { width, height }) => corners.map(([x, y]) => [x * width, y * height]);
const leavesFrame = (corners) => corners.flat().some((at) => at < -CORNER_SLACK || at > 1 + CORNER_SLACK);

function hasMoved(corners, before, frame) {
  if (!before) return true;
  const [now, then] = [placed(corners, frame), placed(before, frame)];
  return now.some((corner, at) => distance(corner, then[at]) > MOST_MOVEMENT * distance(now[0], now[2]));
}

function isBlurred(frame, [a, , c], long) {
  const [width, height] = PATCH.map((side) => (side * long) / READ_WIDTH);
  const box = [(a[0] + c[0] - width) / 2, (a[1] + c[1] - height) / 2, width, height];
  // A camera with fewer pixels than the encoder would like is not for that reason out of focus.
  const size = PATCH.map((side) => Math.round(side * Math.min(1, long / READ_WIDTH)));
  return sharpness(frame.pixels(...size, box)) < LEAST_SHARPNESS;
}

/** `before` is the last verdict's corners. */
export function judgeCard(frame, before) {
  const small = reduced(frame, Math.sqrt(CARD_PIXELS / (frame.width * frame.height)));
  const outline = findOutline(small);
  const light = lightOn(small, outline ?? placed(WHOLE, small));
  if (light.highlights < DARK_CARD) return { hint: "light", corners: null };
  if (!outline || light.contrast < LEAST_PRINT) return { hint: "whole_card", corners: null };
  const corners = shares(outline, small);
  const [a, b, c, d] = placed(corners, frame);
  const long = Math.max(distance(a, b) + distance(d, c), distance(a, d) + distance(b, c)) / 2;
  const say = (hint) => ({ hint, corners });
  if (leavesFrame(corners)) return say("whole_card");
  if (long < SMALLEST_CARD * Math.min(frame.width, frame.height)) {
    // A small upright box is most often the portrait of a card whose own edges are out of view.
    return distance(a, d) > distance(a, b) ? { hint: "whole_card", corners: null } : say("closer");
  }
  if (light.glare > MOST_GLARE) return say("glare");
  return say(hasMoved(corners, before, frame) || isBlurred(frame, [a, b, c, d], long) ? "still" : "good");
}

export function judgeFace(frame, before, findFaces) {
  const small = reduced(frame, FACE_SIDE / Math.max(frame.width, frame.height));
  const faces = findFaces(small).sort((first, second) => second.height - first.height);
  if (!faces.length) {
    return { hint: lightOn(small, placed(WHOLE, small)).highlights < DARK_FACE ? "light" : "face", corners: null };
  }
  const [{ x, y, width, height }, other] = faces;
  const box = WHOLE.map(([across, down]) => [x + across * width, y + down * height]);
  const corners = shares(box, small);
  const say = (hint) => ({ hint, corners });
  if (lightOn(small, box).highlights < DARK_FACE) return say("light");
  // A passer-by far behind does not count.
  if (other?.height > height / 2) return say("one_face");
  if (leavesFrame(corners)) return say("face");
  if (height < SMALLEST_FACE * Math.min(small.width, small.height)) return say("closer");
  return say(hasMoved(corners, before, frame) ? "still" : "good");
}
