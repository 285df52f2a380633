// ONNX Runtime through its C interface. Its JavaScript one answers only later, and the codec cannot wait.
// That interface is internal, which is one reason why the version is pinned.

import start from "../runtime/onnx/ort-wasm-simd-threaded.mjs";
import { byteLength, Tensor } from "./host.js";

/** ONNX's number for each of NumPy's types. */
const ELEMENTS = { f: 1, B: 2, b: 3, H: 4, h: 5, i: 6, l: 6, q: 7, "?": 9, d: 11 };
/** They make these networks no faster here, and would widen the weights that build/networks.py shrank. */
const NO_OPTIMISATIONS = 0;
const ONLY_FATAL = 4;
const ON_CPU = 1;

/** `read(path)` gives a model's bytes. `onRun(path)` is told of each run. */
export async function onnx(read, onRun) {
  const ort = await start({ numThreads: 1 });
  ort._OrtInit(1, ONLY_FATAL);
  const paths = new Map();

  function allocate(later, size) {
    const address = ort._malloc(Math.max(size, 1));
    if (!address) throw new Error("out of memory");
    later(() => ort._free(address));
    return address;
  }

  function put(later, bytes) {
    const address = allocate(later, bytes.length);
    ort.HEAPU8.set(bytes, address);
    return address;
  }

  const putWords = (later, words) => put(later, new Uint8Array(Uint32Array.from(words).buffer));
  const putNames = (later, names) =>
    putWords(later, names.map((name) => put(later, new TextEncoder().encode(`${name}\0`))));
  const words = (address, count) => [...ort.HEAPU32.subarray(address / 4, address / 4 + count)];

  function failure(later) {
    const at = allocate(later, 8);
    ort._OrtGetLastError(at, at + 4);
    return new Error(ort.UTF8ToString(words(at, 2)[1]));
  }

  function nameOf(later, session, index) {
    const at = allocate(later, 8);
    if (ort._OrtGetInputOutputMetadata(session, index, at, at + 4)) throw failure(later);
    const [name, metadata] = words(at, 2);
    later(() => [name, metadata].forEach((each) => ort._OrtFree(each)));
    return ort.UTF8ToString(name);
  }

  function toTensor(later, tensor) {
    const bytes = tensor.bytes();
    const [data, shape] = [put(later, bytes), putWords(later, tensor.shape)];
    const made = ort._OrtCreateTensor(ELEMENTS[tensor.dtype], data, bytes.length, shape, tensor.shape.length, ON_CPU);
    if (!made) throw failure(later);
    later(() => ort._OrtReleaseTensor(made));
    return made;
  }

  function fromTensor(later, handle) {
    later(() => ort._OrtReleaseTensor(handle));
    const at = allocate(later, 16);
    if (ort._OrtGetTensorData(handle, at, at + 4, at + 8, at + 12)) throw failure(later);
    const [element, data, sides, rank] = words(at, 4);
    const shape = words(sides, rank);
    ort._OrtFree(sides);
    const dtype = Object.keys(ELEMENTS).find((letter) => ELEMENTS[letter] === element);
    return new Tensor(dtype, shape, () => ort.HEAPU8.subarray(data, data + byteLength(dtype, shape)));
  }

  return {
    createSession(later, model) {
      const bytes = model instanceof Tensor ? model.bytes() : read(model);
      // No arena and no memory pattern: either would hold on to the memory of the largest input.
      const options = ort._OrtCreateSessionOptions(NO_OPTIMISATIONS, false, false, 0, false, 0, 0, ONLY_FATAL, 0, 0);
      later(() => ort._OrtReleaseSessionOptions(options));
      const session = ort._OrtCreateSession(put(later, bytes), bytes.length, options);
      const at = allocate(later, 8);
      if (!session || ort._OrtGetInputOutputCount(session, at, at + 4)) throw failure(later);
      const [inputs, outputs] = words(at, 2);
      const names = Array.from({ length: inputs + outputs }, (_, index) => nameOf(later, session, index));
      paths.set(session, model instanceof Tensor ? "" : model);
      return [session, names.slice(0, inputs), names.slice(inputs)];
    },

    runSession(later, session, inputs, wanted) {
      onRun(paths.get(session));
      const tensors = Object.values(inputs).map((tensor) => toTensor(later, tensor));
      const results = putWords(later, wanted.map(() => 0));
      const given = [putNames(later, Object.keys(inputs)), putWords(later, tensors), tensors.length];
      if (ort._OrtRun(session, ...given, putNames(later, wanted), wanted.length, results, 0)) throw failure(later);
      return words(results, wanted.length).map((handle) => fromTensor(later, handle));
    },
  };
}
