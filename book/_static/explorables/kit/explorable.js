// What every live figure has: a picture, a sentence that states its result, and controls.

import { element, Handle, Slider, Switch } from "./controls.js";

/** @import { Plot } from "./plot.js" */
/** @import { SliderOptions } from "./controls.js" */

/**
 * @typedef {{ width: number, height: number, narrow: boolean }} Size
 * @typedef {{ plots: Plot[], result: string, busy?: boolean }} Frame If `busy`, another frame is drawn.
 * @typedef {(size: Size) => Frame} Draw
 * @typedef {{ progress: () => number, seek: (progress: number) => void, seconds: number }} Animation
 *   Its progress runs from 0 to 1.
 */

const NARROW = 560; // as in explorables.css
const ANNOUNCE_AFTER_MILLISECONDS = 700;

export class Explorable {
  /** The seed of the current sample, from which every random number derives. */
  sample = 1;
  /** @type {Draw | undefined} */
  #draw;
  /** @type {((now: number) => void) | undefined} */
  #advance;
  #size = { width: 0, height: 0, narrow: false };
  #frame = 0;
  #timer = 0;
  #svg = document.createElementNS("http://www.w3.org/2000/svg", "svg");
  #picture = element("div", { class: "explorable-picture" }, this.#svg);
  #result = element("p", { class: "explorable-result", "aria-hidden": "true" });
  #spoken = element("p", { class: "explorable-spoken", role: "status", "aria-live": "off" });
  #buttons = element("div", { class: "explorable-buttons" });
  #controls = element("div", { class: "explorable-controls" }, this.#buttons);
  #play = element("button", { type: "button", class: "explorable-play" }, "Play");
  root = element("div", { class: "explorable" }, this.#picture, this.#result, this.#controls, this.#spoken);

  /** @param {string} description For a reader who cannot see the picture. */
  constructor(description) {
    this.#svg.setAttribute("role", "img");
    this.#svg.setAttribute("aria-label", description);
  }

  get playing() {
    return this.#advance !== undefined;
  }

  /** @param {SliderOptions} options @param {() => void} [moved] */
  slider(options, moved) {
    const slider = new Slider(options, () => this.#changed(moved));
    this.#buttons.before(slider.root);
    return slider;
  }

  /** @param {string} label @param {[string, string]} names */
  switch(label, names) {
    const choice = new Switch(label, names, () => this.#changed());
    this.#buttons.before(choice.root);
    return choice;
  }

  /** @param {Slider} slider @param {string} label @param {"x" | "y"} axis */
  handle(slider, label, axis) {
    const handle = new Handle(slider, label, axis);
    this.#picture.append(handle.root);
    return handle;
  }

  /** @param {string} label @param {() => void} pressed */
  button(label, pressed) {
    const button = element("button", { type: "button" }, label);
    button.addEventListener("click", () => this.#changed(pressed));
    this.#buttons.append(button);
  }

  /** @param {() => void} [pressed] */
  newSampleButton(pressed) {
    this.button("New sample", () => {
      this.sample++;
      pressed?.();
    });
  }

  /** For a reader who asks for less motion, Play goes straight to the end. @param {Animation} animation */
  playButton({ progress, seek, seconds }) {
    const begin = () => {
      if (matchMedia("(prefers-reduced-motion: reduce)").matches) return seek(1);
      const [from, began] = [progress() < 1 ? progress() : 0, performance.now()];
      this.#play.textContent = "Pause";
      this.#advance = now => {
        const reached = from + (now - began) / 1000 / seconds;
        seek(Math.min(reached, 1));
        if (reached >= 1) this.pause();
      };
    };
    this.#play.addEventListener("click", () => this.#changed(this.playing ? () => this.pause() : begin));
    this.#buttons.append(this.#play);
  }

  pause() {
    this.#advance = undefined;
    this.#play.textContent = "Play";
  }

  /** Draw now, and after every change. The root must be in the page. @param {Draw} draw */
  start(draw) {
    this.#draw = draw;
    const fit = () => {
      const { clientWidth: width, clientHeight: height } = this.#picture;
      if (width === this.#size.width && height === this.#size.height) return;
      this.#size = { width, height, narrow: width < NARROW };
      this.#svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
      this.#render();
    };
    fit();
    new ResizeObserver(fit).observe(this.#picture);
  }

  /** @param {() => void} [act] */
  #changed(act) {
    act?.();
    this.#spoken.setAttribute("aria-live", "polite"); // not before, or it would speak on loading
    this.#request();
  }

  #request() {
    clearTimeout(this.#timer);
    this.root.toggleAttribute("data-busy", true);
    this.#frame ||= requestAnimationFrame(() => {
      this.#frame = 0;
      this.#advance?.(performance.now());
      this.#render();
    });
  }

  #render() {
    if (!this.#draw || !this.#size.width) return;
    const { plots, result, busy } = this.#draw(this.#size);
    this.#svg.innerHTML = plots.join("");
    this.#result.innerHTML = result;
    if (busy || this.playing) return this.#request();
    this.root.toggleAttribute("data-busy", this.#frame !== 0);
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      const words = this.#result.textContent;
      if (this.#spoken.textContent !== words) this.#spoken.textContent = words;
    }, ANNOUNCE_AFTER_MILLISECONDS);
  }
}
