// Follows a card or a face in the camera's picture, and picks the frame to keep.

const SHORTEST_PAUSE_MILLISECONDS = 100;
const GOOD_FRAMES = 3;

const SCRIPT = new URL("worker.js", import.meta.url).href;
/** The server's policy lets a page start only the scripts that it has named in this way. */
const policy = window.trustedTypes?.createPolicy("scan", { createScriptURL: () => SCRIPT });

const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/**
 * Resolves to an ImageBitmap once several frames in a row are good, but not before `notBefore` milliseconds.
 * It resolves to null when `signal` aborts, or if frames cannot be judged here: the shutter still works.
 * `show` gets each verdict of judge.js, with a hint that changes only when two frames agree.
 */
export async function follow(video, shape, { signal, notBefore, show }) {
  const worker = new Worker(policy?.createScriptURL("") ?? SCRIPT, { type: "module" });
  const broken = new Promise((resolve) => (worker.onerror = () => resolve({})));
  const judge = (bitmap, before) =>
    new Promise((resolve) => {
      worker.onmessage = ({ data }) => resolve(data);
      worker.postMessage({ shape, bitmap, before }, [bitmap]);
    });
  const began = performance.now();
  let [last, hint, good] = [null, null, 0];
  try {
    while (!signal.aborted) {
      const paced = pause(SHORTEST_PAUSE_MILLISECONDS);
      const frame = await createImageBitmap(video).catch(() => null);
      if (frame) {
        const { verdict, bitmap } = await Promise.race([judge(frame, last?.corners), broken]);
        good = verdict?.hint === "good" ? good + 1 : 0;
        if (good >= GOOD_FRAMES && performance.now() - began >= notBefore && !signal.aborted) return bitmap;
        bitmap?.close();
        if (!verdict) break;
        if (verdict.hint === last?.hint) hint = verdict.hint;
        show({ hint, corners: verdict.corners });
        last = verdict;
      }
      await paced;
    }
    return null;
  } finally {
    worker.terminate();
  }
}
