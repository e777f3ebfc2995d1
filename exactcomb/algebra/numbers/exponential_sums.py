"""Polynomials in variables that were kept apart, as sums of exponentials, in which like terms show themselves."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from fractions import Fraction

from flint import fmpq, fmpq_mpoly

from exactcomb.algebra.numbers.functions import Coefficient, context, evaluate, quotient
from exactcomb.algebra.numbers.variables import Ring


def _total_multiples(ring: Ring, exponents: Sequence[int]) -> Hashable:
    """For each family of variables, the multiple of its argument in a product of their powers."""
    totals: dict[Hashable, Fraction] = {}
    for variable, exponent in zip(ring, exponents):
        totals[variable.family] = totals.get(variable.family, Fraction(0)) + int(exponent) * (variable.unit or 1)
    return tuple(totals.values())


def constant_factors(polynomial: fmpq_mpoly, ring: Ring) -> dict[Hashable, Coefficient]:
    """The constant that multiplies each distinct function of the parameters."""
    parts: dict[Hashable, dict[tuple[int, ...], fmpq]] = {}
    for exponents, c in polynomial.terms():
        constant = tuple(e if variable.is_constant else 0 for variable, e in zip(ring, exponents))
        part = parts.setdefault(_total_multiples(ring, [a - b for a, b in zip(exponents, constant)]), {})
        part[constant] = part.get(constant, fmpq(0)) + c
    own = context(len(ring))
    return {name: quotient(ring, own.from_dict(part), own.constant(1)) for name, part in parts.items()}


def exponential_terms(polynomial: fmpq_mpoly, ring: Ring, degrees: list[int]) -> Iterator[tuple[Hashable, int, fmpq]]:
    """(exponent, k, q) for each term q·i^k·exp(exponent), once each tangent is i·(1 - z)/(1 + z) for a phase z.

    The denominators are cleared to the given degrees.
    """
    *gens, i = context(len(ring) + 1).gens()
    values = [(i * (1 - z), 1 + z) if variable.is_angle else (z, 1) for variable, z in zip(ring, gens)]
    for (*exponents, turns), c in (evaluate(polynomial, values, degrees) + i * 0).terms():
        yield _total_multiples(ring, exponents), int(turns) % 4, c
