// Judges the camera's frames away from the page, and away from the encoder, which may be busy with the last part.

import { faceFinder } from "./faces.js";
import { judgeCard, judgeFace } from "./judge.js";

const canvases = new Map();
let finding;

/** One canvas for each use, since resizing one makes a new buffer. */
function contextFor(use, width, height) {
  if (!canvases.has(use)) canvases.set(use, new OffscreenCanvas(width, height));
  const canvas = canvases.get(use);
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  return Object.assign(canvas.getContext("2d", { willReadFrequently: true }), { imageSmoothingQuality: "medium" });
}

const frameOf = (bitmap) => ({
  width: bitmap.width,
  height: bitmap.height,
  pixels(width, height, box) {
    const context = contextFor(box ? "patch" : "whole", width, height);
    context.drawImage(bitmap, ...(box ?? [0, 0, bitmap.width, bitmap.height]), 0, 0, width, height);
    return context.getImageData(0, 0, width, height);
  },
});

async function judge({ shape, bitmap, before }) {
  if (shape === "card") return judgeCard(frameOf(bitmap), before);
  finding ??= fetch(new URL("faces.json", import.meta.url)).then(async (file) => faceFinder(await file.json()));
  return judgeFace(frameOf(bitmap), before, await finding);
}

// The frame goes back with its verdict, so that the shot is the very frame that was judged.
onmessage = async ({ data }) => {
  const verdict = await judge(data).catch(() => null);
  postMessage({ verdict, bitmap: data.bitmap }, [data.bitmap]);
};
