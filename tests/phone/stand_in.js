// In place of the app's worker: the same commands, run by the test's own Python. See stand_in.py.
/* global ADDRESS, FileReaderSync */

const worker = crypto.randomUUID();
const base64 = (blob) => new FileReaderSync().readAsDataURL(blob).split(",")[1] ?? "";
let queue = Promise.resolve();

onmessage = ({ data: { id, name, request, file, photos } }) => {
  queue = queue.then(async () => {
    const body = JSON.stringify({ worker, name, request, file: file && base64(file), photos: photos?.map(base64) });
    postMessage({ id, ...(await (await fetch(ADDRESS, { method: "POST", body })).json()) });
  });
};
