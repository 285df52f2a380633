// The worker behind ../barcodes.js.

import { readTexts } from "./barcodes.js";

// A file that is no picture has no barcode.
onmessage = async ({ data: { file, format } }) => postMessage(await readTexts(file, format).catch(() => []));
