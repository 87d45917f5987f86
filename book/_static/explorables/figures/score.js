// The score-function gradient: each replication's contribution to the update, and their running.

import { evenly, geometrically } from "../kit/controls.js";
import { memoise } from "../kit/ensemble.js";
import { fixed, signed } from "../kit/format.js";
import { Plot } from "../kit/plot.js";
import { clamp, linspace } from "../maths/numbers.js";
import { density } from "../maths/quadratic.js";
import { normals } from "../maths/random.js";
import { contributions, runningEstimates, standardError } from "../maths/score.js";

/** @import { Draw, Explorable } from "../kit/explorable.js" */

const [MOST, MOST_DRAWN, Y_MAX] = [1000, 40, 18];
const ARROW = 0.25; // the length of the arrow for a contribution of 1, in units of ξ
const [ARROW_GAP, ARROW_STACK] = [8, 110]; // in pixels: between two arrows, and the most that all gaps may take
const COUNTS = [...new Set(geometrically(2, MOST).map(Math.round))];
const EVERY_COUNT = evenly(2, MOST);
const INPUTS = linspace(-4.5, 4.5, 91);

/** @param {Explorable} figure @returns {Draw} */
export default function score(figure) {
  const parameter = figure.slider({ label: "parameter θ", values: evenly(-2, 2, 0.02), start: 1, format: fixed });
  const count = figure.slider({ label: "replications", values: COUNTS, start: 20, log: true }, () => figure.pause());
  const baseline = figure.switch("baseline", ["off", "on"]);
  const handle = figure.handle(parameter, "θ", "x");
  figure.playButton({
    progress: () => count.position(count.value),
    seek: progress => count.set(2 * (MOST / 2) ** progress),
    seconds: 10,
  });
  figure.newSampleButton();
  const noise = memoise((/** @type {number} */ sample) => normals(MOST, [sample]));

  return ({ width, height, narrow }) => {
    const [theta, n] = [parameter.value, count.value];
    const z = noise(figure.sample).subarray(0, n);
    const each = contributions(z, theta, baseline.on);
    const estimates = runningEstimates(z, theta, baseline.on);
    const estimate = estimates[n - 2];

    const split = Math.round(narrow ? 0.58 * height : 0.56 * width);
    const outputs = new Plot(
      { left: 42, right: narrow ? width - 8 : split, top: 28, bottom: (narrow ? split : height) - 40 },
      [-4.5, 4.5],
      [-1, Y_MAX],
    );
    outputs.title("Contributions to the update");
    outputs.xAxis(evenly(-4, 4, 2), "input ξ");
    outputs.yAxis([0, 5, 10, 15], "output h = ξ²");
    outputs.band(INPUTS, INPUTS.map(() => -1), INPUTS.map(xi => 9 * density(xi, theta) - 1), "aside faintest");
    outputs.line(INPUTS, INPUTS.map(xi => xi * xi), "muted");
    outputs.vertical(theta, "exact hair");
    if (baseline.on) {
      outputs.horizontal(each.meanOutput, "control");
      outputs.text(outputs.box.left + 6, outputs.y(Math.min(each.meanOutput, 15)) - 6, "baseline", "control halo");
    }
    const inputs = Array.from(z.subarray(0, MOST_DRAWN), score => theta + score);
    const drawn = inputs.map((xi, i) => ({ xi, h: xi * xi, contribution: each.contributions[i] })).sort((a, b) => a.h - b.h);
    for (const direction of [-1, 1]) {
      const group = drawn.filter(({ contribution }) => Math.sign(contribution) === direction);
      const colour = direction * theta > 0 ? "uphill" : "fresh";
      // Small outputs nearly coincide, so each arrow is raised until it clears the one below.
      const gap = outputs.yAt(0) - outputs.yAt(Math.min(ARROW_GAP, ARROW_STACK / group.length));
      let y = -Infinity;
      for (const { xi, h, contribution } of group) {
        y = Math.max(h, y + gap);
        outputs.line([xi, theta], [h, y], "aside hairline pale");
        outputs.arrow(theta, theta + ARROW * contribution, y, colour);
      }
      outputs.dots(group.map(({ xi }) => xi), group.map(({ h }) => h), 3, `${colour} half`);
      const label = `${group.length} of ${drawn.length} uphill`;
      if (colour === "uphill") outputs.text(outputs.box.left + 6, outputs.box.bottom - 6, label, "uphill strong halo");
    }
    if (n > MOST_DRAWN) outputs.text(outputs.box.left - 30, outputs.box.bottom + 34, `first ${MOST_DRAWN} shown`, "aside tick");
    const hidden = inputs.filter(xi => xi * xi > Y_MAX).length;
    if (hidden) outputs.text(outputs.box.right, outputs.box.bottom + 34, `${hidden} off the chart`, "aside tick end");
    const row = outputs.box.top + 44;
    outputs.arrow(theta, theta - ARROW * estimate, outputs.yAt(row), "exact thick");
    const [side, anchor] = estimate > 0 ? [7, ""] : [-7, "end"];
    outputs.text(outputs.x(theta) + side, row + 4, "mean", `exact strong halo ${anchor}`);
    handle.place(outputs, outputs.box.top + 14);

    const running = new Plot(
      { left: narrow ? 42 : split + 56, right: width - 18, top: narrow ? split + 30 : 28, bottom: height - 40 },
      [2, MOST],
      [-8, 8],
      { logX: true },
    );
    running.title("The gradient estimate");
    running.xAxis([2, 10, 100, 1000], "replications");
    running.yAxis(evenly(-8, 8, 4), "gradient");
    /** @param {number} sign @param {boolean} on */
    const edge = (sign, on) => COUNTS.map(m => 2 * theta + 2 * sign * standardError(m, theta, on));
    running.band(COUNTS, edge(-1, baseline.on), edge(1, baseline.on), "fresh faint");
    if (baseline.on) for (const sign of [-1, 1]) running.line(COUNTS, edge(sign, false), "fresh hair dotted");
    running.horizontal(2 * theta, "exact hair dashed");
    running.line(EVERY_COUNT, estimates, "fresh medium");
    running.point(n, clamp(estimate, -8, 8), "fresh");
    running.text(running.box.right, running.y(2 * theta + 1.2) - 4, "true gradient 2θ", "exact end halo");
    const [away, note] = [theta < 0 ? running.box.top + 12 : running.box.bottom - 8, "±2 standard errors"];
    running.text(running.box.right, away, baseline.on ? `${note}; dotted, no baseline` : `band: ${note}`, "aside tick end halo");

    return {
      plots: [outputs, running],
      result: `The mean of ${n} contributions is ${signed(-estimate)}, so the gradient estimate is
        <b class="fresh">${fixed(estimate)}</b> (standard error ${fixed(standardError(n, theta, baseline.on))}).
        The true gradient is <b>${fixed(2 * theta)}</b>.`,
    };
  };
}
