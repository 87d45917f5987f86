// Two runs on the same random numbers, one with reuse and one without.

import { times } from "./numbers.js";
import { weight } from "./quadratic.js";
import { rsgd } from "./rsgd.js";

/** @import { Numbers } from "./numbers.js" */
/** @import { Settings } from "./rsgd.js" */

/** @param {Numbers} z @param {Settings} settings */
export const runBoth = (z, settings) => ({
  vsgd: rsgd(z, { ...settings, window: 1 }),
  rsgd: rsgd(z, settings),
});

/**
 * The inputs that a run drew in its first `n` iterations, and the weights at the last of those
 * iterations. Only the inputs in the window, which end the list, have a weight.
 * @param {Numbers} z @param {Numbers} path @param {number} n @param {Settings} settings
 */
export function replications(z, path, n, { batch, window }) {
  const sampledAt = (/** @type {number} */ i) => path[Math.floor(i / batch)];
  const first = Math.max(0, n - window) * batch;
  return {
    inputs: times(n * batch, i => sampledAt(i) + z[i]),
    weights: times(n * batch - first, i => weight(z[first + i], sampledAt(first + i), path[n - 1])),
  };
}
