// Follow an anchor that has moved, and show a glossary term's definition beside it.
addEventListener("DOMContentLoaded", () => {
  const forward = () => {
    const link = document.getElementById(location.hash.slice(1))?.querySelector(":scope.book-moved > a");
    if (link instanceof HTMLAnchorElement) location.replace(link.href);
  };
  forward();
  addEventListener("hashchange", forward);

  const terms = [...document.querySelectorAll("a")].filter(link => link.querySelector(".std-term"));
  if (!terms.length) return;
  const card = Object.assign(document.createElement("div"), {
    id: "book-definition",
    className: "book-definition",
    role: "tooltip",
    hidden: true,
  });
  let closing = 0;
  const close = () => {
    card.hidden = true;
    terms.forEach(link => link.removeAttribute("aria-describedby"));
  };
  const closeSoon = () => {
    clearTimeout(closing);
    closing = window.setTimeout(close, 200); // time for the pointer to reach the card
  };

  /** @param {HTMLAnchorElement} link @param {Passages} glossary */
  const open = (link, { passages, formulas }) => {
    const entry = passages.find(passage => passage.anchors?.includes(decodeURIComponent(link.hash.slice(1))));
    if (!entry) return;
    clearTimeout(closing);
    card.innerHTML = entry.html ?? "";
    const names = Object.assign(document.createElement("strong"), { textContent: `${entry.names.join(", ")}.` });
    (card.querySelector("p") ?? card).prepend(names, " ");
    card.innerHTML = card.innerHTML.replace(/\p{Co}/gu, mark => formulas[(mark.codePointAt(0) ?? 0) - 0xf0000]);
    // The definition's own links are relative to the glossary.
    for (const inner of card.querySelectorAll("a")) inner.href = new URL(inner.getAttribute("href") ?? "", link.href).href;
    card.hidden = false;
    link.setAttribute("aria-describedby", card.id);
    const { left, top, bottom } = link.getBoundingClientRect();
    const fitsBelow = bottom + card.offsetHeight + 8 < innerHeight;
    card.style.left = `${scrollX + Math.max(8, Math.min(left, document.body.clientWidth - card.offsetWidth - 8))}px`;
    card.style.top = `${scrollY + (fitsBelow ? bottom + 4 : top - card.offsetHeight - 4)}px`;
  };

  addEventListener("book-definitions", event => {
    const glossary = /** @type {CustomEvent<Passages>} */ (event).detail;
    for (const link of terms) {
      link.addEventListener("pointerenter", ({ pointerType }) => pointerType !== "touch" && open(link, glossary));
      link.addEventListener("focus", () => link.matches(":focus-visible") && open(link, glossary));
      link.addEventListener("pointerleave", closeSoon);
      link.addEventListener("blur", () => card.matches(":hover") || close());
    }
    card.addEventListener("pointerenter", () => clearTimeout(closing));
    card.addEventListener("pointerleave", closeSoon);
    card.addEventListener("click", ({ target }) => target instanceof Element && target.closest("a") && close());
    addEventListener("keydown", ({ key }) => key === "Escape" && close());
    document.body.append(card);
  });
  const src = `${document.documentElement.dataset.content_root}_static/definitions.js`;
  document.head.append(Object.assign(document.createElement("script"), { src }));
});
