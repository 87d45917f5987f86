// The front page: runs with and without reuse, on the same budget.

import { evenly, geometrically } from "../kit/controls.js";
import { Ensemble, memoise } from "../kit/ensemble.js";
import { fixed } from "../kit/format.js";
import { Plot } from "../kit/plot.js";
import { histogram, mean, times } from "../maths/numbers.js";
import { replications, runBoth } from "../maths/race.js";
import { normals } from "../maths/random.js";

/** @import { Draw, Explorable } from "../kit/explorable.js" */

const [BATCH, ITERATIONS, RUNS, LIMIT] = [3, 200, 400, 3];
const BUDGET = BATCH * ITERATIONS;
const SPENT = evenly(0, BUDGET, BATCH);
const ORDER = evenly(1, BUDGET);

/** @param {Explorable} figure @returns {Draw} */
export default function race(figure) {
  const step = figure.slider({ label: "step size α", values: geometrically(0.002, 0.3), start: 0.1, log: true });
  const window = figure.slider({ label: "window K", values: evenly(1, ITERATIONS), start: 50, log: true });
  const spent = figure.slider({ label: "replications", values: SPENT.slice(1), start: BUDGET }, () => figure.pause());
  figure.playButton({
    progress: () => spent.position(spent.value),
    seek: progress => spent.set(progress * BUDGET),
    seconds: 8,
  });
  figure.newSampleButton();
  const noises = memoise((/** @type {number} */ sample) => times(RUNS, i => normals(BUDGET, [sample, i])));
  /** @type {Ensemble<ReturnType<typeof runBoth>>} */
  const ensemble = new Ensemble(RUNS);

  return ({ width, height, narrow }) => {
    const settings = { start: -2, step: step.value, batch: BATCH, window: window.value, iterations: ITERATIONS };
    const [z, n] = [noises(figure.sample), spent.value / BATCH];
    const runs = ensemble.update([settings, figure.sample], i => runBoth(z[i], settings));
    const shown = runBoth(z[0], settings);
    const { inputs, weights } = replications(z[0], shown.rsgd, n, settings);
    const dropped = inputs.length - weights.length;

    const [top, bottom, split] = [44, height - 40, width - (narrow ? 102 : 160)];
    const one = new Plot({ left: 42, right: split, top, bottom }, [0, BUDGET + 4], [-LIMIT, LIMIT]);
    one.text(one.box.left, 15, "One run of each", "exact title");
    one.xAxis(evenly(0, BUDGET, narrow ? 200 : 100), "replications");
    one.yAxis(evenly(-2, 2), "parameter θ");
    one.rectangle([dropped, spent.value], [-LIMIT, LIMIT], "reused faintest");
    const size = narrow ? 1.7 : 2.3;
    one.dots(ORDER, inputs.slice(0, dropped), 0.6 * size, "muted soft");
    one.dots(ORDER.slice(dropped), inputs.slice(dropped), weights.map(w => size * Math.sqrt(w)), "reused half");
    one.horizontal(0, "exact hair dashed");
    one.line(SPENT, shown.vsgd.subarray(0, n + 1), "fresh");
    one.line(SPENT, shown.rsgd.subarray(0, n + 1), "casing");
    one.line(SPENT, shown.rsgd.subarray(0, n + 1), "reused thick");
    one.point(spent.value, shown.vsgd[n], "fresh");
    one.point(spent.value, shown.rsgd[n], "reused");
    const [from, to] = [one.x(dropped), one.x(spent.value)];
    one.shape(`M${from} ${top}v-4H${to}v4`, "stroke reused hair");
    const centre = Math.min(Math.max((from + to) / 2, one.box.left + 60), split - 60);
    one.text(centre, top - 9, `${weights.length} in the window`, "reused middle");
    if (Math.min(from, centre - 60) - one.box.left > 80) one.text((one.box.left + Math.min(from, centre - 60)) / 2, top - 9, "discarded", "aside middle");

    const many = new Plot({ left: split + 16, right: width, top, bottom }, [0, 1], [-LIMIT, LIMIT]);
    many.text(many.box.left, 15, `${RUNS} runs`, "exact title");
    many.shape(`M${many.box.left} ${top}V${bottom}`, "stroke axis");
    let outside = 0;
    const sides = /** @type {const} */ ([
      ["vsgd", "fresh", "no reuse", top + 14],
      ["rsgd", "reused", "reuse", bottom - 40],
    ]);
    const errors = sides.map(([method, colour, name, y]) => {
      const ends = runs.map(run => run[method][n]);
      const { counts, edges, below, above } = histogram(ends, -LIMIT, LIMIT, 61);
      const xs = [0, ...counts.flatMap(count => [count, count]), 0].map(count => count / ends.length / 0.55);
      const ys = edges.flatMap(edge => [edge, edge]);
      many.polygon(xs, ys, `${colour} pale`);
      many.line(xs, ys, `${colour} hair`);
      const error = fixed(mean(ends.map(Math.abs)));
      many.text(many.box.left + 8, y, name, `${colour} strong halo`);
      many.text(many.box.left + 8, y + 16, "mean |θ|", `${colour} halo`);
      many.text(many.box.left + 8, y + 34, error, `${colour} large halo`);
      outside += below + above;
      return error;
    });
    many.horizontal(0, "exact hair dashed");
    if (!narrow) many.text(width - 2, many.y(0) - 15, "optimum", "exact end halo");
    if (outside) many.text(width - 2, bottom + 34, `${outside} off the chart`, "aside tick end");

    return {
      plots: [one, many],
      busy: ensemble.busy,
      result: `After ${spent.value} replications, the mean distance from the optimum is
        <b class="fresh">${errors[0]}</b> without reuse and <b class="reused">${errors[1]}</b> with it.`,
    };
  };
}
