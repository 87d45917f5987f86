// The bias: a batch gives an update, and is then reused to estimate H at the new iterate.

import { evenly } from "../kit/controls.js";
import { memoise } from "../kit/ensemble.js";
import { fixed, signed } from "../kit/format.js";
import { Plot } from "../kit/plot.js";
import { errorAfterUpdate } from "../maths/bias.js";
import { clamp, standardDeviation, histogram, linspace, mean, times } from "../maths/numbers.js";
import { objective, value } from "../maths/quadratic.js";
import { normals } from "../maths/random.js";

/** @import { Draw, Explorable } from "../kit/explorable.js" */
/** @import { Box } from "../kit/plot.js" */

const [START, FIRST, MOST, LARGEST_BATCH] = [-2, 5, 2000, 50];
const [LIMIT, BINS, Y_MAX] = [5, 31, 12];
const THETAS = linspace(-3, 0.5, 71);
const DWELL_MILLISECONDS = 400; // while playing, so that the curves do not flash

/** @param {Explorable} figure @returns {Draw} */
export default function bias(figure) {
  let [count, shown, shownSince] = [FIRST, FIRST, 0];
  const independent = figure.switch("update computed from", ["the same batch", "an independent batch"]);
  const step = figure.slider({ label: "step size α", values: evenly(0.01, 0.15, 0.001), start: 0.1 });
  const batch = figure.slider({ label: "batch size B", values: evenly(3, LARGEST_BATCH), start: 5, log: true });
  figure.button("One more", () => {
    figure.pause();
    count++;
  });
  figure.playButton({
    progress: () => Math.log(count / FIRST) / Math.log(MOST / FIRST),
    seek: progress => (count = Math.round(FIRST * (MOST / FIRST) ** progress)),
    seconds: 10,
  });
  figure.newSampleButton(() => {
    figure.pause();
    count = FIRST;
  });
  /** @type {(sample: number) => Float64Array[][]} */
  const store = memoise(() => []);

  /** The batch that run `i` reuses, and the one that gives its update. @param {number} i */
  function batches(i) {
    const both = (store(figure.sample)[i] ??= times(2, j => normals(LARGEST_BATCH, [figure.sample, i, j])));
    const reusedBatch = both[0].subarray(0, batch.value);
    return { reusedBatch, updateBatch: independent.on ? both[1].subarray(0, batch.value) : reusedBatch };
  }

  /** @param {number} i */
  function outcome(i) {
    const { updateBatch, reusedBatch } = batches(i);
    return errorAfterUpdate(updateBatch, reusedBatch, START, step.value);
  }

  /** @param {Box} box @param {string} colour */
  function oneRun(box, colour) {
    const { updateBatch, reusedBatch } = batches(shown - 1);
    const { iterate, error } = outcome(shown - 1);
    const plot = new Plot(box, [-3, 0.5], [0, Y_MAX]);
    plot.title(`Run ${shown}`);
    plot.xAxis(evenly(-3, 0), "parameter θ");
    plot.yAxis([0, 5, 10], "objective H");
    const [exact, estimate] = [objective(iterate), objective(iterate) + error];
    const above = value(updateBatch, START, START);
    plot.line([START, START], [0, above], "aside hair dotted");
    plot.line([iterate, iterate], [0, Math.min(exact, estimate)], "aside hair dotted");
    plot.line(THETAS, THETAS.map(objective), "exact");
    if (independent.on) plot.line(THETAS, THETAS.map(theta => value(updateBatch, START, theta)), "control dashed");
    plot.line(THETAS, THETAS.map(theta => value(reusedBatch, START, theta)), "reused medium");
    plot.dots([START], [above], 3.5, colour);
    plot.arrow(START, iterate, plot.yAt(box.bottom - 10), `${colour} thick`);
    const [offset, anchor] = iterate > START ? [-6, "end"] : [6, ""];
    plot.text(plot.x(START) + offset, box.bottom - 6, "update", `${colour} strong halo ${anchor}`);
    plot.line([iterate, iterate], [exact, estimate], "reused broad half");
    plot.point(iterate, exact, "exact");
    plot.point(iterate, estimate, "reused");
    const [x, y] = [clamp(plot.x(iterate) + 9, box.left, box.right - 76), plot.y(Math.max(exact, estimate)) - 8];
    plot.text(x, Math.max(y, box.top + 64), `error ${signed(error)}`, "reused strong halo");
    plot.text(plot.x(-2.9) + 4, plot.y(9.6), "exact", "exact halo");
    plot.text(box.right, box.top + 12, "estimate from one batch", "reused end halo");
    if (independent.on) plot.text(box.right, box.top + 29, "independent batch", "control end halo");
    return plot;
  }

  /** @param {Box} box @param {string} colour @param {number[]} errors @param {number} centre @param {number} margin */
  function allRuns(box, colour, errors, centre, margin) {
    const { counts, edges, below, above } = histogram(errors, -LIMIT, LIMIT, BINS);
    const [tall, wide] = [box.bottom - box.top, (box.right - box.left) / BINS];
    // Each run is a disc, until there are so many that bars are drawn instead.
    const unit = Math.min(wide, (tall - 52) / Math.max(...counts, 0.2 * count));
    const plot = new Plot(box, [-LIMIT, LIMIT], [0, tall / unit]);
    plot.title(`The errors of ${count} runs`);
    plot.xAxis(evenly(-4, 4, 2), "estimate − exact value");
    counts.forEach((height, i) => {
      const middle = (edges[i] + edges[i + 1]) / 2;
      if (unit < 5) plot.rectangle([edges[i] + 0.01, edges[i + 1] - 0.01], [0, height], `${colour} pale`);
      else plot.dots(times(height, () => middle), times(height, j => j + 0.5), unit / 2 - 0.4, `${colour} half`);
    });
    if (below) plot.text(box.left - 6, box.bottom + 34, `← ${below} more`, "aside tick");
    if (above) plot.text(box.right + 6, box.bottom + 34, `${above} more →`, "aside tick end");
    const [row, at] = [plot.yAt(box.top + 32), clamp(centre, -LIMIT, LIMIT)];
    plot.line([0, 0], [0, plot.yAt(box.top + 20)], "exact");
    plot.line([centre - margin, centre + margin], [row, row], `${colour} broad half`);
    plot.line([at, at], [0, row], `${colour} thick`);
    plot.point(at, row, colour);
    const x = clamp(plot.x(at), box.left + 70, box.right - 70);
    plot.text(x, box.top + 13, `mean ${signed(centre)} ± ${fixed(margin)}`, `${colour} large middle`);
    return plot;
  }

  return ({ width, height, narrow }) => {
    if (!figure.playing || shown > count || performance.now() > shownSince + DWELL_MILLISECONDS) {
      [shown, shownSince] = [count, performance.now()];
    }
    const errors = times(count, i => outcome(i).error);
    const [centre, margin] = [mean(errors), (2 * standardDeviation(errors)) / Math.sqrt(count)];
    const colour = independent.on ? "control" : "reused";
    const split = Math.round(narrow ? height / 2 : width / 2);
    const [first, second] = narrow
      ? [{ left: 42, right: width - 8, top: 28, bottom: split - 40 }, { left: 42, right: width - 8, top: split + 28, bottom: height - 40 }]
      : [{ left: 42, right: split - 10, top: 28, bottom: height - 40 }, { left: split + 24, right: width - 8, top: 28, bottom: height - 40 }];
    const side = centre < 0 ? "below" : "above";
    const conclusion = count < 30 ? "too few to tell" : Math.abs(centre) > margin ? `${side} zero` : "consistent with zero";
    return {
      plots: [oneRun(first, colour), allRuns(second, colour, errors, centre, margin)],
      result: `Over ${count} runs the mean error is <b class="${colour}">${signed(centre)} ± ${fixed(margin)}</b>
        (two standard errors): ${conclusion}.`,
    };
  };
}
