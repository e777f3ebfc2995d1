"""The denominators that our normal form hides.

A scalar has no root in a denominator, so 1/(1 + √p) is held as (1 - √p)/(1 - p). That form has a pole at p = 1, which
the function does not have. Multiplying by the divisor 1 + √p removes it again.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from math import prod

from exactcomb.algebra.numbers import radicals
from exactcomb.algebra.numbers.factoring import factors, pole_factors, rational_content, split_content
from exactcomb.algebra.numbers.generators import Radical
from exactcomb.algebra.numbers.scalars import (
    ONE,
    UNIT,
    Generator,
    Scalar,
    coefficients,
    conjugate,
    imaginary,
    inverse,
    is_rational,
    key,
    last_generator,
    lift,
    parameters,
    term_count,
    terms,
)
from exactcomb.errors import InputError


@dataclass(frozen=True, eq=False)
class Quotient:
    """A function as top / Π divisor^power."""

    top: Scalar
    bottom: tuple[tuple[Scalar, int], ...] = ()

    @property
    def divisors(self) -> list[Scalar]:
        return [divisor for divisor, _ in self.bottom]

    @cached_property
    def with_same_sign(self) -> Scalar:
        """A function without false poles that has the sign of the quotient wherever no divisor vanishes."""
        return prod((divisor for divisor, power in self.bottom if power % 2), start=self.top)

    def sqrt(self, sign_of: radicals.SignOracle, near: Iterable[Radical] = ()) -> Scalar:
        """Return the square root, with no false pole in its radicand."""
        root = radicals.sqrt(self.with_same_sign, sign_of, near)
        for divisor, power in self.bottom:
            root = root / radicals.absolute(divisor, sign_of) ** ((power + 1) // 2)
        return root


class Divisors:
    """The denominators by which formulas have been divided, each a real sum with roots and parameters."""

    def __init__(self, listed: Iterable[Scalar] = ()) -> None:
        self._by_key = {key(divisor): divisor for divisor in listed}

    def __reduce__(self) -> tuple[type[Divisors], tuple[list[Scalar]]]:
        return Divisors, (self.listed,)

    @property
    def listed(self) -> list[Scalar]:
        return list(self._by_key.values())

    def __or__(self, other: Divisors) -> Divisors:
        return self if other._by_key.keys() <= self._by_key.keys() else Divisors([*self.listed, *other.listed])

    def including(self, denominator: Scalar) -> Divisors:
        """Return these divisors and the one in a denominator, if division by it can make a false pole."""
        if len(terms(denominator)) < 2 or not parameters(denominator):
            return self
        top = self.quotient(denominator).top
        if imaginary(top):
            top = top * conjugate(top)
        if len(terms(top)) < 2:
            return self
        divisor = split_content(top)[1]
        return self | Divisors([divisor / rational_content(divisor)])

    @cached_property
    def _inverses(self) -> list[tuple[Scalar, Scalar, set[Hashable]]]:
        """The triples (divisor, its inverse, the keys of the poles of that inverse)."""
        found = []
        for divisor in self.listed:
            try:
                reciprocal = inverse(divisor)
            except (InputError, ZeroDivisionError):  # it has no one inverse, so nothing was divided by it
                continue
            found.append((divisor, reciprocal, set(_pole_orders(reciprocal))))
        return found

    def quotient(self, x: Scalar) -> Quotient:
        """Write x over the fewest of these divisors that leave its top with the fewest poles."""
        if not self._by_key or set(terms(x)) <= {UNIT}:
            return Quotient(x)
        orders = _pole_orders(x)
        useful = [(divisor, reciprocal, own) for divisor, reciprocal, own in self._inverses if own & orders.keys()]
        powers = [max(orders.get(pole, 0) for pole in own) for _, _, own in useful]
        top = prod((divisor**power for (divisor, _, _), power in zip(useful, powers)), start=x)
        least, bottom = _pole_orders(top), []
        for (divisor, reciprocal, _), power in reversed(list(zip(useful, powers))):
            while power and _are_no_worse(_pole_orders(smaller := top * reciprocal), least):
                top, power = smaller, power - 1
            if power:
                bottom.append((divisor, power))
        return Quotient(top, tuple(bottom))


def hidden_denominators(x: Scalar) -> list[Scalar]:
    """Return a denominator with a root over which x = a + b·√r has fewer poles, or nothing if none is found.

    The conjugate a - b·√r is such a denominator. If it is a square, its root is a shorter one.
    """
    root = last_generator(x)
    if root is None or root.degree != 2 or not root.variables or not _pole_orders(x):
        return []
    a, b = coefficients(x, root)
    partner = split_content(a - b * root.power(1))[1] if a else ONE
    if len(terms(partner)) < 2:
        return []
    for divisor in (*_square_roots(partner, root), partner):
        if sum(_pole_orders(Divisors([divisor]).quotient(x).top).values()) < sum(_pole_orders(x).values()):
            return [divisor]
    return []


def _square_roots(x: Scalar, root: Generator) -> list[Scalar]:
    """Return sums u + v·√r whose squares are x = a + b·√r up to a factor without the root, if there are any.

    With n² = a² - b²·r, the square of x ± n is 2·(a ± n)·x.
    """
    a, b = coefficients(x, root)
    norm = a * a - b * b * root.tail[0]
    if set(terms(norm)) != {UNIT}:
        return []
    constant, listed = factors(terms(norm)[UNIT])
    if constant < 0 or any(exponent % 2 for _, exponent in listed) or not is_rational(n := radicals.sqrt(constant)):
        return []
    n = prod((lift(f) ** (exponent // 2) for f, exponent in listed), start=n)
    return sorted((split_content(x + n * direction)[1] for direction in (1, -1)), key=term_count)


def _pole_orders(x: Scalar) -> dict[Hashable, int]:
    """Return the highest power of each factor in the denominators of the coefficients of x."""
    orders: dict[Hashable, int] = {}
    for coefficient in terms(x).values():
        poles = {pole.key() for pole in pole_factors(coefficient)}
        for factor, exponent in factors(coefficient)[1] if poles else ():
            if (name := factor.key()) in poles:
                orders[name] = max(orders.get(name, 0), -exponent)
    return orders


def _are_no_worse(orders: dict[Hashable, int], allowed: dict[Hashable, int]) -> bool:
    """Say whether no pole has a higher order than is allowed for it."""
    return all(order <= allowed.get(pole, 0) for pole, order in orders.items())


NO_DIVISORS = Divisors()
