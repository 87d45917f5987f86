// Show what a link points to: open the folds around it, and mark the words of a search.
addEventListener("DOMContentLoaded", () => {
  const NOT_TEXT = ".math, .headerlink, button, script, style, .live-figure, .rsgd-controls";

  /** Text without capitals or accents, as search.js compares it. @param {string} text */
  const plain = text => text.toLowerCase().normalize("NFD").replace(/\p{M}/gu, "");

  /** The element of the article that a URL's fragment names. @param {string} hash */
  const anchored = hash =>
    [...document.querySelectorAll("article [id]")].find(({ id }) => `#${id}` === hash || `#${encodeURI(id)}` === hash);

  /** @param {Element} element */
  function unfold(element) {
    for (let fold = /** @type {Element | null} */ (element); fold; fold = fold.parentElement) {
      if (fold instanceof HTMLDetailsElement) fold.open = true;
      const title = fold.querySelector(":scope.toggle-hidden > .admonition-title");
      if (title instanceof HTMLElement) title.click();
    }
  }

  /** The text nodes of an element, apart from those of formulas and subsections. @param {Element} element */
  function textNodes(element) {
    const walker = document.createTreeWalker(element, NodeFilter.SHOW_ALL, node => {
      if (node instanceof Text) return NodeFilter.FILTER_ACCEPT;
      const excluded = node instanceof Element && node.matches(`${NOT_TEXT}, section:has(> :is(h2, h3, h4))`);
      return excluded ? NodeFilter.FILTER_REJECT : NodeFilter.FILTER_SKIP;
    });
    const found = [];
    while (walker.nextNode()) found.push(/** @type {Text} */ (walker.currentNode));
    return found;
  }

  /** @param {Element} section @param {string[]} words */
  function mark(section, words) {
    for (const node of textNodes(section)) {
      const pieces = node.data.split(/([\p{L}\p{M}\p{N}]+)/u);
      const isWanted = (/** @type {string} */ piece) => piece !== "" && words.includes(plain(piece));
      if (!pieces.some(isWanted)) continue;
      // One element replaces the node, so that a flex container still has one item there.
      const span = document.createElement("span");
      for (const piece of pieces) {
        span.append(isWanted(piece) ? Object.assign(document.createElement("mark"), { textContent: piece }) : piece);
      }
      node.replaceWith(span);
    }
  }

  /** The paragraph whose letters and digits begin with `start`. @param {Element} section @param {string} start */
  const paragraph = (section, start) =>
    [...section.querySelectorAll("p, dt, summary")].find(block => {
      const text = textNodes(block).map(node => node.data).join("");
      return plain(text).replace(/[^\p{L}\p{N}]/gu, "").startsWith(start);
    });

  /** The element to show when the page opens. */
  function destination() {
    const target = anchored(location.hash);
    const parameters = new URLSearchParams(location.search);
    const [words, start] = [parameters.get("mark"), parameters.get("at")];
    if (!target || !words) return target;
    mark(target, words.split(" "));
    if (start) return paragraph(target, start) ?? target;
    return target.querySelector(":scope > :is(h1, h2, h3, h4) mark") ? target : (target.querySelector("mark") ?? target);
  }

  /** @param {Element} element */
  function show(element) {
    unfold(element);
    element.scrollIntoView({ behavior: "instant" });
  }

  const first = destination();
  const [navigation] = /** @type {PerformanceNavigationTiming[]} */ (performance.getEntriesByType("navigation"));
  if (first) unfold(first);
  // After Back or a reload, the browser restores the reader's own position.
  if (first && navigation?.type === "navigate") {
    // Formulas and images move the page as they load, so scroll again unless the reader has begun.
    let begun = false;
    for (const type of ["wheel", "pointerdown", "keydown"]) addEventListener(type, () => (begun = true), { once: true });
    show(first);
    addEventListener("load", async () => {
      const { MathJax } = /** @type {{MathJax?: {startup?: {promise?: Promise<void>}}}} */ (window);
      await MathJax?.startup?.promise;
      await document.fonts.ready;
      if (!begun) show(first);
    });
  }

  // For a link within the page, open the folds before the browser scrolls.
  addEventListener("click", ({ target }) => {
    const link = target instanceof Element ? target.closest("a") : null;
    const linked = link?.pathname === location.pathname && anchored(link.hash);
    if (linked) unfold(linked);
  });
  addEventListener("hashchange", () => {
    const target = anchored(location.hash);
    if (target?.closest(".toggle-hidden")) show(target);
  });
});
