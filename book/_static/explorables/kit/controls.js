// Sliders, switches, and handles that move a slider from within the picture.

import { clamp, times } from "../maths/numbers.js";
import { plain } from "./format.js";

/** @import { Plot } from "./plot.js" */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {Record<string, string>} attributes @param {(Node | string)[]} children
 */
export function element(tag, attributes, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/** @param {number} low @param {number} high @param {number} [gap] */
export const evenly = (low, high, gap = 1) =>
  times(Math.round((high - low) / gap) + 1, i => Number((low + i * gap).toFixed(9)));

/** Round numbers, each 2% to 5% above the last. @param {number} low @param {number} high */
export function geometrically(low, high) {
  const decade = [...evenly(1, 1.95, 0.05), ...evenly(2, 4.9, 0.1), ...evenly(5, 9.8, 0.2)];
  return evenly(Math.floor(Math.log10(low)), Math.floor(Math.log10(high)))
    .flatMap(power => decade.map(digits => Number(`${digits}e${power}`)))
    .filter(x => low <= x && x <= high);
}

/**
 * @typedef {object} SliderOptions
 * @property {string} label
 * @property {number[]} values In increasing order.
 * @property {number} start
 * @property {boolean} [log] Use a logarithmic scale.
 * @property {(value: number) => string} [format]
 */

const TRACK = 1000;

/** A native range input that takes the nearest of a list of values. */
export class Slider {
  /** @param {SliderOptions} options @param {(slider: Slider) => void} moved Called when the reader moves it. */
  constructor({ label, values, start, log = false, format = plain }, moved) {
    const scale = log ? Math.log : (/** @type {number} */ x) => x;
    const [low, high] = [scale(values[0]), scale(values[values.length - 1])];
    /** The position of a value along the track, from 0 to 1. */
    this.position = (/** @type {number} */ value) => (scale(value) - low) / (high - low);
    this.values = values;
    this.value = start;
    this.format = format;
    this.moved = () => moved(this);
    this.input = element("input", { type: "range", max: `${TRACK}`, "aria-label": label });
    this.shown = element("b", { "aria-hidden": "true" });
    this.root = element("label", { class: "explorable-slider" }, label, this.shown, this.input);
    this.input.addEventListener("input", () => {
      this.#setValue(this.#nearest(this.input.valueAsNumber / TRACK));
      this.moved();
    });
    // The track is finer than the list, so a key moves by values and not along the track.
    this.input.addEventListener("keydown", event => {
      const page = Math.round(values.length / 10);
      /** @type {Partial<Record<string, number>>} */
      const moves = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1, PageUp: page, PageDown: -page };
      const move = moves[event.key];
      if (!move || event.altKey || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      event.stopPropagation(); // the theme turns the page on an arrow key
      this.set(values[clamp(values.indexOf(this.value) + move, 0, values.length - 1)]);
      this.moved();
    });
    this.set(start);
  }

  /** @param {number} position */
  #nearest(position) {
    const gap = (/** @type {number} */ value) => Math.abs(this.position(value) - position);
    return this.values.reduce((best, value) => (gap(value) < gap(best) ? value : best));
  }

  /** @param {number} value */
  #setValue(value) {
    this.value = value;
    this.shown.textContent = this.format(value);
    this.input.setAttribute("aria-valuetext", this.format(value));
  }

  /** Move to the value nearest to `value`. @param {number} value */
  set(value) {
    this.#setValue(this.#nearest(this.position(Math.max(value, this.values[0]))));
    this.input.valueAsNumber = TRACK * this.position(this.value);
  }
}

let switches = 0;

/** A choice between two named states, as radio buttons. It opens on the first. */
export class Switch {
  /** @param {string} label @param {[string, string]} names @param {() => void} moved */
  constructor(label, names, moved) {
    const name = `explorable-switch-${++switches}`;
    this.inputs = names.map(() => element("input", { type: "radio", name }));
    this.inputs[0].checked = true;
    const options = names.map((text, i) => element("label", {}, this.inputs[i], text));
    const attributes = { class: "explorable-switch", role: "radiogroup", "aria-label": label };
    this.root = element("div", attributes, label, element("div", {}, ...options));
    this.root.addEventListener("change", moved);
  }

  /** Whether the second state is chosen. */
  get on() {
    return this.inputs[1].checked;
  }
}

/** A draggable handle in the picture. Keyboards and screen readers use its slider instead. */
export class Handle {
  /** @type {Plot | undefined} */
  #plot;

  /** @param {Slider} slider @param {string} label @param {"x" | "y"} axis */
  constructor(slider, label, axis) {
    this.slider = slider;
    this.axis = axis;
    const attributes = { class: `explorable-handle along-${axis}`, "aria-hidden": "true" };
    this.root = element("div", attributes, label);
    let offset = 0;
    const pixel = (/** @type {PointerEvent} */ event) => (axis === "x" ? event.pageX : event.pageY);
    this.root.addEventListener("pointerdown", event => {
      if (!this.#plot || event.button) return;
      offset = this.#plot[axis](slider.value) - pixel(event);
      this.root.setPointerCapture(event.pointerId);
      event.preventDefault();
    });
    this.root.addEventListener("pointermove", event => {
      if (!this.#plot || !this.root.hasPointerCapture(event.pointerId)) return;
      slider.set(this.#plot[axis === "x" ? "xAt" : "yAt"](pixel(event) + offset));
      slider.moved();
    });
  }

  /** Move to the slider's value on `plot`. @param {Plot} plot @param {number} other The other coordinate, in pixels. */
  place(plot, other) {
    this.#plot = plot;
    const own = plot[this.axis](this.slider.value);
    const [x, y] = this.axis === "x" ? [own, other] : [other, own];
    const across = `clamp(0px, ${Math.round(x)}px - 50%, 100cqw - 100%)`; // keep it inside the figure
    this.root.style.transform = `translate(${across}, calc(${Math.round(y)}px - 50%))`;
  }
}
