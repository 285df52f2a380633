// The card designs and the form on the phone: the host's, and those loaded from a file.

import { Problem } from "../agent/problems.js";
import { store } from "../agent/storage.js";
import { download, sha256 } from "./install.js";
import { isFromCentre } from "./signature.js";

const SOURCES = ["host", "file"];
/** As `Form()` in Python, which the first screen must not wait for. */
export const USUAL_FORM = {
  required: ["front"],
  optional: ["back", "customer"],
  scene_share: 0,
  details: [],
  originals_days: 0,
};
const settings = store("settings");
const keyOf = (source) => `designs from ${source}`;
/** The host is trusted, since it supplies the app itself. */
const isTrusted = async (source, file) => source === "host" || isFromCentre(file, (await settings.get("enrolment"))?.centre_key);

/** `{source, file, hash, titles, form, at}` for each source, oldest first. */
export async function keptDesigns() {
  const found = await Promise.all(SOURCES.map((source) => settings.get(keyOf(source))));
  return found.filter(Boolean).sort((first, second) => first.at - second.at);
}

/** That of the newest source which has one. */
export const keptForm = async () => (await keptDesigns()).findLast(({ form }) => form)?.form ?? USUAL_FORM;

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
  if (file && !(await isTrusted(source, file))) throw new Problem("unsigned_designs");
  const { titles, form } = await coder.ask("load_designs", { source }, { file });
  if (file)
    await settings.put(keyOf(source), { source, file, hash: await sha256(bytes), titles, form, at: Date.now() });
  else await settings.delete(keyOf(source));
  dispatchEvent(new Event("form-changed"));
}

export async function refreshDesigns(coder) {
  const bytes = await download("designs.zip");
  const before = await settings.get(keyOf("host"));
  // 0.2.0 kept the file, but passed over the form in it.
  const isNew = bytes && ((await sha256(bytes)) !== before?.hash || before.form === undefined);
  if (isNew) await setDesigns(coder, "host", bytes);
}
