// Puts the app on the phone, and fetches a newer release when there is one.

import { Problem } from "../agent/problems.js";
import { CURRENT, kept, keyOf, NEXT, openCache, ROOT } from "./release.js";

/** An app that carries these files itself, as the Android shell does, has nothing to install. */
export const BUNDLED = document.documentElement.hasAttribute("data-bundled");

const REPACKED = "release that is repacked";

const unreachable = () => {
  throw new Problem("no_connection");
};

/** From the host, past the service worker and any cache. Null if the host has no such file. */
export async function download(path, onBytes) {
  const response = await fetch(new URL(`${path}?download`, ROOT), { cache: "no-cache" }).catch(unreachable);
  if (response.status === 404) return null;
  if (!response.ok) unreachable();
  const counting = new TransformStream({
    transform(chunk, onward) {
      onBytes?.(chunk.length);
      onward.enqueue(chunk);
    },
  });
  return new Response(response.body.pipeThrough(counting)).arrayBuffer().catch(unreachable);
}

export async function sha256(bytes) {
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", bytes));
  return Array.from(digest, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

async function latest() {
  const text = new TextDecoder().decode((await download("release.json")) ?? unreachable());
  try {
    return JSON.parse(text);
  } catch {
    // A hotspot's sign-in page answers for every address.
    return unreachable();
  }
}

async function lacking(cache, release) {
  const have = new Set((await cache.keys()).map((request) => request.url));
  return Object.entries(release.files).filter(([, file]) => !have.has(keyOf(file)));
}

/**
 * A packed file travels as xz, which is smallest, and is kept as gzip, which the browser itself unpacks at each start.
 * Release 0.2.0 keeps an update's files as they came, so this may find either.
 */
async function repack(cache, file) {
  const content = await (await cache.match(keyOf(file))).blob();
  if ((await content.slice(1, 5).text()) !== "7zXZ") return;
  const { XzReadableStream } = await import("./runtime/xz/xz-decompress.js");
  const packed = new XzReadableStream(content.stream()).pipeThrough(new CompressionStream("gzip"));
  await cache.put(keyOf(file), new Response(await new Response(packed).arrayBuffer()));
}

async function fetchAll(cache, release, onProgress) {
  const wanted = await lacking(cache, release);
  const sizeOf = (entries) => entries.reduce((sum, [, file]) => sum + file.size, 0);
  const all = sizeOf(Object.entries(release.files));
  let done = all - sizeOf(wanted);
  for (const [path, file] of wanted) {
    const from = file.packed ? `packed/${file.sha256}` : path;
    const bytes = await download(from, (count) => onProgress?.((done += count), all));
    if (!bytes || (await sha256(bytes)) !== file.sha256) throw new Problem("bad_download", path);
    await cache.put(keyOf(file), new Response(bytes));
    if (file.packed) await repack(cache, file);
  }
}

async function control() {
  const { serviceWorker } = navigator;
  if (serviceWorker.controller) return;
  const controlled = new Promise((resolve) => serviceWorker.addEventListener("controllerchange", resolve));
  await serviceWorker.register(new URL("service-worker.js", ROOT), { type: "module" }).catch((error) => {
    throw error.name === "TypeError" ? new Problem("no_connection") : error;
  });
  (await serviceWorker.ready).active.postMessage("claim");
  await controlled;
}

/** Resolves once the app can work with no connection, to the release's version. */
export async function install(onProgress) {
  if (BUNDLED) return (await latest()).version;
  const cache = await openCache();
  let release = await kept(cache, CURRENT);
  if (!release || (await lacking(cache, release)).length) {
    release = await latest();
    await fetchAll(cache, release, onProgress);
    await cache.put(CURRENT, Response.json(release));
    localStorage.removeItem(REPACKED);
  }
  if (localStorage.getItem(REPACKED) !== release.version) {
    for (const file of Object.values(release.files)) if (file.packed) await repack(cache, file);
    localStorage.setItem(REPACKED, release.version);
  }
  await control();
  // Otherwise the browser may clear the outbox to make room.
  navigator.storage.persist?.();
  return release.version;
}

/** Whether a newer release is now whole on the phone, and will run when the app is next opened. */
export async function update() {
  if (BUNDLED) return false;
  const cache = await openCache();
  const [current, newest] = [await kept(cache, CURRENT), await latest()];
  const needed = [current, newest].flatMap((release) => Object.values(release.files).map(keyOf));
  await cache.delete(NEXT);
  for (const { url } of await cache.keys()) if (url !== CURRENT && !needed.includes(url)) await cache.delete(url);
  if (newest.version === current.version) return false;
  await fetchAll(cache, newest);
  await cache.put(NEXT, Response.json(newest));
  return true;
}
