"""Execute chapters under other seeds, to check that their assertions still hold."""

from __future__ import annotations

import argparse
import re
import textwrap
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from .execute import WORKERS, Outcome, execute
from .pages import Page, page_named, pages

SEED_LINE = re.compile(r"^SEED = 1\b", re.MULTILINE)


def run(page: Page, seed: int) -> Outcome:
    """Execute ``page`` to its end with ``SEED = seed``, drawing each slider once."""
    notebook = page.notebook()
    for cell in notebook.cells:
        if cell.cell_type == "code" and SEED_LINE.search(cell.source):
            cell.source = SEED_LINE.sub(f"SEED = {seed}", cell.source)
            return execute(notebook, figures="still", keep_going=True)
    return Outcome(0.0, ["No cell has the line `SEED = 1`."])


def main(arguments: list[str] | None = None) -> int:
    """Report each page's time and failures; the exit status is 1 if there were any."""
    parser = argparse.ArgumentParser(prog="python -m tools.seeds", description=__doc__)
    parser.add_argument(
        "pages", nargs="*", type=Path, help="by default, every page that draws at random"
    )
    parser.add_argument("--seeds", nargs="+", type=int, default=[2, 3])
    parser.add_argument("--jobs", type=int, help="by default 1 for one page, else every core")
    options = parser.parse_args(arguments)
    chosen = [page_named(path.as_posix()) for path in options.pages] or [
        page for page in pages() if page.is_notebook and (page.chapter or "SEED" in page.text())
    ]
    jobs = [(page, seed) for page in chosen for seed in options.seeds]
    failed = 0
    with ThreadPoolExecutor(options.jobs or min(WORKERS, len(chosen)) or 1) as pool:
        for (page, seed), outcome in zip(jobs, pool.map(lambda job: run(*job), jobs), strict=True):
            verdict = "FAILED" if outcome.errors else "ok"
            print(f"{page.name:32} seed {seed:<3} {outcome.seconds:6.1f} s  {verdict}", flush=True)
            for error in outcome.errors:
                print(textwrap.indent(error, "    "), flush=True)
            failed += bool(outcome.errors)
    print(f"{len(jobs) - failed} passed, {failed} failed")
    return int(failed > 0)


if __name__ == "__main__":
    raise SystemExit(main())
