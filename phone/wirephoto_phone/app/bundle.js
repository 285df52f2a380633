// A draft's photos as one file, and the digest that its SMS carry. docs/format/case.md is the specification.

import { PARTS } from "../agent/customer.js";
import { sha256 } from "./install.js";

export const LARGEST_BUNDLE = 48 << 20;
const DIGEST_BYTES = 20;

function head(kind, length) {
  const view = new DataView(new ArrayBuffer(5));
  view.setUint8(0, kind);
  view.setUint32(1, length);
  return view;
}

export const bundleOf = ({ parts }) =>
  new Blob(PARTS.flatMap((part, kind) => (parts[part]?.shots ?? []).flatMap(({ photo }) => [head(kind, photo.size), photo])));

/** In hex. */
export const digestOf = async (bundle) => (await sha256(await bundle.arrayBuffer())).slice(0, 2 * DIGEST_BYTES);
