"""Short rationals near floats, balls and exact numbers."""

from __future__ import annotations

from math import log2

from flint import arb, fmpq

from exactcomb.algebra.numbers.scalars import Scalar, enclose, parameters, to_float

# A float is taken as a fraction only if it matches one with a short denominator to machine precision.
_FLOAT_NOISE = 1e-14
_LARGEST_SIMPLE_DENOMINATOR = 100_000
_LARGEST_SIMPLE_VALUE = 1e3


def midpoint(value: float | arb) -> fmpq:
    """Return a float, or the centre of a ball, as the exact rational that it is."""
    if not isinstance(value, arb):
        return fmpq(*float(value).as_integer_ratio())
    mantissa, exponent = value.mid().man_exp()
    return fmpq(mantissa) * fmpq(2) ** int(exponent)


def simplest_between(low: fmpq, high: fmpq) -> fmpq:
    """Return the rational of least denominator in [low, high], found by continued fractions."""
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
    """Return the rational of least denominator within ``tolerance`` of a value."""
    return simplest_between(value - tolerance, value + tolerance)


def simple_fraction(value: float) -> fmpq | None:
    """Return the simple fraction that a float matches to 14 digits, such as 1/3, or None if there is none."""
    if not abs(value) < _LARGEST_SIMPLE_VALUE:
        return None
    fraction = simplest_near(midpoint(value), midpoint(_FLOAT_NOISE))
    return fraction if fraction.q <= _LARGEST_SIMPLE_DENOMINATOR else None


def rational_near(x: Scalar, bits: int) -> fmpq:
    """Return a rational that agrees with a real constant to this many leading bits."""
    return midpoint(enclose(x, bits).real)


def power_of_two_near(value: float) -> fmpq:
    """Return the power of two that is nearest to a positive value on a logarithmic scale."""
    return fmpq(2) ** round(log2(value))


def magnitude(x: Scalar) -> float:
    """Return |x| as a float, to scale a program by. A function of parameters counts as 1."""
    return 1.0 if parameters(x) else float(abs(to_float(x)))
