// RSGD on the quadratic example, fast enough to run again for every frame.

import { clamp } from "./numbers.js";
import { BOUND } from "./quadratic.js";

/** @import { Numbers } from "./numbers.js" */

/**
 * @typedef {object} Settings
 * @property {number} start
 * @property {number} step
 * @property {number} batch
 * @property {number} window
 * @property {number} iterations
 * @property {number} [boundary] The upper boundary of the feasible set.
 */

const TERMS = 16;
const RADIUS = 0.25;

/**
 * The sum of weight × output × score over a set of replications, as a power series about a parameter
 * value, the centre. With u = ξ − centre and d = θ − centre, a weight is its value at the centre
 * times exp(d u − d²/2), so the sum needs only the weighted moments of u. An iteration then costs
 * the same whatever the window. Within RADIUS of the centre, the series is good to about ten digits.
 */
class Series {
  centre = 0;
  moments = new Float64Array(TERMS + 1);

  /** @param {number} centre */
  restart(centre) {
    this.centre = centre;
    this.moments.fill(0);
  }

  /** @param {number} z @param {number} sampledAt @param {1 | -1} sign 1 adds the replication, and −1 removes it. */
  update(z, sampledAt, sign) {
    const { moments } = this;
    const xi = sampledAt + z;
    const u = xi - this.centre;
    let term = sign * xi * xi * Math.exp((z * z - u * u) / 2);
    for (let k = 0; k <= TERMS; k++, term *= u) moments[k] += term;
  }

  /** @param {number} theta */
  sum(theta) {
    const { moments } = this;
    const d = theta - this.centre;
    let total = 0;
    for (let k = 0, factor = 1; k < TERMS; factor *= d / ++k) {
      total += factor * (moments[k + 1] - d * moments[k]);
    }
    return total * Math.exp((-d * d) / 2);
  }
}

/**
 * The iterates of one run, including the start.
 * @param {Numbers} z Standard normal numbers, batch after batch.
 * @param {Settings} settings
 */
export function rsgd(z, { start, step, batch, window, iterations, boundary = BOUND }) {
  const path = new Float64Array(iterations + 1);
  const series = new Series();
  /** @param {number} m @param {1 | -1} sign */
  const update = (m, sign) => {
    for (let i = m * batch; i < (m + 1) * batch; i++) series.update(z[i], path[m], sign);
  };
  path[0] = start;
  for (let n = 0; n < iterations; n++) {
    const theta = path[n];
    const oldest = Math.max(0, n - window + 1);
    let total = 0;
    if (window === 1) {
      for (let i = n * batch; i < (n + 1) * batch; i++) total += (theta + z[i]) ** 2 * z[i];
    } else {
      if (Math.abs(theta - series.centre) > RADIUS) {
        series.restart(theta);
        for (let m = oldest; m < n; m++) update(m, 1);
      } else if (oldest > 0) update(oldest - 1, -1);
      update(n, 1);
      total = series.sum(theta);
    }
    path[n + 1] = clamp(theta - (step * total) / ((n - oldest + 1) * batch), -BOUND, boundary);
  }
  return path;
}
