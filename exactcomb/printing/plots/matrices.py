"""Plots of one matrix: the spectra of floats, and the Hinton diagram of an exact operator."""

from __future__ import annotations

from math import prod
from typing import TYPE_CHECKING

import numpy

from exactcomb.algebra.numbers.scalars import to_float
from exactcomb.errors import InputError
from exactcomb.limits import check_limit
from exactcomb.operators.labelled import OperatorCore
from exactcomb.printing.plots.style import COLOURS, FONT_SIZE, colour_of, draw_markers, finish, literal
from exactcomb.rounding.assessment import Assessment

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_TICKS = 16
# Spectra are drawn down to this share of the noise. Whatever is smaller, such as an exact zero, lies on that line.
_DEPTH = 1e-3


class Spectra:
    """The eigenvalues of each reduced comb of floats, with the noise floor and the cut at each numerical rank."""

    height = 2.5

    def __init__(self, assessment: Assessment) -> None:
        self._measured, self._floats = assessment.measured, assessment.floats

    def draw(self, ax: Axes) -> None:
        noise = self._measured.noise
        for k, (ascending, cut) in enumerate(zip(self._measured.spectra, self._measured.cuts)):
            sizes = numpy.maximum(abs(ascending[::-1]), _DEPTH * noise)
            numbers, label = numpy.arange(1, len(sizes) + 1), f"{self._name(k)}: rank {cut.rank}"
            draw_markers(ax, numbers[: cut.rank], sizes[: cut.rank], k, label, is_open=False)
            draw_markers(ax, numbers[cut.rank :], sizes[cut.rank :], k, None, is_open=True)
            ax.axvline(cut.rank + 0.5, color=colour_of(k), linewidth=0.6, linestyle=":")
        ax.axhline(noise, color="0.4", linewidth=0.7, linestyle="--", label="noise floor")
        ax.set_yscale("log")
        ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
        finish(ax, "number of the eigenvalue", "absolute value of the eigenvalue")

    def _name(self, k: int) -> str:
        if self._floats.outcomes and k + 1 == len(self._measured.spectra):
            return "all the elements"
        return f"$C^{{({k + 1})}}$" if self._floats.has_order else "$W$"


class Hinton:
    """A square for each entry of an operator. Its area is the entry's absolute value, and its colour is the phase."""

    height = 3.1

    def __init__(self, operator: OperatorCore) -> None:
        if operator.parameters or operator.tensor.symbol is not None:
            raise InputError("a Hinton diagram shows numbers: put them for the symbols, in the file or with subs")
        check_limit("EXPANDED_ENTRIES", 4 * operator.matrix.count, "four times the squares of a Hinton diagram")
        self._operator = operator
        self._wires = {label: int(n) for label, n in operator.wires.items() if n != 1}

    def draw(self, ax: Axes) -> None:
        from matplotlib.collections import PolyCollection
        from matplotlib.colors import LinearSegmentedColormap, Normalize

        entries = list(self._operator.matrix.entries())
        centres = numpy.array([(j, i) for i, j, _ in entries], dtype=float).reshape(-1, 1, 2)
        values = numpy.array([to_float(x) for _, _, x in entries], dtype=complex)
        largest = abs(values).max(initial=0.0) or 1.0
        corners = numpy.array([(-1, -1), (-1, 1), (1, 1), (1, -1)]) * 0.46
        # The colours run once round the circle of phases, from -1 through -i, 1 and i.
        circle = LinearSegmentedColormap.from_list("phase", [COLOURS[k] for k in (1, 3, 0, 2, 1)])
        squares = PolyCollection(
            list(centres + corners * numpy.sqrt(abs(values) / largest).reshape(-1, 1, 1)),
            array=numpy.angle(values),
            cmap=circle,
            norm=Normalize(-numpy.pi, numpy.pi),
            linewidths=0,
        )
        ax.add_collection(squares)
        self._lay_out(ax)
        names = literal(", ".join(map(str, self._wires)))
        finish(ax, f"column: wires {names}", f"row: wires {names}")
        ax.tick_params(length=0, labelsize=FONT_SIZE - 2)
        ax.set_title(f"largest square: {largest:.3g}", fontsize=FONT_SIZE, family="STIXGeneral")
        bar = ax.figure.colorbar(squares, ax=ax, shrink=0.6, aspect=18)
        bar.set_ticks(list(numpy.pi * numpy.arange(-2, 3) / 2), labels=["$-1$", "$-i$", "$1$", "$i$", "$-1$"])
        finish(bar.ax, "", "phase")

    def _lay_out(self, ax: Axes) -> None:
        """Label the basis states of as many leading wires as fit, and rule off the blocks of the first two."""
        dims = list(self._wires.values())
        side = prod(dims)
        shown = max(count for count in range(len(dims) + 1) if prod(dims[:count]) <= _MOST_TICKS)
        step, joint = prod(dims[shown:]), "," * any(n > 10 for n in dims[:shown])
        labels = [joint.join(map(str, state)) + "·" * (len(dims) - shown) for state in numpy.ndindex(*dims[:shown])]
        places = [start + (step - 1) / 2 for start in range(0, side, step)]
        if shown:
            ax.set_xticks(places, labels, rotation=90 * (len(labels) * len(labels[0]) > 24))
            ax.set_yticks(places, labels)
        for depth, width in ((2, 0.25), (1, 0.6)):
            is_ruled = depth < len(dims) and prod(dims[:depth]) <= _MOST_TICKS
            for edge in range(prod(dims[depth:]), side, prod(dims[depth:])) if is_ruled else ():
                ax.axhline(edge - 0.5, color="0.6", linewidth=width)
                ax.axvline(edge - 0.5, color="0.6", linewidth=width)
        ax.set(xlim=(-0.5, side - 0.5), ylim=(side - 0.5, -0.5), aspect="equal")
