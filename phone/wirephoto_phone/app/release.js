// The app's files on the phone, as both the page and the service worker see them.
//
// Each file is kept under its hash, so releases share what has not changed and an interrupted download goes on
// where it stopped. A release that is whole becomes NEXT, and CURRENT when the app is next opened.

export const ROOT = new URL("../../", import.meta.url);
export const [CURRENT, NEXT] = ["kept/current", "kept/next"].map((path) => new URL(path, ROOT).href);

export const openCache = () => caches.open(`wirephoto ${ROOT.pathname}`);
export const keyOf = (file) => new URL(`kept/${file.sha256}`, ROOT).href;
export const kept = async (cache, key) => (await cache.match(key))?.json();
