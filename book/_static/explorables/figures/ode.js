// The ODE: as the step size decreases, runs with any window approach its solution.

import { evenly, geometrically } from "../kit/controls.js";
import { memoise } from "../kit/ensemble.js";
import { fixed } from "../kit/format.js";
import { Plot } from "../kit/plot.js";
import { linspace, times } from "../maths/numbers.js";
import { compareWithOde, solution } from "../maths/ode.js";
import { normals } from "../maths/random.js";

/** @import { Draw, Explorable } from "../kit/explorable.js" */
/** @import { Settings } from "../maths/rsgd.js" */

const [BATCH, PATHS, END, SMALLEST_STEP] = [3, 5, 3, 0.001];
const MOST_POINTS = 400;
const HANDLE_WIDTH = 72;
const TIMES = linspace(0, END, 151);

/** @param {Explorable} figure @returns {Draw} */
export default function ode(figure) {
  const step = figure.slider({ label: "step size α", values: geometrically(SMALLEST_STEP, 0.1), start: 0.1, log: true });
  const window = figure.slider({ label: "window K", values: evenly(1, 100), start: 30, log: true });
  // The start cannot lie beyond the boundary, so moving one may move the other.
  const heights = { values: evenly(-2.5, 1.5, 0.02), format: fixed };
  const start = figure.slider({ label: "start", start: -2, ...heights }, () => boundary.set(Math.max(boundary.value, start.value)));
  const boundary = figure.slider({ label: "boundary", start: 1.5, ...heights }, () => start.set(Math.min(boundary.value, start.value)));
  const handles = [figure.handle(start, "start", "y"), figure.handle(boundary, "boundary", "y")];
  figure.newSampleButton();
  const noises = memoise((/** @type {number} */ sample) =>
    times(PATHS, i => normals(BATCH * Math.ceil(END / SMALLEST_STEP), [sample, i])),
  );
  const simulate = (/** @type {Required<Settings> & { sample: number }} */ settings) => compareWithOde(noises(settings.sample), settings);
  const [withoutReuse, withReuse] = [memoise(simulate), memoise(simulate)];

  return ({ width, height, narrow }) => {
    const iterations = Math.ceil(END / step.value - 1e-9);
    const settings = { start: start.value, boundary: boundary.value, step: step.value, batch: BATCH, iterations, sample: figure.sample };
    const vsgd = withoutReuse({ ...settings, window: 1 });
    const rsgd = withReuse({ ...settings, window: window.value });

    // The time axis begins before 0, which leaves room for the start's handle.
    const [left, right, bottom] = [42, width - 8, height - 40];
    const before = (END * HANDLE_WIDTH) / (right - left - HANDLE_WIDTH);
    const plot = new Plot({ left, right, top: 8, bottom }, [-before, END], [-3, 1.8]);
    plot.xAxis(evenly(0, END, narrow ? 1 : 0.5), `algorithm time t (${iterations} iterations)`);
    plot.yAxis(evenly(-2, 1), "parameter θ");
    plot.rectangle(plot.xRange, [boundary.value, 2], "aside faint");
    plot.horizontal(0, "muted hair");
    plot.horizontal(boundary.value, "aside medium");
    const stride = Math.ceil(iterations / MOST_POINTS);
    const kept = times(Math.ceil(iterations / stride) + 1, i => Math.min(i * stride, iterations));
    const elapsed = kept.map(n => n * step.value);
    const style = iterations > 150 ? "hairline" : "soft";
    for (const path of vsgd.paths) plot.line(elapsed, kept.map(n => path[n]), `fresh hair ${style}`);
    for (const path of rsgd.paths) plot.line(elapsed, kept.map(n => path[n]), `reused ${style}`);
    plot.line(TIMES, TIMES.map(t => solution(t, start.value, boundary.value)), "exact medium dashed");
    handles[0].place(plot, left + HANDLE_WIDTH / 2 + 2);
    handles[1].place(plot, right - 56);

    // The labels go on whichever side of the boundary has room.
    const y = boundary.value < -1.2 ? plot.y(1.2) : bottom - 46;
    plot.text(right - 6, y, "dashed: the ODE", "exact strong end halo");
    plot.text(right - 6, y + 18, "VSGD", "fresh strong end halo");
    plot.text(right - 6, y + 36, `RSGD, K = ${window.value}`, "reused strong end halo");

    return {
      plots: [plot],
      result: `The mean distance from the ODE is <b class="fresh">${fixed(vsgd.distance, 3)}</b> for VSGD and
        <b class="reused">${fixed(rsgd.distance, 3)}</b> for RSGD, over ${PATHS} runs each.`,
    };
  };
}
