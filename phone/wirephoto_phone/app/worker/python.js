// Starts Python, with the codec in its files and the native libraries at its call.

import { ctr } from "../runtime/aes/aes.js";
import { loadPyodide } from "../runtime/pyodide/pyodide.mjs";
import { avif } from "./avif.js";
import { barcodes } from "./barcodes.js";
import { host, Tensor } from "./host.js";
import { onnx } from "./onnx.js";
import { openCv } from "./opencv.js";

const SITE = "/site";
const at = (path) => new URL(`../${path}`, import.meta.url).href;

async function get(path) {
  const response = await fetch(at(path));
  if (!response.ok) throw new Error(`${path} is missing`);
  return response;
}

/** Python's files lie end to end in a few archives, which stay outside its memory and are read on demand. */
async function siteFiles() {
  const archives = await (await get("site/index.json")).json();
  const opened = Object.entries(archives).map(async ([archive, files]) => {
    const blob = await (await get(`site/${archive}`)).blob();
    return files.map(([name, start, end]) => ({ name, data: blob.slice(start, end) }));
  });
  return (await Promise.all(opened)).flat();
}

/** `onModel(path)` is told of each run of a network. */
export async function startPython(onModel = () => {}) {
  const [python, blobs, ...libraries] = await Promise.all([
    loadPyodide({ indexURL: at("runtime/pyodide/"), env: { PYTHONPATH: SITE } }),
    siteFiles(),
    openCv(),
    onnx((path) => python.FS.readFile(path), onModel),
    avif(),
    barcodes(),
  ]);
  python.FS.mkdir(SITE);
  python.FS.mount(python.FS.filesystems.WORKERFS, { blobs }, SITE);
  const aesCtr = (_later, key, counter, data) =>
    Tensor.of(ctr(key.bytes().slice(), counter.bytes().slice()).encrypt(data.bytes().slice()));
  const operations = Object.assign({ aesCtr }, ...libraries);
  python.registerJsModule("wirephoto_host", host(() => python._module.HEAPU8, operations));
  python.runPython("import importlib; importlib.invalidate_caches()");
  return python;
}
