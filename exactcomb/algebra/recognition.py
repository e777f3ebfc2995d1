"""Guessing exact numbers from approximate ones. Every guess is only a proposal, to be tested exactly."""

from collections.abc import Sequence
from typing import Any

from flint import arb, fmpq, fmpz_mat

from exactcomb.algebra.numbers import ZERO, Scalar, enclose


def midpoint(value: Any) -> fmpq:
    """A float, or the centre of a ball, as the exact rational that it is."""
    if not isinstance(value, arb):
        return fmpq(*float(value).as_integer_ratio())
    mantissa, exponent = value.mid().man_exp()
    return fmpq(mantissa) * fmpq(2) ** int(exponent)


def simplest_between(low: fmpq, high: fmpq) -> fmpq:
    """The rational of least denominator in a closed interval, by continued fractions."""
    if low <= 0 <= high:
        return fmpq(0)
    if high < 0:
        return -simplest_between(-high, -low)
    a, b, c, d = int(low.p), int(low.q), int(high.p), int(high.q)
    p0, q0, p1, q1 = 0, 1, 1, 0
    while True:
        whole = -(-a // b)
        if whole * d <= c:
            return fmpq(whole * p1 + p0, whole * q1 + q0)
        whole -= 1
        p0, q0, p1, q1 = p1, q1, whole * p1 + p0, whole * q1 + q0
        a, b, c, d = d, c - whole * d, b, a - whole * b


def simplest_near(value: fmpq, tolerance: fmpq) -> fmpq:
    return simplest_between(value - tolerance, value + tolerance)


def rational_near(x: Scalar, bits: int) -> fmpq:
    """A real constant to this many bits."""
    return midpoint(enclose(x, bits).real)


def integer_relations(values: Sequence[fmpq], tolerance: fmpq) -> list[list[int]]:
    """Short integer vectors c with Σ c·value near zero, shortest first (LLL)."""
    n = len(values)
    rows = [[int(i == j) * 16 for j in range(n)] + [(values[i] * 16 / tolerance).round()] for i in range(n)]
    return [[int(c) // 16 for c in row[:n]] for row in fmpz_mat(rows).lll().tolist()]


class Basis:
    """Real numbers that are independent over Q, in which approximate numbers are to be expressed."""

    def __init__(self, elements: Sequence[Scalar], bits: int = 80) -> None:
        self.elements = list(elements)
        self.values = [rational_near(x, bits) for x in elements]

    def recognise(self, value: fmpq, tolerance: fmpq) -> tuple[Scalar, int] | None:
        """The simplest combination within the tolerance, and the largest integer that it takes to write it."""
        if len(self.elements) == 1 or abs(value) <= tolerance:
            found = simplest_near(value / self.values[0], tolerance / abs(self.values[0]))
            return found * self.elements[0], int(max(abs(found.p), found.q))
        for scale, *rest in integer_relations([value, *self.values], tolerance):
            if scale and abs(value * scale + sum(c * v for c, v in zip(rest, self.values))) <= tolerance * abs(scale):
                exact = sum((x * fmpq(-c, scale) for c, x in zip(rest, self.elements)), ZERO)
                return exact, max(map(abs, [scale, *rest]))
        return None
