// The card designs on the phone: the host's, and those loaded from a file.

import { store } from "../agent/storage.js";
import { download, sha256 } from "./install.js";

const SOURCES = ["host", "file"];
const settings = store("settings");
const keyOf = (source) => `designs from ${source}`;

/** `{source, file, hash, titles, at}` for each source, oldest first. */
export async function keptDesigns() {
  const found = await Promise.all(SOURCES.map((source) => settings.get(keyOf(source))));
  return found.filter(Boolean).sort((first, second) => first.at - second.at);
}

/** Tells a new worker of them, and resolves once it runs. */
export async function teachDesigns(ask) {
  await ask("load_designs", { source: "host" });
  for (const { source, file } of await keptDesigns()) {
    // Designs that a later release cannot read must not keep the agent from sending.
    await ask("load_designs", { source }, { file }).catch((error) => {
      if (error.code === "crashed") throw error;
    });
  }
}

/** Nothing is kept unless the codec reads it. With no `bytes`, that source's designs are removed. */
export async function setDesigns(coder, source, bytes) {
  const file = bytes && new Blob([bytes]);
  const titles = await coder.ask("load_designs", { source }, { file });
  if (!file) return settings.delete(keyOf(source));
  return settings.put(keyOf(source), { source, file, hash: await sha256(bytes), titles, at: Date.now() });
}

export async function refreshDesigns(coder) {
  const bytes = await download("designs.zip");
  const before = await settings.get(keyOf("host"));
  if (bytes && (await sha256(bytes)) !== before?.hash) await setDesigns(coder, "host", bytes);
}
