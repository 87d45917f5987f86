// Seeded random numbers, so that a figure changes its sample only when the reader asks.

/** @param {number} x */
function hash32(x) {
  x = Math.imul(x ^ (x >>> 16), 0x21f0aaad);
  x = Math.imul(x ^ (x >>> 15), 0x735a2d97);
  return (x ^ (x >>> 15)) >>> 0;
}

/**
 * Uniform numbers in (0, 1), by hashing a counter.
 * @param {number} count
 * @param {number[]} key Whole numbers that name the stream.
 */
export function uniforms(count, key) {
  const seed = key.reduce((hash, part) => hash32(hash + part + 0x9e3779b9), 0);
  const u = new Float64Array(count);
  for (let i = 0; i < count; i++) u[i] = (hash32(hash32(i + 1) ^ seed) + 0.5) / 2 ** 32;
  return u;
}

/**
 * Standard normal numbers, by the Box–Muller transform.
 * @param {number} count
 * @param {number[]} key Whole numbers that name the stream.
 */
export function normals(count, key) {
  const z = uniforms(count + (count % 2), key);
  for (let i = 0; i < count; i += 2) {
    const radius = Math.sqrt(-2 * Math.log(z[i]));
    const angle = 2 * Math.PI * z[i + 1];
    z[i] = radius * Math.cos(angle);
    z[i + 1] = radius * Math.sin(angle);
  }
  return z.subarray(0, count);
}
