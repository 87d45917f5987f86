// Freeze a run, and repeat its next iteration with independent new batches.

import { clamp } from "./numbers.js";
import { BOUND, gradient } from "./quadratic.js";

/** @import { Numbers } from "./numbers.js" */
/** @import { Settings } from "./rsgd.js" */

/**
 * The iterates that could follow `path[n]`: each keeps the old batches and draws a new one.
 * @param {Numbers} z The numbers that gave `path`.
 * @param {Numbers} path
 * @param {number} n
 * @param {Numbers[]} fresh A batch of standard normal numbers for each branch.
 * @param {Settings} settings
 */
export function branches(z, path, n, fresh, { step, batch, window }) {
  const [theta, held] = [path[n], Math.min(window, n + 1)];
  let old = 0;
  for (let m = n - held + 1; m < n; m++) {
    old += gradient(z.slice(m * batch, (m + 1) * batch), path[m], theta);
  }
  return fresh.map(next =>
    clamp(theta - (step * (old + gradient(next, theta, theta))) / held, -BOUND, BOUND),
  );
}
