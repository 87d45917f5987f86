"""The mean or median of many runs, drawn with a band that shows their spread."""

from __future__ import annotations

from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.typing import ColorType
from numpy.typing import ArrayLike

from .. import _checks


def band(
    ax: Axes,
    x: ArrayLike,
    samples: ArrayLike,
    *,
    color: ColorType,
    label: str | None = None,
    spread: Literal["sd", "se", "quantiles"] = "sd",
) -> Line2D:
    """Draw the centre of many runs as a line, and their spread as a band around it.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        Where to draw.
    x : array_like, shape (n,)
        The horizontal positions.
    samples : array_like, shape (runs, n)
        One row for each run, at least two. Rows with NaN or infinity are refused, since leaving
        out the runs that diverged would bias the summary.
    color : color
        Of both line and band, such as ``COLORS["rsgd"]``.
    label : str, optional
        The line's entry in the legend.
    spread : {"sd", "se", "quantiles"}
        The mean ± one standard deviation, the mean ± two standard errors, or the median with
        the 10% and 90% quantiles.

    Returns
    -------
    matplotlib.lines.Line2D
        The centre line.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> line = band(Figure().subplots(), [0, 1], [[1, 2], [3, 6]], color="black")
    >>> line.get_ydata()
    array([2., 4.])
    """
    cure = "Make one with fig, ax = plt.subplots()."
    _checks.instance("ax", ax, Axes, "one Matplotlib Axes", cure)
    _checks.choice("spread", spread, ["sd", "se", "quantiles"])
    x, samples = _checks.finite("x", x), _checks.floats("samples", samples)
    if x.ndim != 1:
        raise ValueError(f"x must have shape (n,), but it has shape {x.shape}.")
    if samples.shape[1:] != x.shape or len(samples) < 2:
        raise ValueError(
            f"samples must have shape (runs, {len(x)}), a row for each of at least 2 runs and a "
            f"column for each x, but it has shape {samples.shape}. "
            "From a path, pick one coordinate: path[:, :, 0]."
        )
    not_finite = np.count_nonzero(~np.isfinite(samples).all(axis=1))
    if not_finite:
        raise ValueError(
            f"samples has NaN or infinity in {not_finite} of its {len(samples)} rows. Pass the "
            "others, samples[np.isfinite(samples).all(axis=1)], and say how many runs were left "
            "out."
        )

    if spread == "quantiles":
        low, centre, high = np.quantile(samples, [0.1, 0.5, 0.9], axis=0)
    else:
        centre, half_width = samples.mean(axis=0), samples.std(axis=0, ddof=1)
        if spread == "se":
            half_width *= 2 / np.sqrt(len(samples))
        low, high = centre - half_width, centre + half_width
    ax.fill_between(x, low, high, color=color, alpha=0.18, linewidth=0)
    return ax.plot(x, centre, color=color, label=label)[0]
