// Speaking to the centre over HTTPS. Each request and answer is sealed, as web/envelopes.py describes.

import { store } from "../agent/storage.js";
import { download } from "./install.js";
import { ROOT } from "./release.js";

const BASE_32 = "abcdefghijklmnopqrstuvwxyz234567";
const SECRET_BYTES = 32;
const NONCE_BYTES = 12;
const LINE_FEED = 10;
const settings = store("settings");
const utf8 = (text) => new TextEncoder().encode(text);

/** Without a slash at its end. Empty in an app that has no way to the centre but SMS. */
let address = "";

export const knowsCentre = () => Boolean(address);

export async function loadCentre() {
  address = (await settings.get("centre")) ?? "";
}

/** The host says where the centre is: an export has the address of `--centre`, and a centre names itself. */
export async function refreshCentre() {
  const file = await download("centre.json");
  const { url } = file ? await new Response(file).json().catch(() => ({})) : {};
  if (typeof url !== "string") return;
  address = url && new URL(url, ROOT).href.replace(/\/$/, "");
  await settings.put("centre", address);
}

/** As `Key.tag("online", …)` in Python, which a frame must not wait for. */
async function cipherKey(deviceKey) {
  const bits = Array.from(deviceKey.split("_")[1], (letter) => BASE_32.indexOf(letter).toString(2).padStart(5, "0"));
  const secret = Uint8Array.from(bits.join("").match(/.{8}/g).slice(0, SECRET_BYTES), (byte) => parseInt(byte, 2));
  const tagger = await crypto.subtle.importKey("raw", secret, { name: "HMAC", hash: "SHA-256" }, false, ["sign"]);
  const tag = await crypto.subtle.sign("HMAC", tagger, utf8("wirephoto 1 online\0"));
  return crypto.subtle.importKey("raw", tag, "AES-GCM", false, ["encrypt", "decrypt"]);
}

/**
 * Resolves to what the centre answers to `said` and `data`, or to null if it does not know whose they are.
 * It fails if no answer of the centre's own has come within so many `seconds`.
 */
export async function askCentre(enrolment, subject, said, { data = "", seconds }) {
  const key = await cipherKey(enrolment.key);
  const nonce = crypto.getRandomValues(new Uint8Array(NONCE_BYTES));
  const plain = await new Blob([JSON.stringify(said), "\n", data]).arrayBuffer();
  const sealed = await crypto.subtle.encrypt({ name: "AES-GCM", iv: nonce, additionalData: utf8(subject) }, key, plain);
  // With no type and no cookie, another origin needs no preflight.
  const response = await fetch(`${address}/v1/online/${subject}?${new URLSearchParams({ device: enrolment.name })}`, {
    method: "POST",
    body: await new Blob([nonce, sealed]).arrayBuffer(),
    credentials: "omit",
    redirect: "error",
    signal: AbortSignal.timeout(1000 * seconds),
  });
  const answer = await response.arrayBuffer();
  if (response.status === 403) return null;
  const cipher = { name: "AES-GCM", iv: answer.slice(0, NONCE_BYTES), additionalData: nonce };
  const opened = new Uint8Array(await crypto.subtle.decrypt(cipher, key, answer.slice(NONCE_BYTES)));
  return JSON.parse(new TextDecoder().decode(opened.subarray(0, opened.indexOf(LINE_FEED))));
}
