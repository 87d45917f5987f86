// One sample, drawn at 0 and reweighted for other parameter values.

import { mean, quantile } from "./numbers.js";
import { value, weight } from "./quadratic.js";

/** @import { Numbers } from "./numbers.js" */

/**
 * The weights at `theta`, the estimate there, and the three largest weights' share of the total.
 * @param {Numbers} z @param {number} theta
 */
export function reweight(z, theta) {
  const weights = Float64Array.from(z, xi => weight(xi, 0, theta));
  const largest = weights.slice().sort().subarray(-3);
  return {
    weights,
    estimate: value(z, 0, theta),
    share: (3 * mean(largest)) / (z.length * mean(weights)),
  };
}

/** The estimate at each of `thetas`. @param {Numbers} z @param {number[]} thetas */
export const curve = (z, thetas) => thetas.map(theta => value(z, 0, theta));

/** The bounds of the middle 80% of many curves, point by point. @param {number[][]} curves */
export function centralBand(curves) {
  const columns = curves[0].map((_, i) => curves.map(estimates => estimates[i]));
  return {
    low: columns.map(column => quantile(column, 0.1)),
    high: columns.map(column => quantile(column, 0.9)),
  };
}
