"""Draw the README's figure: python -m tools.readme_figure"""

from pathlib import Path

import matplotlib.pyplot as plt

import rsgdlib as rs
from rsgdlib.display import COLORS, use_style, window_color


def main() -> None:
    use_style()
    problem = rs.problems.quadratic()
    figure, axes = plt.subplots(1, 2, sharey=True, figsize=(8, 2.5))
    titles = ["each batch used once", "every batch reused"]
    for ax, reuse, title in zip(axes, [1, 300], titles, strict=True):
        runs = rs.rsgd(
            problem, [-2.0], step=0.1, batch=3, window=reuse, iterations=300, runs=10, rng=1
        )
        color = window_color(1) if reuse == 1 else COLORS["rsgd"]
        ax.plot(runs.path[..., 0].T, color=color, lw=0.8, alpha=0.7)
        ax.axhline(0, color=COLORS["exact"], lw=0.8, ls="--")
        ax.set(title=title, xlabel="iteration (3 replications each)", ylim=(-2.4, 1.8))
    axes[0].set_ylabel("parameter θ")
    figure.savefig(Path(__file__).parents[1] / "docs" / "reuse.png", dpi=110)


if __name__ == "__main__":
    main()
