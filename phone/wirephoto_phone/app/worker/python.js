// Starts Python, with the codec in its files and the native libraries at its call.

import { ctr } from "../runtime/aes/aes.js";
import { loadPyodide } from "../runtime/pyodide/pyodide.mjs";
import { avif } from "./avif.js";
import { barcodes } from "./barcodes.js";
import { host, Tensor } from "./host.js";
import { onnx } from "./onnx.js";
import { openCv } from "./opencv.js";

const SITE = "/site";
const WEIGHTS = `${SITE}/wirephoto_models/weights`;
const at = (path) => new URL(`../${path}`, import.meta.url).href;

async function get(path) {
  const response = await fetch(at(path));
  if (!response.ok) throw new Error(`${path} is missing`);
  return response;
}

/** As much of a Blob as a mounted file needs. It is fetched at its first read, for which Python cannot wait. */
function fetchedLate(path, size) {
  let blob = null;
  function fetchNow() {
    const request = Object.assign(new XMLHttpRequest(), { responseType: "blob" });
    request.open("GET", at(path), false);
    request.send();
    if (request.status !== 200) throw new Error(`${path} is missing`);
    return request.response;
  }
  return { size, slice: (start, end) => (blob ??= fetchNow()).slice(start, end) };
}

/** Code lies end to end in a few archives. A network is unpacked only if some picture needs it. */
async function mountSite({ FS }) {
  const { code, weights } = await (await get("site/index.json")).json();
  for (const [archive, files] of Object.entries(code)) {
    const bytes = new Uint8Array(await (await get(`site/${archive}`)).arrayBuffer());
    for (const [name, start, end] of files) {
      const path = `${SITE}/${name}`;
      FS.mkdirTree(path.slice(0, path.lastIndexOf("/")));
      FS.writeFile(path, bytes.subarray(start, end), { canOwn: true });
    }
  }
  const blobs = Object.entries(weights).map(([name, size]) => ({ name, data: fetchedLate(`site/${name}`, size) }));
  FS.mkdir(WEIGHTS);
  FS.mount(FS.filesystems.WORKERFS, { blobs }, WEIGHTS);
}

/** `onModel(path)` is told of each run of a network. */
export async function startPython(onModel = () => {}) {
  const read = (path) => python.FS.readFile(path);
  // In turn, since each holds twice its size while it is compiled.
  const libraries = [await onnx(read, onModel), await openCv(), await avif(), await barcodes()];
  const env = { PYTHONPATH: SITE, PYTHONOPTIMIZE: "2" };
  const python = await loadPyodide({ indexURL: at("runtime/pyodide/"), env });
  await mountSite(python);
  const aesCtr = (_later, key, counter, data) =>
    Tensor.of(ctr(key.bytes().slice(), counter.bytes().slice()).encrypt(data.bytes().slice()));
  const operations = Object.assign({ aesCtr }, ...libraries);
  python.registerJsModule("wirephoto_host", host(() => python._module.HEAPU8, operations));
  python.runPython("import importlib; importlib.invalidate_caches()");
  return python;
}
