// Reading barcodes in a worker of their own, since the encoder's may be busy with a card.

import { Problem } from "../agent/problems.js";

const IDLE_MILLISECONDS = 3000;
let worker = null;
let idle;
let turn = Promise.resolve();

function stop() {
  worker.terminate();
  worker = null;
}

/** The text of each barcode in a picture file. `format` is zxing's name for one kind, or empty for any. */
export function readBarcodes(file, format) {
  const read = () =>
    new Promise((resolve, reject) => {
      clearTimeout(idle);
      worker ??= new Worker(new URL("worker/scanner.js", import.meta.url), { type: "module" });
      worker.onmessage = ({ data }) => resolve(data);
      worker.onerror = (event) => reject(new Problem("crashed", event.message));
      worker.postMessage({ file, format });
    }).finally(() => (idle = setTimeout(stop, IDLE_MILLISECONDS)));
  return (turn = turn.then(read, read));
}
