"""The look of a plot: one column of a journal wide, in the fonts of TeX, and legible in grey."""

from __future__ import annotations

from typing import TYPE_CHECKING

from exactcomb.algebra.matrices.exchange import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# In inches, and in points.
COLUMN_WIDTH, FONT_SIZE = 3.4, 8
# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "os^Dv<>"
_DASHES = ("-", "--", "-.", ":")
# Matplotlib leaves whatever has this label out of a legend, even out of one for which the user gives the names.
UNLISTED = "_nolegend_"
_FAMILY = ["STIXGeneral", "DejaVu Serif"]


def colour_of(number: int) -> str:
    return COLOURS[number % len(COLOURS)]


def dashes_of(number: int) -> str:
    """Return the line style of a series, which tells it apart in grey, and where it lies on top of another."""
    return _DASHES[number % len(_DASHES)]


def draw_markers(ax: Axes, across: Array, up: Array, number: int, label: str | None, is_open: bool) -> None:
    """Draw points in the colour and the shape that belong to the series with this number, or -1 for any."""
    ax.plot(
        across,
        up,
        linestyle="none",
        marker=_MARKERS[max(number, 0) % len(_MARKERS)],
        markersize=3.2,
        markeredgewidth=0.8,
        markerfacecolor="white" if is_open else colour_of(number),
        color=colour_of(number),
        label=label or UNLISTED,
    )


def literal(text: str) -> str:
    """Return a user's text in a form that Matplotlib does not take for a formula."""
    return text.replace("$", r"\$")


def finish(ax: Axes, across: str, up: str) -> None:
    """Label the axes, and give them and their legend the style. No global setting of Matplotlib is changed."""
    ax.set_xlabel(across, fontsize=FONT_SIZE + 1, family=_FAMILY, math_fontfamily="stix")
    ax.set_ylabel(up, fontsize=FONT_SIZE + 1, family=_FAMILY, math_fontfamily="stix")
    ax.tick_params(which="both", direction="in", top=True, right=True, width=0.6)
    ax.tick_params(which="both", labelsize=FONT_SIZE, labelfontfamily=_FAMILY)
    for label in (*ax.get_xticklabels(), *ax.get_yticklabels()):
        label.set_math_fontfamily("stix")
    for spine in ax.spines.values():
        spine.set_linewidth(0.6)
    if ax.get_legend_handles_labels()[0]:
        legend = ax.legend(prop={"family": _FAMILY, "size": FONT_SIZE - 1}, labelspacing=0.3, fancybox=False)
        legend.get_frame().set_linewidth(0.4)
        for text in legend.get_texts():
            text.set_math_fontfamily("stix")
