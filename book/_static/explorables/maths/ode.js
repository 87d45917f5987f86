// The projected ODE dθ/dt = −2θ, and the distance of runs from its solution.

import { mean } from "./numbers.js";
import { rsgd } from "./rsgd.js";

/** @import { Numbers } from "./numbers.js" */
/** @import { Settings } from "./rsgd.js" */

/**
 * The solution at time `t`. It tends to 0, or stays at the boundary if it reaches that first.
 * @param {number} t @param {number} start @param {number} boundary At or above `start`.
 */
export const solution = (t, start, boundary) => Math.min(start * Math.exp(-2 * t), boundary);

/**
 * A run for each list of standard normal numbers, and the mean distance of all their iterates
 * from the ODE.
 * @param {Numbers[]} noises @param {Required<Settings>} settings
 */
export function compareWithOde(noises, settings) {
  const paths = noises.map(z => rsgd(z, settings));
  const exact = paths[0].map((_, n) => solution(n * settings.step, settings.start, settings.boundary));
  const distances = paths.map(path => mean(path.map((theta, n) => Math.abs(theta - exact[n]))));
  return { paths, distance: mean(distances) };
}
