// Grids and summaries of lists of numbers.

/** @typedef {Float64Array | number[]} Numbers */

/** @param {number} x @param {number} low @param {number} high */
export const clamp = (x, low, high) => Math.min(Math.max(x, low), high);

/** @template T @param {number} count @param {(i: number) => T} make */
export const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));

/** @param {number} low @param {number} high @param {number} count */
export const linspace = (low, high, count) =>
  times(count, i => low + ((high - low) * i) / (count - 1));

/** @param {Numbers} xs */
export function mean(xs) {
  let total = 0;
  for (const x of xs) total += x;
  return total / xs.length;
}

/** The sample standard deviation. @param {Numbers} xs */
export function standardDeviation(xs) {
  const centre = mean(xs);
  let total = 0;
  for (const x of xs) total += (x - centre) ** 2;
  return Math.sqrt(total / (xs.length - 1));
}

/** The quantile at level `p`, interpolated as NumPy does. @param {Numbers} xs @param {number} p */
export function quantile(xs, p) {
  const sorted = Float64Array.from(xs).sort();
  const at = p * (sorted.length - 1);
  const below = sorted[Math.floor(at)];
  return below + (at % 1) * (sorted[Math.ceil(at)] - below);
}

/**
 * Counts in equal bins from `low` to `high`, and the numbers of values below and above that range.
 * @param {Numbers} xs @param {number} low @param {number} high @param {number} bins
 */
export function histogram(xs, low, high, bins) {
  const counts = times(bins, () => 0);
  let [below, above] = [0, 0];
  for (const x of xs) {
    if (x < low) below++;
    else if (x > high) above++;
    else counts[Math.min(Math.floor(((x - low) / (high - low)) * bins), bins - 1)]++;
  }
  return { counts, below, above, edges: linspace(low, high, bins + 1) };
}
