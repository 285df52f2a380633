// Barcodes, from zxing-wasm. Its own `readBarcodes` answers only later, so its module is called directly.

import * as zxing from "../runtime/zxing/reader/index.js";
import { Tensor } from "./host.js";

const CORNERS = ["topLeft", "topRight", "bottomRight", "bottomLeft"];

// Left to itself, it would fetch its WebAssembly from another host.
const overrides = { locateFile: (name) => new URL(`../runtime/zxing/${name}`, import.meta.url).href };
const prepare = () => zxing.prepareZXingModule({ overrides, fireImmediately: true });

/** The text of each barcode in a picture file: of one `format`, or of any if that is empty. */
export async function readTexts(file, format) {
  await prepare();
  const found = await zxing.readBarcodes(file, { formats: format ? [format] : [] });
  return found.map(({ text }) => text);
}

export async function barcodes() {
  const module = await prepare();
  const usual = zxing.defaultReaderOptions;
  const options = {
    ...usual,
    tryInvert: false,
    returnErrors: true,
    binarizer: zxing.BINARIZERS.indexOf(usual.binarizer),
    eanAddOnSymbol: zxing.EAN_ADD_ON_SYMBOLS.indexOf(usual.eanAddOnSymbol),
    textMode: zxing.TEXT_MODES.indexOf(usual.textMode),
    characterSet: zxing.CHARACTER_SETS.indexOf(usual.characterSet),
  };
  return {
    readBarcodes(later, grey, formats) {
      const [height, width] = grey.shape;
      const address = module._malloc(width * height);
      if (!address) throw new Error("out of memory");
      later(() => module._free(address));
      module.HEAPU8.set(grey.bytes(), address);
      const found = module.readBarcodesFromPixmap(address, width, height, { ...options, formats });
      later(() => found.delete());
      return Array.from({ length: found.size() }, (_, index) => {
        const { symbology, isValid, bytes, position } = found.get(index);
        const corners = CORNERS.map((corner) => [position[corner].x, position[corner].y]);
        return [symbology, isValid ? Tensor.of(bytes) : null, corners];
      });
    },
  };
}
