"""The book's figure style, bands over runs, sliders and tables.

This is the only part of ``rsgdlib`` that needs Matplotlib and ipywidgets.
"""

try:
    from ._band import band
    from ._slider import slider
    from ._style import COLORS, use_style, window_color
    from ._table import table
except ModuleNotFoundError as error:
    if str(error.name).partition(".")[0] not in {"matplotlib", "PIL"}:
        raise
    raise ModuleNotFoundError(
        "rsgdlib.display draws with Matplotlib, which is not installed. "
        "Run: pip install matplotlib ipywidgets",
        name=error.name,
    ) from error

__all__ = ["COLORS", "band", "slider", "table", "use_style", "window_color"]
