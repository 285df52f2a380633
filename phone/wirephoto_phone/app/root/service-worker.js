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
  const body = file.packed ? stored.body.pipeThrough(new DecompressionStream("gzip")) : stored.body;
  const headers = { "Content-Type": file.type, "Content-Security-Policy": "frame-ancestors 'none'" };
  return new Response(body, { headers });
}
