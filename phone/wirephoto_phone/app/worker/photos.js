// Python's Pillow here reads no HEIC or AVIF. The browser may, and then hands the pixels on as PNG.

const LARGEST = 40 << 20;
const LONGEST_SIDE = 2000;

const refusal = (code, message) => Object.assign(new Error(message), { code });

export async function readable(photo) {
  if (photo.size > LARGEST) throw refusal("too_large", "the file is too large: the limit is 40 MB");
  if ((await photo.slice(4, 8).text()) !== "ftyp") return photo;
  const bitmap = await createImageBitmap(photo).catch(() => {
    throw refusal("heic", "this browser cannot open the picture: save it as JPEG");
  });
  const scale = Math.min(1, LONGEST_SIDE / Math.max(bitmap.width, bitmap.height));
  const canvas = new OffscreenCanvas(Math.ceil(bitmap.width * scale), Math.ceil(bitmap.height * scale));
  const context = canvas.getContext("2d");
  context.imageSmoothingQuality = "high";
  context.drawImage(bitmap, 0, 0, canvas.width, canvas.height);
  bitmap.close();
  return canvas.convertToBlob();
}
