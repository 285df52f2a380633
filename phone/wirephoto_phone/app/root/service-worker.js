// Serves the installed release, and never the network's copy of it. pages/phone/install.js does the installing.

import { CURRENT, kept, keyOf, NEXT, openCache, ROOT } from "./pages/phone/release.js";

addEventListener("install", () => skipWaiting());
// A page that was loaded past this worker, as the first one is, asks to be taken on.
addEventListener("message", (event) => event.waitUntil(clients.claim()));

addEventListener("fetch", (event) => {
  const url = new URL(event.request.url);
  const ours = event.request.method === "GET" && url.href.startsWith(ROOT.href);
  if (ours && !url.searchParams.has("download")) event.respondWith(serve(event.request, url));
});

const LARGE_FILE = 1 << 20;
const WAKES_THE_COLLECTOR = 1 << 27;

/**
 * The chunks of large files would lie as 50 MB of garbage in the page's process, just when a card needs it.
 * A buffer that is never touched takes no memory, but counts towards the next collection.
 */
function unpacked(body, size) {
  const plain = body.pipeThrough(new DecompressionStream("gzip"));
  if (size < LARGE_FILE) return plain;
  const flush = () => void setTimeout(() => new ArrayBuffer(WAKES_THE_COLLECTOR));
  return plain.pipeThrough(new TransformStream({ flush }));
}

async function serve(request, url) {
  const cache = await openCache();
  const next = request.mode === "navigate" && (await cache.match(NEXT));
  if (next) {
    await cache.put(CURRENT, next);
    await cache.delete(NEXT);
  }
  const file = (await kept(cache, CURRENT))?.files[url.pathname.slice(ROOT.pathname.length) || "index.html"];
  const stored = file && (await cache.match(keyOf(file)));
  if (!stored) return fetch(request);
  const body = file.packed ? unpacked(stored.body, file.size) : stored.body;
  const headers = { "Content-Type": file.type, "Content-Security-Policy": "frame-ancestors 'none'" };
  return new Response(body, { headers });
}
