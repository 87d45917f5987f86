// One panel of a figure, written out as SVG. The `style` of a mark is a list of classes from
// explorables.css: a colour (fresh, reused, exact, control, uphill, aside, muted) and any others.

import { clamp, times } from "../maths/numbers.js";
import { plain } from "./format.js";

/** @import { Numbers } from "../maths/numbers.js" */
/** @typedef {{ left: number, right: number, top: number, bottom: number }} Box In pixels. */
/** @typedef {[number, number]} Range */

const [HEAD, SHORTEST_SHAFT] = [7, 4]; // of an arrow, in pixels

/** Round and bound a coordinate, to keep the SVG short. @param {number} pixels */
const short = pixels => Math.round(clamp(pixels, -9999, 9999) * 10) / 10;

/** Round numbers within a range, about `count` of them. @param {Range} range @param {number} count */
export function ticks([low, high], count) {
  const power = 10 ** Math.floor(Math.log10((high - low) / count));
  const gap = power * ([1, 2, 5].find(m => m * power >= (high - low) / count) ?? 10);
  const first = Math.ceil(low / gap);
  return times(Math.floor(high / gap) - first + 1, i => (first + i) * gap);
}

export class Plot {
  #clipped = "";
  #unclipped = "";

  /** @param {Box} box @param {Range} xRange @param {Range} yRange @param {{ logX?: boolean }} [options] */
  constructor(box, xRange, yRange, { logX = false } = {}) {
    this.box = box;
    this.xRange = xRange;
    this.yRange = yRange;
    const scale = logX ? Math.log : (/** @type {number} */ x) => x;
    const [x0, x1] = xRange.map(x => scale(x));
    const across = (box.right - box.left) / (x1 - x0);
    const up = (box.top - box.bottom) / (yRange[1] - yRange[0]);
    /** From the data to pixels. */
    this.x = (/** @type {number} */ x) => box.left + (scale(x) - x0) * across;
    this.y = (/** @type {number} */ y) => box.bottom + (y - yRange[0]) * up;
    /** From pixels to the data. */
    this.xAt = (/** @type {number} */ pixel) => {
      const x = x0 + (pixel - box.left) / across;
      return logX ? Math.exp(x) : x;
    };
    this.yAt = (/** @type {number} */ pixel) => yRange[0] + (pixel - box.bottom) / up;
  }

  /** @param {Numbers} xs @param {Numbers} ys */
  #points(xs, ys) {
    return times(ys.length, i => `${short(this.x(xs[i]))} ${short(this.y(ys[i]))}`);
  }

  /** @param {string} d @param {string} style */
  #mark(d, style) {
    this.#clipped += `<path class="${style}" d="${d}"/>`;
  }

  /** A curve through as many points as there are `ys`. @param {Numbers} xs @param {Numbers} ys @param {string} style */
  line(xs, ys, style) {
    this.#mark(`M${this.#points(xs, ys).join(" ")}`, `stroke ${style}`);
  }

  /** @param {number} y @param {string} style */
  horizontal(y, style) {
    this.line(this.xRange, [y, y], style);
  }

  /** @param {number} x @param {string} style */
  vertical(x, style) {
    this.line([x, x], this.yRange, style);
  }

  /** @param {Numbers} xs @param {Numbers} ys @param {string} style */
  polygon(xs, ys, style) {
    this.#mark(`M${this.#points(xs, ys).join(" ")}Z`, `fill ${style}`);
  }

  /** The region between two curves. @param {number[]} xs @param {number[]} low @param {number[]} high @param {string} style */
  band(xs, low, high, style) {
    this.polygon([...xs, ...[...xs].reverse()], [...low, ...[...high].reverse()], style);
  }

  /** @param {Range} xs @param {Range} ys @param {string} style */
  rectangle([x0, x1], [y0, y1], style) {
    this.polygon([x0, x1, x1, x0], [y0, y0, y1, y1], style);
  }

  /**
   * Discs, grouped into a few paths, which draw much faster than one element each and still show
   * most overlaps. The style `unclipped` lets them extend beyond the panel.
   * @param {Numbers} xs @param {Numbers} ys @param {number | Numbers} radii @param {string} style
   */
  dots(xs, ys, radii, style) {
    const paths = times(Math.min(ys.length, 7), () => "");
    for (let i = 0; i < ys.length; i++) {
      const r = short(typeof radii === "number" ? radii : radii[i]);
      const start = `M${short(this.x(xs[i]) - r)} ${short(this.y(ys[i]))}`;
      if (r) paths[i % 7] += `${start}a${r} ${r} 0 0 0 ${2 * r} 0a${r} ${r} 0 0 0 ${-2 * r} 0`;
    }
    for (const d of paths) {
      if (style.includes("unclipped")) this.shape(d, `fill ${style}`);
      else this.#mark(d, `fill ${style}`);
    }
  }

  /** A highlighted point, drawn only if it is within the panel. @param {number} x @param {number} y @param {string} style */
  point(x, y, style) {
    if (x === clamp(x, ...this.xRange) && y === clamp(y, ...this.yRange)) {
      this.dots([x], [y], 5, `${style} ringed unclipped`);
    }
  }

  /**
   * A horizontal arrow. Its head has a fixed size, so that even a very short one shows its direction.
   * @param {number} from @param {number} to @param {number} y @param {string} style
   */
  arrow(from, to, y, style) {
    const [tail, at] = [this.x(from), this.y(y)].map(short);
    const direction = Math.sign(to - from);
    const shaft = Math.max(Math.abs(this.x(to) - tail) - HEAD, SHORTEST_SHAFT);
    const neck = short(tail + direction * shaft);
    this.#mark(`M${tail} ${at}H${neck}`, `stroke ${style}`);
    this.#mark(`M${neck} ${at - HEAD / 2}v${HEAD}l${direction * HEAD} ${-HEAD / 2}Z`, `fill ${style}`);
  }

  /** A path in pixels, which may leave the panel. @param {string} d @param {string} style */
  shape(d, style) {
    this.#unclipped += `<path class="${style}" d="${d}"/>`;
  }

  /** Text at a place in pixels. @param {number} x @param {number} y @param {string} words @param {string} style */
  text(x, y, words, style) {
    this.#unclipped += `<text class="${style}" x="${short(x)}" y="${short(y)}">${words}</text>`;
  }

  /** @param {string} words @param {number} [indent] In pixels. */
  title(words, indent = 0) {
    this.text(this.box.left + indent, this.box.top - 11, words, "exact title");
  }

  /** @param {number[]} values @param {string} name */
  xAxis(values, name) {
    const { left, right, bottom } = this.box;
    const marks = values.map(x => `M${short(this.x(x))} ${bottom}v4`).join("");
    this.shape(`M${left} ${bottom}H${right}${marks}`, "stroke axis");
    for (const x of values) this.text(this.x(x), bottom + 17, plain(x), "aside tick middle");
    if (name) this.text((left + right) / 2, bottom + 34, name, "aside middle");
  }

  /** @param {number[]} values @param {string} name @param {number} [gap] Pixels left for the numbers. */
  yAxis(values, name, gap = 28) {
    const { left, top, bottom } = this.box;
    const marks = values.map(y => `M${left} ${short(this.y(y))}h-4`).join("");
    this.shape(`M${left} ${top}V${bottom}${marks}`, "stroke axis");
    for (const y of values) this.text(left - 7, this.y(y) + 4, plain(y), "aside tick end");
    const place = `translate(${left - gap} ${(top + bottom) / 2}) rotate(-90)`;
    if (name) this.#unclipped += `<text class="aside middle" transform="${place}">${name}</text>`;
  }

  toString() {
    const { left, right, top, bottom } = this.box;
    const [width, height] = [right - left, bottom - top];
    const frame = `x="${left}" y="${top}" width="${width}" height="${height}"`;
    const view = `viewBox="${left} ${top} ${width} ${height}"`;
    return `<svg role="none" ${frame} ${view}>${this.#clipped}</svg>${this.#unclipped}`;
  }
}
