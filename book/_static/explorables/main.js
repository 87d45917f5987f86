// Replace each static image by its live figure. If a figure fails to load, the image remains.

import { Explorable } from "./kit/explorable.js";

/** @import { Draw } from "./kit/explorable.js" */

/** @param {Element} container */
async function mount(container) {
  /** @type {{ default: (figure: Explorable) => Draw }} */
  const { default: build } = await import(`./figures/${container.getAttribute("data-figure")}.js`);
  const figure = new Explorable(container.querySelector("img")?.alt ?? "");
  const draw = build(figure);
  container.append(figure.root);
  try {
    figure.start(draw);
  } catch (error) {
    figure.root.remove();
    throw error;
  }
}

for (const container of document.querySelectorAll(".live-figure")) mount(container).catch(reportError);
