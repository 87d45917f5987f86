// The quadratic example: the input is ξ = θ + z with z standard normal, and the output is ξ².

/** @import { Numbers } from "./numbers.js" */

/** The feasible set is [−BOUND, BOUND]. */
export const BOUND = 5;

/** The objective H. @param {number} theta */
export const objective = theta => 1 + theta * theta;

/** The density of the input. @param {number} xi @param {number} theta */
export const density = (xi, theta) => Math.exp(-((xi - theta) ** 2) / 2) / Math.sqrt(2 * Math.PI);

/**
 * The likelihood ratio at `theta` of the input `sampledAt + z`.
 * @param {number} z @param {number} sampledAt @param {number} theta
 */
export const weight = (z, sampledAt, theta) => Math.exp((theta - sampledAt) * (z - (theta - sampledAt) / 2));

/**
 * The estimate of H at `theta` from a batch that was drawn at `sampledAt`.
 * @param {Numbers} z @param {number} sampledAt @param {number} theta
 */
export function value(z, sampledAt, theta) {
  let total = 0;
  for (let i = 0; i < z.length; i++) total += weight(z[i], sampledAt, theta) * (sampledAt + z[i]) ** 2;
  return total / z.length;
}

/**
 * The estimate of the gradient of H at `theta` from a batch that was drawn at `sampledAt`.
 * @param {Numbers} z @param {number} sampledAt @param {number} theta
 */
export function gradient(z, sampledAt, theta) {
  let total = 0;
  for (let i = 0; i < z.length; i++) {
    const xi = sampledAt + z[i];
    total += weight(z[i], sampledAt, theta) * xi * xi * (xi - theta);
  }
  return total / z.length;
}
