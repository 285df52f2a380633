// AV1 pictures, from jSquash's builds of libavif.

import startDecoder from "../runtime/avif/avif_dec.js";
import startEncoder from "../runtime/avif/avif_enc.js";
import { Tensor } from "./host.js";

const PLAIN = {
  bitDepth: 8,
  chromaDeltaQ: false,
  denoiseLevel: 0,
  enableSharpYUV: false,
  qualityAlpha: -1,
  tileColsLog2: 0,
  tileRowsLog2: 0,
};

export async function avif() {
  const [encoder, decoder] = await Promise.all([startEncoder(), startDecoder()]);
  return {
    encodeAvif(_later, rgba, settings) {
      const [height, width] = rgba.shape;
      const file = encoder.encode(rgba.bytes(), width, height, { ...PLAIN, ...settings });
      if (!file) throw new Error("libavif could not code the picture");
      return Tensor.of(file);
    },
    decodeAvif(_later, file) {
      const picture = decoder.decode(file.bytes(), PLAIN.bitDepth);
      if (!picture) throw new Error("not valid AVIF");
      return Tensor.of(picture.data, [picture.height, picture.width, 4]);
    },
  };
}
