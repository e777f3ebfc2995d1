"""Exact matrices that the floats may stand for, the most convincing first.

A number of height H in a field of degree n lies within ε of a given float by chance about (2H+1)^(n-1)·H²·ε of the
time. Minus the logarithm of that is its *evidence*. Every field and tolerance is ranked by the evidence of a sample
of the distinct values, so that √2/2 is not taken for a long fraction, nor 20003/60000 for 1/3.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import combinations
from math import lcm, log10
from typing import Any

import numpy

from exactcomb.algebra.matrix import Matrix
from exactcomb.algebra.numbers import ZERO, I, Scalar, generators, is_rational, key, rational_sqrt, terms, to_float
from exactcomb.algebra.recognition import Field, algebraic_near, midpoint, simplest_between
from exactcomb.rounding.arrays import Floats
from exactcomb.rounding.diagnosis import causal_distance

_SAMPLE = 24
_CONVINCING, _CERTAIN, _FIELD_PENALTY = 0.6, 2.5, 1.1
_MOST_GUESSES = 10
_MOST_UNCONVINCING_VALUES = 5000
_MOST_JOINT_VALUES = 400
_SMALL_RADICANDS = (2, 3, 5, 6, 7, 10, 11, 13, 14, 15, 17, 19, 21)

# From a value and a tolerance to a number and its evidence.
Recogniser = Callable[[Scalar, Scalar], tuple[Scalar, float]]


def _evidence(height: int, degree: int, tolerance: Scalar) -> float:
    return -(degree - 1) * log10(2 * height + 1) - 2 * log10(height) - log10(float(tolerance))


def _in_field(field: Field) -> Recogniser:
    def recognise(value: Scalar, tolerance: Scalar) -> tuple[Scalar, float]:
        found = field.nearest(value, tolerance)
        return (found[0], _evidence(found[1], len(field.basis), tolerance)) if found else (value, -99.0)

    return recognise


def _as_surd(value: Scalar, tolerance: Scalar) -> tuple[Scalar, float]:
    """A rational, or the square root of one, whichever is the more convincing."""
    plain = simplest_between(value - tolerance, value + tolerance)
    square = simplest_between(max(value - tolerance, ZERO) ** 2, (value + tolerance) ** 2)
    if int(plain.q) <= 3 * int(square.q) * float(value + tolerance) ** 0.5:
        return plain, _evidence(int(plain.q), 1, tolerance)
    return rational_sqrt(square), _evidence(int(square.q), 1, 8 * (value + tolerance) * tolerance)


@dataclass(frozen=True)
class _Clusters:
    """The distinct absolute values at one tolerance, each with the room that is left around its centre."""

    tolerance: float
    centres: Any
    room: Any
    labels: Any

    @staticmethod
    def of(values: Any, inverse: Any, tolerance: float) -> _Clusters | None:
        starts = numpy.concatenate([[True], numpy.diff(values) > tolerance])
        low, high = values[starts], values[numpy.roll(starts, -1)]
        low[0] = -high[0]  # the values begin with zero, which is the centre of its own cluster
        room = tolerance - (high - low) / 2
        return (
            _Clusters(tolerance, (low + high) / 2, room, (numpy.cumsum(starts) - 1)[inverse])
            if room.min() > 0
            else None
        )

    def pair(self, k: int) -> tuple[Scalar, Scalar]:
        return midpoint(self.centres[k]), midpoint(max(self.room[k], self.tolerance / 8))

    @cached_property
    def sample(self) -> list[int]:
        return sorted(set(numpy.linspace(len(self.centres) > 1, len(self.centres) - 1, _SAMPLE).astype(int).tolist()))

    def evidence(self, recognise: Recogniser) -> float:
        """The mean over the least convincing third: simple values are simple in every field."""
        found: list[float] = []
        for k in self.sample:
            found.append(recognise(*self.pair(k))[1])
            if sum(evidence < 0 for evidence in found) > 2:
                return min(found)
        mean = float(numpy.mean(sorted(found)[: (len(found) + 2) // 3]))
        return min(mean, max(min(found) + 2, _CONVINCING))  # one unexplained value rules out certainty

    def separately(self, recognise: Recogniser) -> list[Scalar]:
        return [recognise(*self.pair(k))[0] for k in range(len(self.centres))]

    def jointly(self, recognise: Recogniser) -> list[Scalar] | None:
        """The surest values first, each lending its denominator to the others."""
        pending, denominator = set(range(len(self.centres))), 1
        found: dict[int, Scalar] = {}
        while pending:
            trial = {k: recognise(*(x * denominator for x in self.pair(k))) for k in pending}
            own = {k: lcm(*(int(c.q) for c in terms(x).values())) for k, (x, _) in trial.items()}
            best = max(pending, key=lambda k: (own[k] == 1, trial[k][1]))
            taken = [k for k in pending if own[k] == 1] or [best]
            found |= {k: trial[k][0] / denominator for k in taken}
            pending, denominator = pending - set(taken), denominator * own[best]
            if denominator * self.tolerance > 0.02:
                return None
        return [found[k] for k in range(len(found))]


@cache
def _small_fields() -> list[Field]:
    pairs = [(m,) for m in _SMALL_RADICANDS] + list(combinations((2, 3, 5, 7), 2)) + [(2, 3, 5)]
    return [Field(map(rational_sqrt, radicands)) for radicands in pairs]


def _suggested_fields(clusters: _Clusters) -> list[Field]:
    """The fields that single values generate, where they have the digits to show a minimal polynomial."""
    numbers = [algebraic_near(*clusters.pair(k), 4) for k in clusters.sample]
    numbers = [x for x in numbers if x is not None and not is_rational(x)]
    radicands = sorted({m.surd for x in numbers if not generators(x) for m in terms(x)} - {1})
    others = list({key(x): x for x in numbers if generators(x)}.values())
    sets = [[rational_sqrt(m)] for m in radicands[:3]] + [[x] for x in others[:2]]
    return [Field(numbers) for numbers in sets + [list(map(rational_sqrt, radicands))] * (1 < len(radicands) < 4)]


def guesses(floats: Floats, ceiling: float, given: Sequence[Scalar] | None) -> Iterator[tuple[Matrix, bool]]:
    """Each comes with whether it is convincing. ``given`` generates the field, if the user knows it."""
    array = floats.hermitian
    parts = numpy.stack([array.real, array.imag]) if numpy.iscomplexobj(array) else array[None]
    values, inverse = numpy.unique(numpy.append(abs(parts), 0.0), return_inverse=True)
    tolerances = [t for t in (n * 10.0**e for e in range(-15, 0) for n in (1, 3)) if t < ceiling] + [
        max(ceiling, 1e-17)
    ]
    levels = [c for t in tolerances if (c := _Clusters.of(values, inverse[:-1].reshape(parts.shape), t))]
    rationals = _in_field(Field())
    ranked = [(level.evidence(rationals), level, rationals) for level in levels]
    if given is not None:
        own = _in_field(Field(given))
        ranked += [(level.evidence(own), level, own) for level in levels]
    elif levels:
        # More fields can only win where the rationals leave digits unexplained.
        best = max(evidence for evidence, _, _ in ranked)
        for level in [level for level in levels if -log10(level.tolerance) > best + 1 and len(level.centres) < 2000]:
            others = [_as_surd, *map(_in_field, _small_fields() + _suggested_fields(level))]
            ranked += [(level.evidence(recognise), level, recognise) for recognise in others]

    def merit(entry: tuple[float, _Clusters, Recogniser]) -> tuple[float, ...]:
        """Of guesses beyond chance, the nearest wins. Many fields are tried, so each counts for less."""
        evidence, level, recognise = entry
        penalty = _FIELD_PENALTY * (recognise is not rationals and given is None)
        return -min(evidence - penalty, _CERTAIN), level.tolerance, penalty - evidence

    convincing = sorted((entry for entry in ranked if entry[0] >= _CONVINCING), key=merit)
    # Of fractions that convince nobody, the nearest are the best.
    plain = [e for e in ranked[: len(levels)] if len(e[1].centres) < _MOST_UNCONVINCING_VALUES]
    seen = set()
    for evidence, level, recognise in convincing[:_MOST_GUESSES] + plain:
        joint = len(level.centres) < _MOST_JOINT_VALUES
        for numbers in (way(recognise) for way in (level.separately, level.jointly)[: 1 + joint]):
            if numbers is not None and (name := (level.labels.sum(), *map(key, numbers))) not in seen:
                seen.add(name)
                # Most guesses are plainly not causal, which floats see at a fraction of the cost.
                near = numpy.array([to_float(x) for x in numbers])[level.labels] * numpy.sign(parts)
                if causal_distance(replace(floats, array=near[0] + 1j * near[-1] * (len(near) - 1))) < 1e-14:
                    yield _assembled(numbers, level.labels, parts), evidence >= _CONVINCING


def _assembled(numbers: list[Scalar], labels: Any, parts: Any) -> Matrix:
    total = Matrix({}, parts.shape[1:])
    for unit, own, part in zip((1, I), labels, parts):
        signed = [[x * unit for x in numbers], [-x * unit for x in numbers]]
        rows, columns = numpy.nonzero(own)
        picks = zip(rows.tolist(), columns.tolist(), own[rows, columns].tolist(), (part[rows, columns] < 0).tolist())
        total = total + Matrix.from_entries(((i, j, signed[negative][k]) for i, j, k, negative in picks), total.shape)
    return total
