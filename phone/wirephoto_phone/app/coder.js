// The page's end of the worker. One that has crashed, as when memory runs out, is replaced at the next request.

import { Problem } from "../agent/problems.js";

/** `prepare(ask)` gives a new worker what it must know before any other request. */
export function coder(prepare) {
  let running = null;
  let ids = 0;

  function start() {
    const worker = new Worker(new URL("worker/main.js", import.meta.url), { type: "module" });
    const waiting = new Map();
    const stop = (detail) => {
      worker.terminate();
      if (running?.stop === stop) running = null;
      for (const { reject } of waiting.values()) reject(new Problem("crashed", detail));
    };
    worker.onerror = (event) => stop(event.message ?? "the worker did not start");
    worker.onmessage = ({ data: { id, stage, result, code, message, ...about } }) => {
      const { resolve, reject, onStage } = waiting.get(id);
      if (stage) return onStage?.(stage);
      if (code === "crashed") return stop(message);
      waiting.delete(id);
      return code ? reject(Object.assign(new Problem(code, message), about)) : resolve(result);
    };
    const ask = (name, request, { onStage, ...given } = {}) =>
      new Promise((resolve, reject) => {
        worker.postMessage({ id: ++ids, name, request, ...given });
        waiting.set(ids, { resolve, reject, onStage });
      });
    return { ask, stop, prepared: prepare(ask) };
  }

  return {
    start: () => (running ??= start()).prepared,
    stop: () => running?.stop("the app was opened in another window"),
    /** `given` may hold `photos` or another `file`, and `onStage`. */
    async ask(name, request, given) {
      const { ask, prepared } = (running ??= start());
      await prepared;
      return ask(name, request, given);
    },
  };
}
