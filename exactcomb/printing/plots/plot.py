"""``plot``: which plot each result gets."""

from __future__ import annotations

from collections.abc import Sequence
from io import BytesIO
from typing import TYPE_CHECKING, TypeAlias

from exactcomb.display import core_of
from exactcomb.errors import InputError
from exactcomb.operators.linking import ResultWithComb, unwrapped
from exactcomb.operators.operator import Operator
from exactcomb.optimization.optimum import Optimum
from exactcomb.printing.plots.curves import Curves
from exactcomb.printing.plots.matrices import Hinton, Spectra
from exactcomb.printing.plots.style import COLUMN_WIDTH
from exactcomb.rounding.diagnosis import Diagnosis

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Plottable: TypeAlias = "Optimum | Diagnosis | Operator | ResultWithComb"
PICTURE_FORMATS = ("pdf", "svg", "png")
_DOTS_PER_INCH = 300


def _plot_for(results: Sequence[Plottable]) -> Curves | Spectra | Hinton:
    """Return the plot that suits these results, or raise ``InputError`` if there is none. Nothing is drawn yet."""
    if results and len(optima := [core_of(own) for own in results if isinstance(own, Optimum)]) == len(results):
        return Curves(optima)
    if len(results) == 1 and isinstance(results[0], Diagnosis):
        return Spectra(core_of(results[0]))
    if len(results) == 1 and isinstance(operator := unwrapped(results[0]), Operator):
        return Hinton(core_of(operator))
    given = ", ".join(type(own).__name__ for own in results) or "nothing"
    advice = "\n  optimize(task) gives an optimum, and diagnose(floats, dims) a Diagnosis; put a * before a list"
    raise InputError(f"plot takes one or more optima, or one Diagnosis, or one comb, but it was given {given}{advice}")


def plot(*results: Plottable, ax: Axes | None = None) -> Axes:
    """Plot optima against their parameter, the spectra of a ``Diagnosis``, or the Hinton diagram of a comb.

    For an optimum, a line is a proved formula, a bar on it is the end of a piece, and an open marker is a single proved
    value. A conjecture is never drawn. An optimum without a parameter, beside others, is a thin level line.

    Args:
        *results: Optima with the same parameter, or one ``Diagnosis``, or one comb, process matrix or other operator.
        ax: The Matplotlib axes to draw on. By default a new figure is made, as wide as one column of a journal.

    Returns:
        The axes. Their ``figure.savefig`` writes a file.

    Raises:
        InputError: If the results are of none of those kinds, the optima do not have one parameter between them, or
            the comb has symbols.

    Example:
        >>> from sympy import Symbol
        >>> from exactcomb import optimize, tasks
        >>> d = Symbol("d")
        >>> plot(*(optimize(tasks.inversion(d, calls)) for calls in (1, 2))).get_xlabel()
        '$d$'
    """
    found = _plot_for(results)
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=(COLUMN_WIDTH, found.height), layout="constrained").add_subplot()
    elif not hasattr(ax, "axhline"):
        raise InputError(f"ax= takes one pair of Matplotlib axes, not a {type(ax).__name__}")
    found.draw(ax)
    return ax


def picture(result: Plottable, format: str) -> bytes:
    """Return the plot of a result as the bytes of a file in one of the ``PICTURE_FORMATS``. No window is opened."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    found = _plot_for([result])
    figure, file = Figure(figsize=(COLUMN_WIDTH, found.height), layout="constrained"), BytesIO()
    found.draw(figure.add_subplot())
    # Journals want outline fonts. Without a date or random ids, the same plot gives the same file.
    undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(format)
    with rc_context({"pdf.fonttype": 42, "svg.hashsalt": "exactcomb"}):
        figure.savefig(file, format=format, dpi=_DOTS_PER_INCH, metadata=undated)
    return file.getvalue()
