// The camera, full screen. It guides the hand with one hint at a time, and takes the shot when it is good.

import { button, fill, h, svg } from "../shared/dom.js";
import { t } from "../shared/words.js";
import { Problem } from "./problems.js";
import { follow } from "./scan/following.js";

/** The encoder reads no more than 2,000 pixels across. */
const WANTED = { facingMode: "environment", width: { ideal: 1920 }, height: { ideal: 1440 } };
const JPEG_QUALITY = 0.95;
/** For the camera to set its focus and exposure, and before a further shot, for the agent to move. */
const SETTLING_MILLISECONDS = 700;
const MOVING_MILLISECONDS = 2500;
const READ_MILLISECONDS = 150;
const HAS_WORKED = "the camera has worked";

/** Over plain HTTP, as on a field hotspot, a page may only ask the phone's camera app for a photo. */
export const hasCamera = () => Boolean(navigator.mediaDevices?.getUserMedia);

/** Whether the agent's last photo came from the live camera, so that opening it again should ask nothing. */
export const cameraHasWorked = () => localStorage.getItem(HAS_WORKED) === "yes";

function torchButton(track) {
  if (!track.getCapabilities?.().torch) return null;
  const control = button("", t("agent.torch"), toggle, { "aria-pressed": "false" });
  async function toggle() {
    const torch = control.ariaPressed !== "true";
    await track.applyConstraints({ advanced: [{ torch }] }).then(
      () => (control.ariaPressed = String(torch)),
      () => control.remove(),
    );
  }
  return control;
}

/** Resolves once the picture moves. `signal` aborts when the camera has closed. */
async function viewfinder(shape, title, hint, ...controls) {
  const stream = await navigator.mediaDevices.getUserMedia({ video: WANTED }).catch((error) => {
    localStorage.removeItem(HAS_WORKED);
    throw new Problem(["NotAllowedError", "SecurityError"].includes(error.name) ? "camera_denied" : "no_camera");
  });
  const [track] = stream.getVideoTracks();
  const video = h("video", { playsinline: true, "aria-hidden": "true" });
  Object.assign(video, { srcObject: stream, muted: true });
  const outline = svg("polygon");
  const overlay = svg("svg", { preserveAspectRatio: "xMidYMid meet", "aria-hidden": "true" }, outline);
  const status = h("p.say", { role: "status" }, hint);
  const open = new AbortController();
  const dialog = h(
    "dialog.camera",
    { "aria-label": t("agent.camera"), onclose: close },
    h("h2", title),
    h("div.view", video, h(`div.frame.${shape}`), overlay),
    status,
    h("div.controls", button("", t("cancel"), close), controls, torchButton(track)),
  );
  function close() {
    open.abort();
    track.stop();
    dialog.remove();
  }
  function show({ hint, corners }) {
    const [width, height] = [video.videoWidth, video.videoHeight];
    overlay.setAttribute("viewBox", `0 0 ${width} ${height}`);
    outline.setAttribute("points", corners?.map(([x, y]) => [x * width, y * height]).join(" ") ?? "");
    dialog.classList.toggle("found", Boolean(corners));
    if (!hint || hint === dialog.dataset.hint) return;
    dialog.dataset.hint = hint;
    fill(status, t(`agent.hint.${hint}`));
  }
  // Another app has taken the camera, or the agent has left.
  track.onended = close;
  document.addEventListener("visibilitychange", () => document.hidden && close(), { signal: open.signal });
  document.body.append(dialog);
  dialog.showModal();
  await video.play().catch(close);
  return { video, signal: open.signal, close, show };
}

function jpegOf(source, width, height) {
  const canvas = new OffscreenCanvas(width, height);
  canvas.getContext("2d").drawImage(source, 0, 0);
  return canvas.convertToBlob({ type: "image/jpeg", quality: JPEG_QUALITY });
}

const frameOf = (video) => jpegOf(video, video.videoWidth, video.videoHeight);

/** Resolves to a JPEG, or to null if the agent cancels. `shape` is card or face. `further` follows another shot. */
export async function takePhoto(shape, title, { further = false } = {}) {
  // Until the picture moves, a tap would be lost.
  const shutter = h("button.primary", { type: "button", disabled: true }, t("agent.shutter"));
  const { video, signal, close, show } = await viewfinder(shape, title, t(`agent.guide.${shape}`), shutter);
  let shot = null;
  function keep(jpeg) {
    shot ??= jpeg;
    localStorage.setItem(HAS_WORKED, "yes");
    navigator.vibrate?.(40);
    close();
  }
  // The frame on the screen is what was judged. A still would come later, and may be framed otherwise.
  shutter.onclick = () => video.videoWidth && keep(frameOf(video));
  shutter.disabled = false;
  shutter.focus();
  const notBefore = further ? MOVING_MILLISECONDS : SETTLING_MILLISECONDS;
  follow(video, shape, { signal, notBefore, show }).then((bitmap) => {
    if (bitmap) keep(jpegOf(bitmap, bitmap.width, bitmap.height));
    bitmap?.close();
  });
  if (!signal.aborted) await new Promise((resolve) => signal.addEventListener("abort", resolve));
  return shot;
}

/** Gives each frame, as a JPEG, to `read`, until that resolves to some text. Null if the agent cancels. */
export async function scanCode(shape, title, hint, read) {
  const { video, signal, close } = await viewfinder(shape, title, hint);
  try {
    while (!signal.aborted) {
      const text = video.videoWidth && (await read(await frameOf(video)));
      if (text && !signal.aborted) return text;
      await new Promise((resolve) => setTimeout(resolve, READ_MILLISECONDS));
    }
    return null;
  } finally {
    close();
  }
}

/** A hidden file input. `ask(use)` opens it, and `use` gets a promise of the file's content. */
export function filePicker(attributes) {
  let use;
  const element = h("input", { type: "file", accept: "image/*,.heic", hidden: true, ...attributes });
  element.onchange = async () => {
    const [file] = element.files;
    if (!file) return;
    // A copy, since the browser's permission to read the file ends with the page.
    const copy = file.arrayBuffer().then((bytes) => new Blob([bytes], { type: file.type }));
    use(copy);
    await copy.catch(() => {});
    element.value = "";
  };
  return {
    element,
    expect: (given) => (use = given),
    ask(given) {
      use = given;
      element.click();
    },
  };
}
