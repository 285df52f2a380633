// A plain script in old syntax, so that any browser gets as far as being told that it is too old.
// It also makes `window.wirephoto` at once, since a host may call it before the app's modules have loaded.

(function () {
  // A function that uses SIMD and an exception tag: the newest of what the WebAssembly libraries need.
  const PROBE = [
    0, 97, 115, 109, 1, 0, 0, 0, 1, 4, 1, 96, 0, 0, 3, 2, 1, 0, 13, 3, 1, 0, 0, 10, 9, 1, 7, 0, 65, 0, 253, 15, 26,
    11,
  ];
  const WORDS = {
    old: [
      "This browser is too old for Wirephoto. Update Chrome or Android System WebView to version 113 or later.",
      "Ce navigateur est trop ancien pour Wirephoto. Mettez à jour Chrome ou Android System WebView (version 113 au moins).",
    ],
    insecure: [
      "Wirephoto must be opened at an address that starts with https://, and not in a private window.",
      "Wirephoto doit être ouvert à une adresse commençant par https://, hors navigation privée.",
    ],
  };

  function obstacle() {
    if (window.isSecureContext === false) return "insecure";
    const modern =
      window.WebAssembly &&
      WebAssembly.validate(new Uint8Array(PROBE)) &&
      window.DecompressionStream &&
      window.OffscreenCanvas &&
      window.indexedDB &&
      navigator.locks &&
      CSS.supports("color", "color-mix(in srgb, red, red)");
    if (!modern) return "old";
    return navigator.serviceWorker || document.documentElement.hasAttribute("data-bundled") ? null : "insecure";
  }

  function refuse(words) {
    const main = document.getElementById("page").appendChild(document.createElement("main"));
    main.className = "agent stack";
    main.appendChild(document.createElement("h1")).textContent = "Wirephoto";
    words.forEach(function (text, index) {
      const line = main.appendChild(document.createElement("p"));
      line.lang = ["en", "fr"][index];
      line.textContent = text;
    });
  }

  const found = obstacle();
  const api = (window.wirephoto = {});
  const app = new Promise(function (resolve, reject) {
    Object.defineProperty(api, "provide", { value: resolve });
    if (found) reject(new Error(WORDS[found][0]));
  });
  api.ready = app.then(function (provided) {
    return provided.ready;
  });
  // The page shows the cause itself.
  api.ready.catch(function () {});
  ["encode", "receive", "wake"].forEach(function (name) {
    api[name] = function (first, second) {
      return Promise.all([app, api.ready]).then(function (both) {
        return both[0][name](first, second);
      });
    };
  });

  if (found) return refuse(WORDS[found]);
  const script = document.createElement("script");
  script.type = "module";
  script.src = "pages/phone/main.js";
  document.head.appendChild(script);
})();
