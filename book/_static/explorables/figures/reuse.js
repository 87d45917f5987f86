// Reuse: one sample is reweighted for a target parameter value.

import { evenly } from "../kit/controls.js";
import { Ensemble, memoise } from "../kit/ensemble.js";
import { fixed, percent } from "../kit/format.js";
import { Plot } from "../kit/plot.js";
import { linspace, mean } from "../maths/numbers.js";
import { density, objective } from "../maths/quadratic.js";
import { normals, uniforms } from "../maths/random.js";
import { centralBand, curve, reweight } from "../maths/reuse.js";

/** @import { Draw, Explorable } from "../kit/explorable.js" */

const [SIZE, OTHERS, Y_MAX] = [200, 400, 22];
const FINE = linspace(-5, 5, 201);
const COARSE = linspace(-5, 5, 51);

/** @param {Explorable} figure @returns {Draw} */
export default function reuse(figure) {
  const target = figure.slider({ label: "target θ", values: evenly(-4, 4, 0.02), start: 0, format: fixed });
  const handle = figure.handle(target, "target θ", "x");
  figure.newSampleButton();
  const drawn = memoise((/** @type {number} */ sample) => {
    const z = normals(SIZE, [sample]);
    // Scattering the dots under their density fills it evenly.
    const heights = uniforms(SIZE, [sample, 1]).map((u, i) => u * density(z[i], 0));
    return { z, heights, estimates: curve(z, FINE) };
  });
  /** @type {Ensemble<number[]>} */
  const others = new Ensemble(OTHERS);
  /** @type {ReturnType<typeof centralBand> | undefined} */
  let band;
  // The estimates are drawn only over the targets visited so far, so that the reader can predict the rest.
  let [lowest, highest] = [-1, 1];
  /** @param {number[]} thetas @param {number[]} values */
  const visited = (thetas, values) => values.filter((_, i) => lowest - 0.21 < thetas[i] && thetas[i] < highest + 0.21);

  return ({ width, height, narrow }) => {
    const theta = target.value;
    [lowest, highest] = [Math.min(lowest, theta), Math.max(highest, theta)];
    const { z, heights, estimates } = drawn(figure.sample);
    const { weights, estimate, share } = reweight(z, theta);
    if (!band) {
      const curves = others.update(null, i => curve(normals(SIZE, [0, i]), COARSE));
      if (!others.busy) band = centralBand(curves);
    }

    const [left, right, split] = [42, width - 8, Math.round(0.42 * height)];
    const inputs = new Plot({ left, right, top: 40, bottom: split - 22 }, [-5, 5], [0, 0.42]);
    inputs.xAxis(evenly(-4, 4, 2), "");
    inputs.text(0, inputs.box.bottom + 17, "input ξ", "aside");
    inputs.band(FINE, FINE.map(() => 0), FINE.map(xi => density(xi, 0)), "aside faint");
    inputs.line(FINE, FINE.map(xi => density(xi, theta)), "exact");
    inputs.shape(`M${inputs.x(theta)} 20V${inputs.box.bottom}`, "stroke exact hair dotted");
    inputs.dots(z, heights, 1, "aside half");
    const radius = (narrow ? 2 : 2.6) / Math.sqrt(mean(weights));
    inputs.dots(z, heights, weights.map(w => radius * Math.sqrt(w)), "reused half unclipped");
    const [side, near, far] = theta < 0 ? [-1, "end", ""] : [1, "", "end"];
    inputs.text(inputs.x(-1.05 * side), inputs.y(0.3), "sampled at 0", `aside halo ${far}`);
    inputs.text(inputs.x(-1.45 * side), inputs.y(0.3) + 17, narrow ? "size = weight" : "dot size = share of the weight", `reused halo ${far}`);
    const beyond = Math.abs(theta) < (narrow ? 1.9 : 2.9);
    const labelX = inputs.x(theta + (beyond ? 1.05 : -1.05) * side);
    if (theta) inputs.text(labelX, inputs.y(beyond ? 0.3 : 0.36), "target", `exact halo ${beyond ? near : far}`);
    handle.place(inputs, 17);

    const values = new Plot({ left, right, top: split + 14, bottom: height - 40 }, [-5, 5], [0, Y_MAX]);
    values.xAxis(evenly(-4, 4, 2), "parameter θ");
    values.yAxis([0, 10, 20], "objective H");
    if (band) values.band(visited(COARSE, COARSE), visited(COARSE, band.low), visited(COARSE, band.high), "reused faint");
    values.line([theta, theta], [0, 0.85 * Y_MAX], "exact hair dotted");
    values.line(FINE, FINE.map(objective), "exact");
    values.line(visited(FINE, FINE), visited(FINE, estimates), "reused thick");
    values.line([theta, theta], [objective(theta), estimate], "reused");
    values.point(theta, objective(theta), "exact");
    values.point(theta, Math.min(estimate, Y_MAX), "reused");
    // Both labels go on the inner side, where the curves leave room, and are kept apart.
    const floor = values.y(objective(Math.max(1.5, Math.abs(theta) - 0.2))) - 10;
    const own = Math.max(values.y(estimate) - 12, values.box.top + 30);
    let [exactAt, estimateAt] = [floor, own];
    if (estimate > objective(theta)) estimateAt = Math.min(own, floor - 16);
    else if (own < floor + 24) [exactAt, estimateAt] = [floor - 16, floor];
    const x = values.x(theta) - 9 * side;
    values.text(x, exactAt, `exact ${fixed(objective(theta))}`, `exact strong halo ${far}`);
    values.text(x, estimateAt, `estimate ${fixed(estimate)}`, `reused strong halo ${far}`);
    values.text(values.x(0), values.box.top + 12, narrow ? "band: 80% of samples" : "band: the middle 80% of other samples", "reused tick middle halo");

    return {
      plots: [inputs, values],
      busy: !band,
      result: `At θ = ${fixed(theta)} the estimate is <b class="reused">${fixed(estimate)}</b> and the exact value is
        <b>${fixed(objective(theta))}</b>. The 3 largest of the ${SIZE} weights are <b>${percent(share)}</b> of the total.`,
    };
  };
}
