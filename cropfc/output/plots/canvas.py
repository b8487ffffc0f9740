"""The look that every plot shares, and figures to bytes. matplotlib loads only when called."""

from __future__ import annotations

import contextlib
import io
import math
import textwrap
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which colour-blind readers can tell apart; markers differ as well.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
GREY = "#6b6b6b"
MOST_PANELS = 24
_STYLE: Any = {
    "text.parse_math": False,  # a name with two dollar signs is not a formula
    "font.size": 9.5,
    "axes.titlesize": 10.5,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#ececec",
    "legend.edgecolor": "none",
    "legend.framealpha": 0.8,
    "legend.fontsize": 8.5,
    "svg.fonttype": "none",
    "pdf.fonttype": 42,  # journals refuse the default, Type 3
    "svg.hashsalt": "cropfc",  # with no dates in the file, the same plot gives the same bytes
}
_UNDATED: dict[str, Any] = {
    "svg": {"Date": None, "Creator": None},
    "pdf": {"CreationDate": None},
    "png": {},
}


@contextlib.contextmanager
def styled() -> Iterator[None]:
    import matplotlib.style

    with matplotlib.style.context(["default", _STYLE]):
        yield


def panels(count: int, title: str = "", columns: int | None = None) -> tuple[Figure, list[Axes]]:
    """A figure with this many panels, or with the first MOST_PANELS and a title that says so."""
    from matplotlib.figure import Figure

    shown = max(min(count, MOST_PANELS), 1)
    columns = min(shown, columns or (2 if shown <= 4 else 3 if shown <= 9 else 4))
    rows = math.ceil(shown / columns)
    width, height = (4.9, 3.4) if columns <= 2 else (3.9, 3.0)
    figure = Figure(
        figsize=(width * columns, height * rows + 0.3 * bool(title)), layout="constrained"
    )
    if title:
        title += f" (the first {shown} of {count:,})" if count > shown else ""
        figure.suptitle(
            textwrap.fill(title, int(11 * width * columns)), x=0.01, ha="left", fontweight="bold"
        )
    return figure, [figure.add_subplot(rows, columns, i + 1) for i in range(shown)]


def style(index: int) -> tuple[str, str]:
    return COLOURS[index % len(COLOURS)], MARKERS[index % len(MARKERS)]


def dots(axes: Axes, x: Any, y: Any, label: str | None = None) -> None:
    size, alpha = (22, 0.9) if len(x) < 60 else (9, 0.45) if len(x) < 3000 else (3, 0.15)
    axes.scatter(
        x, y, s=size, color=GREY, alpha=alpha, linewidths=0, label=label, rasterized=len(x) >= 3000
    )


def label(axes: Axes, title: str, x: str, y: str) -> None:
    axes.set(
        title=textwrap.fill(textwrap.shorten(title, 130, placeholder="…") or title[:130], 46),
        xlabel=x,
        ylabel=y,
    )


def empty(axes: Axes, reason: str) -> None:
    axes.text(
        0.5,
        0.9,
        textwrap.fill(reason, 44),
        transform=axes.transAxes,
        ha="center",
        va="top",
        color=GREY,
    )


def to_bytes(figure: Figure, kind: str) -> tuple[bytes, list[str]]:
    """The figure as png, svg or pdf, and a note if the font lacked some of its letters."""
    buffer = io.BytesIO()
    with styled(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(
            buffer,
            format=kind,
            dpi=140 if figure.get_figwidth() > 8 else 300,
            metadata=_UNDATED[kind],
        )
    lacking = kind != "svg" and any("Glyph" in str(warning.message) for warning in caught)
    return buffer.getvalue(), (
        (["the plot's font lacks some letters of a name; an .svg shows them."]) if lacking else []
    )
