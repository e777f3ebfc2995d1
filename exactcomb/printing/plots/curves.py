"""Optima against their parameter. A line is a proved formula, and a marker is a single proved value."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, floor, isfinite, nan, pi
from textwrap import fill
from typing import TYPE_CHECKING

import numpy
import sympy

from exactcomb.algebra.numbers.approximation import midpoint
from exactcomb.algebra.numbers.evaluation import Evaluation
from exactcomb.algebra.numbers.scalars import Scalar, to_float
from exactcomb.algebra.ranges.axis import Axis, Stretch, as_float
from exactcomb.certificates.family import FamilyCertificate
from exactcomb.certificates.proved import OptimumCore
from exactcomb.errors import InputError
from exactcomb.printing.plots.style import COLOURS, UNLISTED, colour_of, dashes_of, draw_markers, finish, literal
from exactcomb.printing.results import letter_of
from exactcomb.printing.tex import symbol_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS_ON_A_CURVE = 241
_SINGLE_VALUES = "proved at single values"
_BITS, _BESIDE = 192, 1e-12
# How far an endless range is shown beyond its last landmark: so many integers, or so many lifetimes of a decay.
_INTEGERS_BEYOND, _LIFETIMES_BEYOND = 7, 4


@dataclass(frozen=True)
class _Formula:
    """Proved bounds as functions, on one interval."""

    lower: Scalar
    upper: Scalar
    stretch: Stretch


class _Curve:
    """What is drawn of one optimum: its formulas, and its single values as (place, lower, upper)."""

    def __init__(self, optimum: OptimumCore) -> None:
        self.optimum, self.formulas = optimum, []
        self.axis = optimum.problem.axis if optimum.problem.symbols else None
        self.argument = self.axis.argument if self.axis else sympy.Mul(*optimum.place)
        self.points: list[tuple[float, float, float]] = []
        for piece in optimum.pieces:
            lower, upper = piece.bounds.lower, piece.bounds.upper
            if piece.place:
                self.points.append(
                    (as_float(self.argument.xreplace(dict(piece.place))), to_float(lower), to_float(upper))
                )
            elif isinstance(piece.certificate, FamilyCertificate) and _is_bounded(piece.certificate.stretch):
                self.formulas.append(_Formula(lower, upper, piece.certificate.stretch))
            elif self.axis is not None:
                self.formulas += [_Formula(lower, upper, own) for own in self.axis.stretches(piece.bounds.domain)]

    @property
    def is_whole_number(self) -> bool:
        return self.axis is not None and self.axis.is_whole_number(self.optimum.problem.stated_range)

    @property
    def marked_points(self) -> list[tuple[float, float, float]]:
        return [point for point in self.points if not self._ends_at(*point[:2])]

    def _ends_at(self, place: float, value: float) -> bool:
        """Say whether a formula runs into this point, which then needs no marker of its own."""
        for own in self.formulas:
            for end, inward in ((own.stretch.left, _BESIDE), (own.stretch.right, -_BESIDE)):
                if as_float(end) == place and abs(_value(own.lower, place + inward) - value) < _BESIDE**0.25:
                    return True
        return False

    @property
    def landmarks(self) -> list[float]:
        """The ends of the formulas, infinite ones too, and the places of the single values."""
        ends = (as_float(end) for own in self.formulas for end in (own.stretch.left, own.stretch.right))
        return [*ends, *(place for place, _, _ in self.points)]


def _is_bounded(stretch: Stretch) -> bool:
    return len(stretch.bounds) == 2


def _value(function: Scalar, place: float) -> float:
    """Return a function at a float, or not a number at a pole."""
    try:
        return Evaluation(midpoint(place), _BITS).as_complex(function).real
    except ZeroDivisionError:
        return nan


def _window(curves: Sequence[_Curve], axis: Axis | None) -> tuple[float, float]:
    """Return the part of the axis to show: all the landmarks, and some way on where the range has no end."""
    landmarks = [x for curve in curves for x in curve.landmarks]
    finite = [x for x in landmarks if isfinite(x)] or [0.0]
    low, high = min(finite), max(finite)
    if any(curve.is_whole_number for curve in curves):
        beyond = float(_INTEGERS_BEYOND)
    elif axis is not None and axis.variable.is_decay:
        beyond = _LIFETIMES_BEYOND / float(axis.variable.unit or 1)
    else:
        beyond = max(high - low, 2.0)
    return low - beyond * (min(landmarks) < low), high + beyond * (max(landmarks) > high)


def _draw_formula(ax: Axes, formula: _Formula, window: tuple[float, float], number: int, label: str | None) -> None:
    """Draw a formula as a line. Bounds that differ are drawn as a band."""
    low, high = max(as_float(formula.stretch.left), window[0]), min(as_float(formula.stretch.right), window[1])
    # The points crowd toward the ends, where a square root is steep. They stop just short, where it may have a pole.
    shares = (1 - numpy.cos(numpy.linspace(1e-5, pi - 1e-5, _POINTS_ON_A_CURVE))) / 2
    places = low + (high - low) * shares
    lower = [_value(formula.lower, x) for x in places]
    colour = colour_of(number)
    ax.plot(places, lower, color=colour, linewidth=1.2, linestyle=dashes_of(number), label=label or UNLISTED)
    if formula.lower != formula.upper:
        upper = [_value(formula.upper, x) for x in places]
        ax.fill_between(places, lower, upper, color=colour, alpha=0.25, linewidth=0, label=UNLISTED)
    ends = [(x, y) for x, y in ((low, lower[0]), (high, lower[-1])) if window[0] < x < window[1]]
    if ends:
        ax.plot(
            *zip(*ends), linestyle="none", marker="|", markersize=7, markeredgewidth=0.9, color=colour, label=UNLISTED
        )


def _draw_at_integers(ax: Axes, curve: _Curve, window: tuple[float, float], number: int, label: str | None) -> None:
    """Draw the formulas of an integer parameter as full markers, with a thin line along each."""
    for formula in curve.formulas:
        low, high = max(as_float(formula.stretch.left), window[0]), min(as_float(formula.stretch.right), window[1])
        (d,) = curve.optimum.problem.symbols
        holds = curve.optimum.condition
        places = [n for n in range(ceil(low), floor(high) + 1, 1 + int(high - low) // 200) if holds.subs(d, n)]
        values = [_value(formula.lower, n) for n in places]
        ax.plot(places, values, color=colour_of(number), linewidth=0.7, label=UNLISTED)
        draw_markers(ax, numpy.array(places), numpy.array(values), number, label, is_open=False)
        label = None
    ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]


def _draw(ax: Axes, curve: _Curve, window: tuple[float, float], number: int, title: str | None) -> None:
    """Draw one optimum. Its entry in the legend is its ``title``; with none, the legend explains the marks."""
    points = curve.marked_points
    label = title or ("proved formula" if points else None)
    if curve.is_whole_number:
        _draw_at_integers(ax, curve, window, number, label)
    else:
        for k, formula in enumerate(curve.formulas):
            _draw_formula(ax, formula, window, number, None if k else label)
    if points:
        places, lower, upper = numpy.array(points).T
        label = _SINGLE_VALUES if title is None else None if curve.formulas else title
        draw_markers(ax, places, (lower + upper) / 2, number, label, is_open=True)
    if not curve.formulas and not curve.points:  # an optimum without a parameter is a level to compare with
        level = to_float(curve.optimum.bounds.lower)
        ax.axhline(level, color=colour_of(number), linewidth=0.5, label=title)


def _titles(optima: Sequence[OptimumCore]) -> list[str]:
    """Return a name for each optimum, without the phrases that all their titles share. Twins are numbered."""
    phrases = [own.problem.title.split(", ") for own in optima]
    shared = set.intersection(*map(set, phrases))
    names = [", ".join(phrase for phrase in own if phrase not in shared) for own in phrases]
    if len(set(names)) > 1:
        names = [name or ", ".join(own) for name, own in zip(names, phrases)]
    numbered = [f"{name or 'optimum'} ({k})" if names.count(name) > 1 else name for k, name in enumerate(names, 1)]
    return [fill(literal(name), 44) for name in numbered]


def _name_of(argument: sympy.Expr) -> str:
    """Return the label of an axis. A name that would need text inside a formula is set as it is."""
    tex = symbol_name(argument.name) if argument.is_Symbol else sympy.latex(argument)
    is_safe = all("\\text" not in symbol_name(symbol.name) for symbol in argument.free_symbols)
    return f"${tex}$" if is_safe else literal(str(argument))


def _in_multiples_of_pi(ax: Axes, window: tuple[float, float]) -> None:
    """Put the ticks of an angle at multiples of π, if there is room for at least three."""
    for parts in (1, 2, 4, 6):
        multiples = range(ceil(window[0] * parts / pi - 1e-9), floor(window[1] * parts / pi + 1e-9) + 1)
        if 4 <= len(multiples) <= 9:
            fractions = [sympy.Rational(k, parts) for k in multiples]
            tops = [sympy.latex(own.p * sympy.pi) for own in fractions]
            labels = [f"${top}/{own.q}$" if own.q > 1 else f"${top}$" for top, own in zip(tops, fractions)]
            ax.set_xticks([float(own) * pi for own in fractions], labels)
            return


class Curves:
    """The plot of some optima. The constructor raises ``InputError`` unless they share one parameter."""

    height = 2.5

    def __init__(self, optima: Sequence[OptimumCore]) -> None:
        self._optima, self._curves = optima, list(map(_Curve, optima))
        arguments = {str(own.argument): own.argument for own in self._curves if own.argument != 1}
        if not arguments:
            raise InputError(
                "an optimum is plotted against its parameter, and this has none\n"
                "  for a Hinton diagram of its comb, plot its .comb"
            )
        if len(arguments) > 1:
            raise InputError(f"one plot has one parameter, not {' and '.join(sorted(arguments))}: rename one with subs")
        (self._argument,) = arguments.values()

    def draw(self, ax: Axes) -> None:
        axis = next((own.axis for own in self._curves if own.axis is not None), None)
        window = _window(self._curves, axis)
        titles = _titles(self._optima) if len(self._optima) > 1 else [None]
        # Curves that are already on these axes keep their colours to themselves.
        taken = len({line.get_color() for line in ax.get_lines()} & set(COLOURS))
        for number, (curve, title) in enumerate(zip(self._curves, titles), taken):
            _draw(ax, curve, window, number, title)
        if len(self._curves) > 1 and any(own.marked_points and own.formulas for own in self._curves):
            draw_markers(ax, numpy.array([]), numpy.array([]), -1, _SINGLE_VALUES, is_open=True)
        if axis is not None and axis.variable.is_angle:
            _in_multiples_of_pi(ax, window)
        letters = ", ".join(dict.fromkeys(letter_of(own).tex for own in self._optima))
        finish(ax, _name_of(self._argument), f"${letters}$")
