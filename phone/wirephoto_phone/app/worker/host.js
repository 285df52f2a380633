// What Python calls as `wirephoto_host` (native/host.py): operations on JSON and on arrays in its memory.

/** By NumPy's letter for each type. On 32-bit WebAssembly a long has 32 bits. */
export const TYPES = {
  "?": Uint8Array,
  B: Uint8Array,
  b: Int8Array,
  H: Uint16Array,
  h: Int16Array,
  i: Int32Array,
  l: Int32Array,
  q: BigInt64Array,
  f: Float32Array,
  d: Float64Array,
};

/** An array on its way to or from Python. `bytes` is asked for late, since a memory that grows moves. */
export class Tensor {
  constructor(dtype, shape, bytes) {
    Object.assign(this, { dtype, shape, bytes });
  }

  static of(bytes, shape = [bytes.length]) {
    return new Tensor("B", shape, () => bytes);
  }
}

export const byteLength = (dtype, shape) =>
  shape.reduce((product, side) => product * side, TYPES[dtype].BYTES_PER_ELEMENT);

/** Each operation is given `later`, which takes what must be freed once Python has its results. */
export function host(memory, operations) {
  let held = [];
  let frees = [];

  const borrow = (_key, value) => {
    if (value?.address === undefined) return value;
    const { address, dtype, shape } = value;
    return new Tensor(dtype, shape, () => memory().subarray(address, address + byteLength(dtype, shape)));
  };
  const hold = (_key, value) =>
    value instanceof Tensor ? { held: held.push(value) - 1, dtype: value.dtype, shape: value.shape } : value;

  return {
    call(name, text) {
      try {
        const result = operations[name]((free) => frees.push(free), ...JSON.parse(text, borrow));
        return JSON.stringify({ result }, hold);
      } catch (error) {
        return JSON.stringify({ error: error.message ?? String(error) });
      }
    },
    collect(index, address) {
      memory().set(held[index].bytes(), address);
    },
    release() {
      for (const free of frees.reverse()) free();
      [held, frees] = [[], []];
    },
  };
}
