// The score-function estimate of the gradient, one replication at a time.

import { mean } from "./numbers.js";

/** @import { Numbers } from "./numbers.js" */

/**
 * Each replication's contribution to the update, −G = −(h − b) S. The baseline b is 0, or the mean
 * of the other outputs.
 * @param {Numbers} z @param {number} theta @param {boolean} baseline
 */
export function contributions(z, theta, baseline) {
  const outputs = Array.from(z, score => (theta + score) ** 2);
  const [n, meanOutput] = [z.length, mean(outputs)];
  return {
    meanOutput,
    contributions: outputs.map((h, i) => -(h - (baseline ? (n * meanOutput - h) / (n - 1) : 0)) * z[i]),
  };
}

/**
 * The estimates from the first 2, 3, ... replications.
 * @param {Numbers} z @param {number} theta @param {boolean} baseline
 */
export function runningEstimates(z, theta, baseline) {
  const estimates = [];
  let [outputs, scores, products] = [0, 0, 0];
  for (let n = 1; n <= z.length; n++) {
    const [h, score] = [(theta + z[n - 1]) ** 2, z[n - 1]];
    outputs += h;
    scores += score;
    products += h * score;
    if (n > 1) estimates.push(baseline ? (products - (outputs * scores) / n) / (n - 1) : products / n);
  }
  return estimates;
}

/**
 * The exact standard error of the estimate from `n` replications. With the baseline, the estimate
 * is the sample covariance of output and score.
 * @param {number} n @param {number} theta @param {boolean} baseline
 */
export function standardError(n, theta, baseline) {
  const square = theta * theta;
  const variance = baseline
    ? 8 * square + 10 + (8 * square + 2) / (n - 1)
    : square * square + 14 * square + 15;
  return Math.sqrt(variance / n);
}
