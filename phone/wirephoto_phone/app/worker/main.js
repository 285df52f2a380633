// The worker: all coding happens here, one request at a time, so the page never stalls.

import { readQrCode } from "./barcodes.js";
import { readable } from "./photos.js";
import { startPython } from "./python.js";

const FILE = "/tmp/file";
/** Which network runs tells how far the coding is. */
const STAGES = [
  [/det|cls/, "finding"],
  [/rec|reader|line/, "reading"],
  [/face|portrait|landmark/, "portrait"],
];

let current = null;
let stage = null;

function onModel(path) {
  const name = STAGES.find(([pattern]) => pattern.test(path.split("/").pop()))?.[1];
  if (name && name !== stage) postMessage({ id: current, stage: (stage = name) });
}

const starting = startPython(onModel).then((python) => ({
  python,
  commands: python.runPython("from wirephoto_phone.commands import Commands; Commands()"),
}));

async function answer({ id, name, request, file, photo }) {
  const { python, commands } = await starting;
  [current, stage] = [id, null];
  const given = photo ? await readable(photo) : file;
  if (given) python.FS.writeFile(FILE, new Uint8Array(await given.arrayBuffer()), { canOwn: true });
  try {
    return JSON.parse(commands.run(name, JSON.stringify(given ? { ...request, file: FILE } : request)));
  } finally {
    if (given) python.FS.unlink(FILE);
  }
}

let queue = Promise.resolve();

onmessage = ({ data }) => {
  const reply = (work) =>
    work.then(
      (outcome) => postMessage({ id: data.id, ...outcome }),
      (error) => {
        const code = typeof error.code === "string" ? error.code : "crashed";
        postMessage({ id: data.id, code, message: error.message });
      },
    );
  if (data.name === "scan") reply(readQrCode(data.file).then((result) => ({ result })));
  else queue = queue.then(() => reply(answer(data)));
};
