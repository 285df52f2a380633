// Whether an export of designs is the centre's own. Its signature is the ZIP file's comment, at the very end.

const START = "wirephoto-signed-1 ";
const POINT_BYTES = 65;
const SIGNATURE_BYTES = 64;
const FINGERPRINT_BYTES = 16;
const COMMENT_BYTES = START.length + ((POINT_BYTES + SIGNATURE_BYTES) * 4) / 3;

const bytesOf = (text) => Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (one) => one.charCodeAt(0));

/** `file` is a Blob, and `fingerprint` the enrolment's `centre_key`. A phone that was enrolled without one takes any file. */
export async function isFromCentre(file, fingerprint) {
  if (!fingerprint) return true;
  const comment = await file.slice(-COMMENT_BYTES).text();
  if (!comment.startsWith(START)) return false;
  const content = await file.slice(0, -COMMENT_BYTES).arrayBuffer();
  try {
    const said = bytesOf(comment.slice(START.length));
    const [point, signature] = [said.slice(0, POINT_BYTES), said.slice(POINT_BYTES)];
    const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", point), 0, FINGERPRINT_BYTES);
    if (String(digest) !== String(bytesOf(fingerprint))) return false;
    const key = await crypto.subtle.importKey("raw", point, { name: "ECDSA", namedCurve: "P-256" }, false, ["verify"]);
    return await crypto.subtle.verify({ name: "ECDSA", hash: "SHA-256" }, key, signature, content);
  } catch (error) {
    if (error.name === "InvalidCharacterError") return false;
    throw error;
  }
}
