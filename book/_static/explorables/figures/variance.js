// The variance: a larger window lowers the conditional variance, but may not lower the total variance.

import { evenly, geometrically } from "../kit/controls.js";
import { Ensemble, memoise } from "../kit/ensemble.js";
import { percent, rounded } from "../kit/format.js";
import { Plot, ticks } from "../kit/plot.js";
import { clamp, standardDeviation, mean, times } from "../maths/numbers.js";
import { normals } from "../maths/random.js";
import { rsgd } from "../maths/rsgd.js";
import { branches } from "../maths/variance.js";

/** @import { Draw, Explorable } from "../kit/explorable.js" */
/** @import { Settings } from "../maths/rsgd.js" */

const [BATCH, ITERATIONS, LARGEST_WINDOW] = [3, 600, 100];
const [RUNS, RUNS_DRAWN, BRANCHES, BRANCHES_DRAWN] = [400, 20, 400, 40];
const EVERY_ITERATION = evenly(0, ITERATIONS);
const PATH_ITERATIONS = evenly(0, ITERATIONS, 8);
const BAND_ITERATIONS = [0, 4, 10, ...evenly(20, ITERATIONS, 20)];

/** @param {Explorable} figure @returns {Draw} */
export default function variance(figure) {
  const window = figure.slider({ label: "window K", values: evenly(1, LARGEST_WINDOW), start: 1, log: true });
  const step = figure.slider({ label: "step size α", values: geometrically(0.002, 0.1), start: 0.002, log: true });
  const frozen = figure.slider({ label: "freeze at iteration", values: evenly(LARGEST_WINDOW, ITERATIONS - 2, 2), start: 500 });
  const handle = figure.handle(frozen, "freeze", "x");
  figure.newSampleButton();
  /** @type {(sample: number) => Float64Array[]} */
  const store = memoise(() => []);
  const noise = (/** @type {number} */ i) => (store(figure.sample)[i] ??= normals(BATCH * ITERATIONS, [figure.sample, i]));
  const fresh = memoise((/** @type {number} */ sample) => times(BRANCHES, i => normals(BATCH, [sample, i, 1])));
  const drawnRuns = memoise((/** @type {Settings & { sample: number }} */ settings) => times(RUNS_DRAWN, i => rsgd(noise(i), settings)));
  /** @type {Ensemble<{ vsgd: Float64Array, rsgd: Float64Array, unit: number }>} */
  const ensemble = new Ensemble(RUNS);

  return ({ width, height, narrow }) => {
    const n = frozen.value;
    const settings = { start: 0, step: step.value, batch: BATCH, window: window.value, iterations: ITERATIONS, sample: figure.sample };
    const without = { ...settings, window: 1 };
    // The spread of runs is proportional to √α, so runs left from an earlier step size are rescaled.
    const unit = Math.sqrt(step.value);
    const members = ensemble.update(settings, i => ({ vsgd: rsgd(noise(i), without), rsgd: rsgd(noise(i), settings), unit }));
    /** @param {"vsgd" | "rsgd"} method @param {number} m */
    const spread = (method, m) => unit * standardDeviation(members.map(member => member[method][m] / member.unit));
    const [picked, ...rest] = drawnRuns(settings);
    // Both methods update the same frozen iterate, since the variance of a batch depends on θ.
    const [updates, vsgdUpdates] = [settings, without].map(method =>
      branches(noise(0), picked, n, fresh(figure.sample), method).map(next => next - picked[n]),
    );
    const ratios = [standardDeviation(updates) / standardDeviation(vsgdUpdates), spread("rsgd", n) / spread("vsgd", n)];
    const colour = window.value === 1 ? "fresh" : "reused";

    const [top, bottom, split] = [28, height - 126, Math.round((narrow ? 0.66 : 0.7) * width)];
    const runs = new Plot({ left: narrow ? 40 : 54, right: split, top, bottom }, [0, ITERATIONS], [-4 * unit, 4 * unit]);
    runs.title("Independent runs");
    runs.xAxis(evenly(0, ITERATIONS, narrow ? 200 : 100), "iteration n");
    const clearOfHandle = ticks(runs.yRange, 6).filter(y => runs.y(y) > top + 30);
    runs.yAxis(clearOfHandle, narrow ? "" : "parameter θ", 41);
    const envelope = BAND_ITERATIONS.map(m => 2 * spread("vsgd", m));
    runs.band(BAND_ITERATIONS, envelope.map(y => -y), envelope, "fresh faint");
    for (const path of rest) runs.line(PATH_ITERATIONS, PATH_ITERATIONS.map(m => path[m]), "aside hairline half");
    runs.vertical(n, "exact hair dotted");
    runs.line(EVERY_ITERATION, picked.subarray(0, n + 1), "casing");
    runs.line(EVERY_ITERATION, picked.subarray(0, n + 1), `${colour} medium`);
    runs.text(runs.box.left + 6, bottom - 7, narrow ? "shaded: K = 1" : "shaded: ±2 standard deviations at K = 1", "fresh tick halo");
    handle.place(runs, top + 12);

    const halfRange = 7 * step.value;
    const next = new Plot({ left: split + (narrow ? 16 : 30), right: width - 2, top, bottom }, [-0.1, 1.1], [-halfRange, halfRange]);
    const { left, right } = next.box;
    next.text(right, top - 11, narrow ? "Next iterates" : "Possible next iterates", "exact title end");
    next.shape(`M${left} ${top}H${right}V${bottom}H${left}Z`, "stroke axis");
    next.text(next.x(0), bottom + 17, "n", "aside tick middle");
    next.text(right, bottom + 17, "n + 1", "aside tick end");
    const zoom = (4 * unit) / halfRange;
    next.text((left + right) / 2, bottom + 34, `magnified ×${zoom.toFixed(zoom < 10 ? 1 : 0)}`, "aside middle");
    const [centre, half] = [mean(vsgdUpdates), 2 * standardDeviation(vsgdUpdates)];
    next.polygon([0, 1, 1], [0, centre - half, centre + half], "fresh faint");
    const shown = updates.slice(0, BRANCHES_DRAWN);
    for (const update of shown) next.line([0, 1], [0, update], `${colour} hairline pale`);
    next.dots(shown.map(() => 1), shown, 2.2, `${colour} half`);
    next.point(0, 0, colour);
    // Outline the part of the left panel that the right one shows.
    const [x, high, low] = [runs.x(n), ...[halfRange, -halfRange].map(dy => clamp(runs.y(picked[n] + dy), top, bottom))];
    runs.shape(`M${left} ${top}L${x + 5} ${high}M${left} ${bottom}L${x + 5} ${low}`, "stroke aside hair pale");
    runs.shape(`M${x - 5} ${high}h10V${low}h-10Z`, "stroke aside hair");
    runs.dots([n], [picked[n]], 3.5, colour);

    const bars = new Plot({ left: narrow ? 86 : 128, right: width - 46, top: height - 52, bottom: height - 2 }, [0, 1.15], [0, 2]);
    bars.text(narrow ? 6 : runs.box.left, bars.box.top - 8, "Standard deviation", "exact title");
    bars.text(bars.x(1), bars.box.top - 8, "at K = 1", "fresh middle");
    ["conditional", "total"].forEach((name, i) => {
      const [y, length] = [1.5 - i, Math.min(ratios[i], 1.15)];
      bars.rectangle([0, 1], [y - 0.32, y + 0.32], "fresh faint");
      bars.rectangle([0, length], [y - 0.32, y + 0.32], i ? "aside soft" : colour);
      bars.text(bars.box.left - 8, bars.y(y) + 4, name, "exact end");
      bars.text(bars.x(Math.abs(length - 0.95) < 0.05 ? 1 : length) + 6, bars.y(y) + 5, percent(ratios[i]), `${i ? "exact" : colour} strong`);
    });
    bars.vertical(1, "fresh hair");

    const compared = (/** @type {number} */ ratio) => (window.value === 1 ? "" : ` (${percent(ratio)} of VSGD’s)`);
    return {
      plots: [runs, next, bars],
      busy: ensemble.busy,
      result: `With K = ${window.value}, the conditional standard deviation is
        <b class="${colour}">${rounded(standardDeviation(updates))}</b>${compared(ratios[0])}, and the total,
        over ${RUNS} runs, is <b>${rounded(spread("rsgd", n))}</b>${compared(ratios[1])}.`,
    };
  };
}
