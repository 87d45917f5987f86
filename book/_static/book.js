// Corrections to the theme, for keyboards and phones.
addEventListener("DOMContentLoaded", () => {
  // Whatever scrolls sideways must be reachable by keyboard. Maths and solutions change size
  // after the page has loaded, so watch them.
  const scrollers = "pre, .math, .pst-scrollable-table-container, .cell_output .output";
  const overflowObserver = new ResizeObserver(entries => {
    for (const { target } of entries) {
      if (target.scrollWidth > target.clientWidth) target.setAttribute("tabindex", "0");
    }
  });
  const watch = () => {
    overflowObserver.disconnect();
    document.querySelectorAll(scrollers).forEach(element => overflowObserver.observe(element));
  };
  watch();
  const { MathJax } = /** @type {{MathJax?: {startup?: {promise?: Promise<void>}}}} */ (window);
  MathJax?.startup?.promise?.then(watch);

  // The theme writes each sidebar's button twice, and on a phone attaches a handler only to the hidden one.
  for (const name of [".primary-toggle", ".secondary-toggle"]) {
    const [handled, ...others] = document.querySelectorAll(name);
    if (!(handled instanceof HTMLElement)) continue;
    for (const button of others) button.addEventListener("click", () => handled.click());
  }

  // On a phone the contents are a dialog, which would stay over the section that the reader chose.
  for (const dialog of document.querySelectorAll("dialog")) {
    dialog.addEventListener("click", ({ target }) => target instanceof Element && target.closest("a[href]") && dialog.close());
  }

  // Label as many of a slider's ticks as there is room for, evenly, and always both ends.
  const tickObserver = new ResizeObserver(entries => {
    for (const { target } of entries) {
      const labels = [...target.querySelectorAll(":scope > span > span")];
      const boxes = labels.map(label => label.getBoundingClientRect());
      const last = labels.length - 1;
      for (let stride = 1; stride <= last; stride++) {
        const kept = [...labels.keys()].filter(i => i === last || (i % stride === 0 && i + stride <= last));
        labels.forEach((label, i) => label.classList.toggle("invisible", !kept.includes(i)));
        if (kept.slice(1).every((i, k) => boxes[kept[k]].right + 6 <= boxes[i].left)) break;
      }
    }
  });
  document.querySelectorAll(".rsgd-ticks").forEach(ticks => tickObserver.observe(ticks));

  // A list's children must be list items, which the bibliography's are not.
  for (const entry of document.querySelectorAll(".citation-list > .citation")) {
    entry.setAttribute("role", "listitem");
  }

  // Save a download instead of showing its JSON in a new tab.
  for (const link of document.querySelectorAll(".dropdown-download-buttons a")) {
    link.setAttribute("download", "");
    link.removeAttribute("target");
  }
});
