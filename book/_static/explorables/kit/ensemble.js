// Many simulations, of which each frame computes only as many as it has time for.

const MILLISECONDS = 5;
const AT_LEAST = 8;

/**
 * When the settings change, the members are replaced in turn, so that their summary moves
 * gradually to its new value.
 * @template Member
 */
export class Ensemble {
  /** @type {Member[]} */
  members = [];
  #next = 0;
  #stale = 0;
  #key = "";

  /** @param {number} size */
  constructor(size) {
    this.size = size;
  }

  /** Whether some members are missing, or belong to earlier settings. */
  get busy() {
    return this.#stale > 0;
  }

  /** @param {unknown} settings All that `make` depends on. @param {(i: number) => Member} make */
  update(settings, make) {
    const key = JSON.stringify(settings);
    if (key !== this.#key) [this.#key, this.#stale] = [key, this.size];
    const deadline = performance.now() + MILLISECONDS;
    for (let done = 0; this.busy && (done < AT_LEAST || performance.now() < deadline); done++) {
      this.members[this.#next] = make(this.#next);
      this.#next = (this.#next + 1) % this.size;
      this.#stale--;
    }
    return this.members;
  }
}

/**
 * Wrap `make` so that it runs again only when its argument changes.
 * @template Settings, Result
 * @param {(settings: Settings) => Result} make
 * @returns {(settings: Settings) => Result}
 */
export function memoise(make) {
  /** @type {{ key: string, result: Result } | undefined} */
  let last;
  return settings => {
    const key = JSON.stringify(settings);
    if (last?.key !== key) last = { key, result: make(settings) };
    return last.result;
  };
}
