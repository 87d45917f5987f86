// Rank the passages that book/_ext/booksite/search.py has extracted, and show the best.
/**
 * @typedef {object} Passage
 * @property {"section" | "term" | "object"} kind
 * @property {string} page
 * @property {string} title The page's title.
 * @property {string} anchor
 * @property {string[]} names A heading, the terms of a glossary entry, or a Python name.
 * @property {string[]} paragraphs A formula is one private-use character.
 * @property {string} code The words of its code cells.
 * @property {string[]} [defined] What a section prints in bold.
 * @property {string[]} [anchors] The anchor of each term of a glossary entry.
 * @property {string} [html] The definition of a glossary entry.
 *
 * @typedef {{passages: Passage[], formulas: string[]}} Passages
 */
addEventListener("book-passages", event => {
  const { passages, formulas } = /** @type {CustomEvent<Passages>} */ (event).detail;
  const MAX_RESULTS = 30;
  const SNIPPET_WORDS = 40;
  // The bonus for each kind of match, in units of the query's inverse document frequency (IDF).
  // Prose alone scores up to 1.
  const BONUS = { name: 3, defined: 1.5, heading: 0.8, phrase: 1, verbatim: 0.5, title: 0.3, code: 0.1 };
  const PARTIAL = 0.3; // the weight of a word that only begins with a query term
  const PER_PAGE = 0.75; // each further result from one page counts this much less

  // Sphinx's language_data.js has the stemmer and the words too common to search for.
  const english = /** @type {{Stemmer: new () => {stemWord(word: string): string}, stopwords: string[]}} */ (
    /** @type {unknown} */ (window)
  );
  const ignored = new Set([...english.stopwords, ..."can do does how i my what when which why".split(" ")]);
  const stemmer = new english.Stemmer();
  /** @type {Map<string, string>} */
  const known = new Map();

  /** The stem of a word, the same in British and American spelling. @param {string} word */
  function stem(word) {
    const american = () => word.replace(/(?<=...[iy])s(?=e[drs]?$|ing$|ation)/, "z").replace(/(?<=...)our/, "or");
    const found = known.get(word) ?? stemmer.stemWord(american());
    known.set(word, found);
    return found;
  }

  /** The words of a text, without capitals or accents. @param {string} text @returns {string[]} */
  const plain = text => text.toLowerCase().normalize("NFD").replace(/\p{M}/gu, "").match(/[\p{L}\p{N}]+/gu) ?? [];
  /** @param {string} text */
  const stems = text => plain(text).filter(word => !ignored.has(word)).map(stem);

  const query = new URLSearchParams(location.search).get("q")?.trim() ?? "";
  const terms = stems(query.replace(/\brs\./g, "rsgdlib."));

  /** How often a stem occurs. @param {string} term @param {string[]} words */
  const count = (term, words) =>
    words.reduce((sum, word) => sum + (word === term ? 1 : term.length > 2 && word.startsWith(term) ? PARTIAL : 0), 0);
  /** How often the whole query occurs, in order. @param {string[]} words */
  const phrases = words => words.filter((_, i) => terms.every((term, k) => words[i + k] === term)).length;
  /** @param {string} text */
  const isQuery = text => stems(text).join() === terms.join();
  /** Whether a text has the exact words of the query, and not only their stems. @param {string} text */
  const isVerbatim = text => ` ${plain(text).join(" ")} `.includes(` ${plain(query).join(" ")} `);

  /** BM25 on the prose, plus bonuses for the places where a book teaches a term. */
  function rank() {
    const all = passages.map(passage => ({
      passage,
      prose: stems(passage.paragraphs.join(" ")),
      heading: stems(passage.names.join(" ")),
      code: stems(passage.code),
    }));
    const meanLength = all.reduce((sum, { prose }) => sum + prose.length, 0) / all.length;
    const containing = terms.map(term => all.filter(one => [one.prose, one.heading, one.code].some(words => count(term, words))));
    const idfs = containing.map(some => Math.log(1 + all.length / (1 + some.length)));
    const idf = idfs.reduce((a, b) => a + b, 0);
    const withAll = all.filter(one => containing.every(some => some.includes(one)));
    const candidates = withAll.length ? withAll : [...new Set(containing.flat())];

    const scored = candidates.map(({ passage, prose, heading, code }) => {
      /** @param {number} times */
      const saturated = times => times / (times + 1.2 * (0.6 + (0.4 * prose.length) / meanLength));
      /** @param {string} term @param {string[]} words */
      const has = (term, words) => Math.min(1, count(term, words));
      let score = terms.length > 1 ? idf * BONUS.phrase * saturated(phrases(prose) + 3 * phrases(heading)) : 0;
      terms.forEach((term, i) => {
        const around = BONUS.title * has(term, stems(passage.title)) + BONUS.code * has(term, code);
        score += idfs[i] * (saturated(count(term, prose)) + BONUS.heading * has(term, heading) + around);
      });
      if (isVerbatim([...passage.names, ...passage.paragraphs].join(" "))) score += idf * BONUS.verbatim;
      if (passage.kind === "object") {
        // Only a name typed as it is in Python puts the API reference ahead of the chapters.
        const named = `.${passage.anchor}`.endsWith(`.${query.replace(/^rs\.|\(\)$/g, "")}`);
        return { passage, score: named ? score + idf * BONUS.name : score / 2 };
      }
      if (passage.names.some(name => isQuery(name.replace(/^[\d.]+ | \(optional\)$/g, "")))) score += idf * BONUS.name;
      if (passage.defined?.some(isQuery)) score += idf * BONUS.defined;
      return { passage, score };
    });

    scored.sort((a, b) => b.score - a.score);
    const pages = scored.map(({ passage }) => passage.page);
    scored.forEach((result, i) => {
      result.score *= PER_PAGE ** pages.slice(0, i).filter(page => page === pages[i]).length;
    });
    return { complete: withAll.length > 0, found: scored.sort((a, b) => b.score - a.score).map(({ passage }) => passage) };
  }

  /** @param {string} word */
  const matches = word => terms.some(term => count(term, stems(word)));

  /** The index of the paragraph that best matches the query. @param {Passage} passage */
  function bestParagraph({ paragraphs, kind }) {
    /** @param {string} text */
    const relevance = text => {
      const words = stems(text);
      const share = terms.filter(term => count(term, words)).length / terms.length;
      return share + Math.min(1, phrases(words)) + Math.min(words.length, 12) / 8; // prefer a sentence to a table's cell
    };
    const relevances = paragraphs.map(relevance);
    return kind === "section" ? relevances.indexOf(Math.max(...relevances)) : 0;
  }

  /** A passage's address, which tells arrival.js what to mark and where to scroll. @param {Passage} passage */
  function address(passage) {
    const { page, anchor, kind, names, paragraphs, code } = passage;
    if (kind !== "section") return `${page}#${anchor}`;
    const words = new Set(plain([...names, ...paragraphs, code].join(" ")).filter(matches));
    const parameters = new URLSearchParams({ mark: [...words].join(" ") });
    const paragraph = plain(paragraphs[bestParagraph(passage)] ?? "");
    const inHeading = terms.every(term => count(term, stems(names.join(" "))));
    if (!inHeading && paragraph.some(matches)) parameters.set("at", paragraph.join("").slice(0, 60));
    return `${page}?${parameters}#${anchor}`;
  }

  /** The part of a passage to quote. @param {Passage} passage */
  function snippet(passage) {
    const { paragraphs, kind } = passage;
    const choices = kind === "section" ? paragraphs : paragraphs.slice(0, 1);
    const best = bestParagraph(passage);
    const tooShort = choices[best]?.split(" ").length < SNIPPET_WORDS / 4; // such as a theorem's title
    const words = choices.slice(best, best + (tooShort ? 2 : 1)).join(" ").split(" ");
    const phrase = words.findIndex((word, i) => matches(word) && phrases(stems(words.slice(i, i + terms.length + 1).join(" "))));
    const hit = kind === "section" ? (phrase < 0 ? words.findIndex(matches) : phrase) : 0;
    const sentence = words.slice(0, Math.max(hit, 0)).map(word => /[.?!]$/.test(word)).lastIndexOf(true) + 1;
    const start = Math.max(sentence, hit - SNIPPET_WORDS / 2);
    const end = start + SNIPPET_WORDS;
    return `${start > sentence ? "… " : ""}${words.slice(start, end).join(" ")}${end < words.length ? " …" : ""}`;
  }

  /** An element holding `text`, with its formulas drawn and the query's words marked. @param {string} tag @param {string} text */
  function draw(tag, text) {
    const element = document.createElement(tag);
    for (const piece of text.split(/(\p{Co}|[\p{L}\p{N}]+)/u)) {
      const formula = formulas[(piece.codePointAt(0) ?? 0) - 0xf0000];
      if (formula) element.insertAdjacentHTML("beforeend", formula);
      else if (matches(piece)) element.appendChild(document.createElement("mark")).append(piece);
      else element.append(piece);
    }
    return element;
  }

  const field = document.querySelector(".bd-search-container input");
  const status = document.querySelector("#search-results [role=status]");
  const list = document.querySelector("#search-results ul");
  if (!(field instanceof HTMLInputElement && status && list)) return;
  field.value = query;
  field.focus({ preventScroll: true }); // so that Back returns to the same place in the list
  if (!query) return;

  const { complete, found } = terms.length ? rank() : { complete: false, found: [] };
  for (const passage of found.slice(0, MAX_RESULTS)) {
    const link = draw("a", [...new Set([passage.title, passage.names.join(", ")])].join(" › "));
    link.setAttribute("href", address(passage));
    list.appendChild(document.createElement("li")).append(link, draw("p", snippet(passage)));
  }
  const shown = found.length > MAX_RESULTS ? `The best ${MAX_RESULTS} of ${found.length}` : `${found.length}`;
  const total = `${shown} ${found.length === 1 ? "passage" : "passages"}`;
  if (!found.length) status.textContent = `Nothing matches “${query}”. Try another word for it.`;
  else status.textContent = complete ? `${total}.` : `No passage has all of these words. ${total} with some.`;
});
