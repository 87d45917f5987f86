// One update, and the error of an estimate at the new iterate.

import { clamp } from "./numbers.js";
import { BOUND, gradient, objective, value } from "./quadratic.js";

/** @import { Numbers } from "./numbers.js" */

/**
 * Update `start` with the gradient estimate from one batch, and estimate H at the new iterate.
 * @param {Numbers} updateBatch The standard normal numbers of the batch that gives the update.
 * @param {Numbers} reusedBatch Those of the batch that estimates H, which may be the same.
 * @param {number} start
 * @param {number} step
 */
export function errorAfterUpdate(updateBatch, reusedBatch, start, step) {
  const iterate = clamp(start - step * gradient(updateBatch, start, start), -BOUND, BOUND);
  return { iterate, error: value(reusedBatch, start, iterate) - objective(iterate) };
}
