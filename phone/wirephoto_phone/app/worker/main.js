// The worker: all coding happens here, one request at a time, so the page never stalls.

import { readable } from "./photos.js";
import { startPython } from "./python.js";

/** Which network runs tells how far the coding is. */
const STAGES = [
  [/detector|turn/, "finding"],
  [/reader|line/, "reading"],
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

async function answer({ id, name, request, file, photos }) {
  const { python, commands } = await starting;
  [current, stage] = [id, null];
  const paths = [];
  try {
    for (const each of photos ?? (file ? [file] : [])) {
      const bytes = await (photos ? await readable(each) : each).arrayBuffer();
      const path = `/tmp/file-${paths.length}`;
      python.FS.writeFile(path, new Uint8Array(bytes), { canOwn: true });
      paths.push(path);
    }
    const given = photos ? { photos: paths } : file && { file: paths[0] };
    return JSON.parse(commands.run(name, JSON.stringify({ ...request, ...given })));
  } finally {
    for (const path of paths) python.FS.unlink(path);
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
  queue = queue.then(() => reply(answer(data)));
};
