// The camera, full screen, with a frame that shows where the card or the face belongs.

import { button, h } from "../shared/dom.js";
import { t } from "../shared/words.js";
import { Problem } from "./problems.js";

const WANTED = { facingMode: "environment", width: { ideal: 2560 }, height: { ideal: 1920 } };
const JPEG_QUALITY = 0.95;

/** Over plain HTTP, as on a field hotspot, a page may only ask the phone's camera app for a photo. */
export const hasCamera = () => Boolean(navigator.mediaDevices?.getUserMedia);

/** Resolves to `{video, closed, close}` once the picture moves. `controls` go beside Cancel. */
export async function viewfinder(shape, hint, ...controls) {
  const stream = await navigator.mediaDevices.getUserMedia({ video: WANTED }).catch((error) => {
    throw new Problem(["NotAllowedError", "SecurityError"].includes(error.name) ? "camera_denied" : "no_camera");
  });
  const video = h("video", { playsinline: true, "aria-hidden": "true" });
  Object.assign(video, { srcObject: stream, muted: true });
  const close = () => dialog.close();
  const dialog = h(
    "dialog.camera",
    { "aria-label": t("agent.camera") },
    h("div.view", video, h(`div.frame.${shape}`)),
    h("p", { role: "status" }, hint),
    h("div.controls", button("", t("cancel"), close), controls),
  );
  const closed = new Promise((resolve) => dialog.addEventListener("close", resolve)).then(() => {
    for (const track of stream.getTracks()) track.stop();
    dialog.remove();
  });
  document.body.append(dialog);
  dialog.showModal();
  await video.play().catch(close);
  return { video, closed, close };
}

/** The camera's picture as it is now, at most `longest` on its long side. */
export function frameOf(video, longest = Infinity) {
  const scale = Math.min(1, longest / Math.max(video.videoWidth, video.videoHeight));
  const canvas = new OffscreenCanvas(Math.round(video.videoWidth * scale), Math.round(video.videoHeight * scale));
  canvas.getContext("2d").drawImage(video, 0, 0, canvas.width, canvas.height);
  return canvas;
}

/** Resolves to a JPEG, or to null if the agent cancels. `shape` is card or face. */
export async function takePhoto(shape) {
  const shutter = h("button.primary", { type: "button", autofocus: true }, t("agent.shutter"));
  const { video, closed, close } = await viewfinder(shape, t(`agent.guide.${shape}`), shutter);
  // The frame on the screen is what the agent judged. A still would come later, and may be framed otherwise.
  let frame = null;
  shutter.onclick = () => {
    frame = frameOf(video);
    close();
  };
  await closed;
  return frame?.convertToBlob({ type: "image/jpeg", quality: JPEG_QUALITY }) ?? null;
}
