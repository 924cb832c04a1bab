// The result that the page holds: the reverse of packing.py, and looking values up.
// A place maps each axis's name to an index along it.
"use strict";

const DIGITS = 6, LEAST = 10 ** (DIGITS - 1), DECADE = 9 * LEAST, LOWEST_POWER = -300, MISSING = -(2 ** 31);
const POWERS = Float64Array.from({ length: 610 }, (_, n) => Number(`1e${n + LOWEST_POWER - DIGITS + 1}`));

async function inflate(text) {
  const letters = atob(text), bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

async function unpack({ shape, along, bytes: text }) {
  const bytes = await inflate(text);
  if (!along) return bytes;
  const n = bytes.length / 4, whole = new Int32Array(n);
  for (let i = 0; i < n; i++) {
    const unsigned = bytes[i] | (bytes[n + i] << 8) | (bytes[2 * n + i] << 16) | (bytes[3 * n + i] << 24);
    whole[i] = (unsigned >>> 1) ^ -(unsigned & 1);
  }
  for (const axis of along) {
    const stride = shape.slice(axis + 1).reduce((a, b) => a * b, 1), block = stride * shape[axis];
    for (let start = 0; start < n; start += block) {
      for (let i = start + stride; i < start + block; i++) whole[i] += whole[i - stride];
    }
  }
  return whole;
}

function numberOf(ordinal) {
  if (ordinal === MISSING) return NaN;
  if (ordinal === 0) return 0;
  const rank = Math.abs(ordinal) - 1;
  return Math.sign(ordinal) * (LEAST + (rank % DECADE)) * POWERS[Math.floor(rank / DECADE)];
}

function formatted(value, digits = DIGITS) {
  if (typeof value === "string") return value;
  if (Number.isNaN(value)) return "no value";
  const rounded = Number(value.toPrecision(digits)), size = Math.abs(rounded);
  return size && (size < 1e-4 || size >= 10 ** digits) ? rounded.toExponential().replace("+", "") : String(rounded);
}

// Values on some axes: an axis's own, a quantity's, or where a flag holds.
class Field {
  constructor(about, values, sizes, decode = (value) => value) {
    Object.assign(this, about, { values, decode, strides: new Map() });
    let stride = 1;
    for (const dim of [...this.dims].reverse()) {
      this.strides.set(dim, stride);
      stride *= sizes.get(dim);
    }
  }

  // A function of the indices along two axes, with the others held at a place.
  slice(place, first, second) {
    let start = 0;
    for (const [dim, stride] of this.strides) if (dim !== first && dim !== second) start += stride * place.get(dim);
    const a = this.strides.get(first) ?? 0, b = this.strides.get(second) ?? 0, { values, decode } = this;
    return (i, j) => decode(values[start + i * a + j * b]);
  }

  at(place) {
    return this.slice(place)(0, 0);
  }

  withUnit(value) {
    const bare = !this.unit || this.unit === this.name || Number.isNaN(value);
    return formatted(value, this.digits) + (bare ? "" : ` ${this.unit}`);
  }

  equation(place) {
    return `${this.name} = ${this.withUnit(this.at(place))}`;
  }

  get label() {
    return this.unit ? `${this.title} [${this.unit}]` : this.title;
  }
}

// As many digits as tell an axis's values apart.
function digitsFor(values) {
  const distinct = new Set(values).size;
  let digits = DIGITS;
  while (digits < 15 && new Set(values.map((value) => formatted(value, digits))).size < distinct) digits++;
  return values.every(Number.isInteger) && values.every((value) => value < 1e10) ? Math.max(digits, 10) : digits;
}

async function readResult(text) {
  const stored = JSON.parse(text), arrays = await Promise.all(stored.arrays.map(unpack));
  const sizes = new Map(stored.axes.map((axis) => [axis.name, axis.values.length]));
  const axes = stored.axes.map((axis) => {
    const about = { ...axis, dims: [axis.name], size: axis.values.length, digits: digitsFor(axis.values) };
    return new Field(about, axis.values, sizes);
  });
  const quantities = stored.quantities.map((about) => {
    const reasons = (about.reasons ?? []).map((reason) => new Field(reason, arrays[reason.array], sizes));
    const decode = about.words ? (code) => about.words[code] || "no value" : numberOf;
    return new Field({ ...about, reasons }, arrays[about.array], sizes, decode);
  });
  const named = new Map([...axes, ...quantities].map((field) => [field.name, field]));
  return { axes, quantities, named, start: stored.start, first: named.get(stored.first), head: named.get(stored.head) };
}
