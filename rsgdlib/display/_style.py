"""The Matplotlib style of the book's figures, and the colour of each method."""

from __future__ import annotations

import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, Literal

import matplotlib as mpl
from matplotlib.colors import LinearSegmentedColormap, to_hex

from .. import _checks

#: The colour of each method, from Okabe and Ito's colour-blind-safe palette.
COLORS: Mapping[str, str] = MappingProxyType(
    {
        "vsgd": "#d55e00",
        "rsgd": "#0072b2",
        "mixture": "#009e73",
        "minimize": "#cc79a7",
        "rival": "#e69f00",
        "exact": "#1a1a1a",
        "published": "#5f6368",
        "muted": "#b4b9bf",
    }
)

_WINDOW_COLORMAP = LinearSegmentedColormap.from_list(
    "window", [(0.0, "#8fd0f5"), (0.33, "#3fa5e0"), (0.58, COLORS["rsgd"]), (1.0, "#06305f")]
)
_FULL_WINDOW_COLOR = "#1c0f45"
_TEXT_COLOR = "#2b2f33"

_STYLE: dict[Any, Any] = {
    "figure.figsize": (6.4, 3.6),
    "figure.dpi": 100,
    "figure.facecolor": "white",
    "figure.constrained_layout.use": True,
    "figure.constrained_layout.h_pad": 0.06,
    "figure.constrained_layout.w_pad": 0.06,
    "figure.titlesize": 12,
    "figure.labelsize": 11.5,
    "savefig.facecolor": "white",
    "savefig.transparent": False,
    "font.family": "DejaVu Sans",  # ships with Matplotlib, so figures match on every machine
    "font.size": 11,
    "text.color": _TEXT_COLOR,
    "axes.facecolor": "white",
    "axes.edgecolor": "#8a9097",
    "axes.labelcolor": _TEXT_COLOR,
    "axes.labelsize": 11.5,
    "axes.titlesize": 11.5,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.prop_cycle": mpl.rcsetup.cycler(
        color=[COLORS[key] for key in ("rsgd", "vsgd", "mixture", "minimize", "rival", "published")]
    ),
    "grid.color": "#eceef0",
    "grid.linewidth": 0.8,
    "lines.linewidth": 1.9,
    "lines.markersize": 5,
    "errorbar.capsize": 2.5,
    "legend.fontsize": 10,
    "legend.framealpha": 0.85,
    "legend.edgecolor": "none",
    "legend.handlelength": 1.6,
    "legend.columnspacing": 1.2,
    "legend.labelspacing": 0.35,
    "xtick.color": "#8a9097",
    "ytick.color": "#8a9097",
    "xtick.labelcolor": _TEXT_COLOR,
    "ytick.labelcolor": _TEXT_COLOR,
    "xtick.labelsize": 10,
    "ytick.labelsize": 10,
}


def use_style() -> None:
    """Give every later Matplotlib figure the book's style.

    Figures are 6.4 by 3.6 inches on opaque white, so that they read in a dark theme too, with
    text large enough for a phone. In a notebook they are shown at double resolution.

    Examples
    --------
    >>> import matplotlib as mpl
    >>> with mpl.rc_context():
    ...     use_style()
    ...     print(mpl.rcParams["figure.figsize"])
    [6.4, 3.6]
    """
    if "inline" in mpl.get_backend():
        import matplotlib.pyplot as plt
        from matplotlib_inline.backend_inline import set_matplotlib_formats

        plt.close(plt.figure())  # loads the backend, which would otherwise undo the next line
        set_matplotlib_formats("retina", bbox_inches=None)
    mpl.rcParams.update(_STYLE)


def window_color(window: int | Literal["all"]) -> str:
    """The colour for a window of K batches.

    Parameters
    ----------
    window : int or "all"
        K. One batch is VSGD and has its colour. Larger windows get RSGD's blue, darker with
        ln K up to K = 300, and ``"all"`` is the darkest.

    Returns
    -------
    str
        A colour that Matplotlib accepts.

    Examples
    --------
    >>> window_color(1) == COLORS["vsgd"]
    True
    """
    if isinstance(window, str):
        _checks.choice("window", window, ["all"])
        return _FULL_WINDOW_COLOR
    size = _checks.whole("window", window)
    if size == 1:
        return COLORS["vsgd"]
    return to_hex(_WINDOW_COLORMAP(min(1.0, math.log(size / 2) / math.log(150))))
