"""Where the parameters range, and what signs functions keep there.

With one parameter every sign is decided exactly, on the cells of ``line``. With several, a sign is decided
factor by factor, and otherwise left open: it is never guessed from samples.
"""

from __future__ import annotations

import itertools
import random
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from math import prod
from typing import Any

import sympy
from flint import fmpq

from exactcomb.algebra import signs
from exactcomb.algebra.factoring import factors
from exactcomb.algebra.functions import RationalFunction
from exactcomb.algebra.line import Cell, cells, on_one_line, representative
from exactcomb.algebra.numbers import (
    Scalar,
    generators,
    imaginary,
    key,
    lift,
    parameters,
    sign,
    terms,
    variables,
)
from exactcomb.algebra.reading import Reader, Substitution
from exactcomb.algebra.spelling import Speller
from exactcomb.errors import InputError, LimitError

_ALLOWED_SIGNS = {">": {1}, ">=": {0, 1}, "<": {-1}, "<=": {-1, 0}, "!=": {-1, 1}}
_MIRRORED = {">": "<", ">=": "<=", "<": ">", "<=": ">=", "!=": "!="}
OPERATORS = tuple(_ALLOWED_SIGNS)
_DECLARED = {"positive": ">", "negative": "<", "nonnegative": ">=", "nonpositive": "<=", "nonzero": "!="}
_SAMPLES = 60


@dataclass(frozen=True)
class Relation:
    """left ⋈ right. It is ``stated`` if the user asked for it, and otherwise a formula needs it."""

    left: sympy.Expr
    operator: str
    right: sympy.Expr = sympy.S.Zero
    stated: bool = True

    def __post_init__(self) -> None:
        if self.right.is_real is False:
            raise InputError(f"a parameter is real, so it cannot be compared with {self.right}")

    @staticmethod
    def solved(difference: sympy.Expr, operator: str, stated: bool) -> Relation:
        """``difference ⋈ 0``, as ``symbol ⋈ value`` where it is linear in one symbol."""
        if len(difference.free_symbols) == 1:
            (symbol,) = difference.free_symbols
            constant, rest = sympy.expand_mul(difference).as_independent(symbol, as_Add=True)
            slope, atom = rest.as_independent(symbol, as_Add=False)
            if atom == symbol and (slope.is_positive or slope.is_negative):
                return Relation(
                    symbol, operator if slope.is_positive else _MIRRORED[operator], -constant / slope, stated
                )
        return Relation(difference, operator, sympy.S.Zero, stated)

    @property
    def symbols(self) -> set[sympy.Symbol]:
        return set(self.left.free_symbols)

    def as_sympy(self) -> sympy.Rel:
        return sympy.Rel(self.left, self.right, self.operator, evaluate=False)

    def difference_at(self, values: Mapping[str, sympy.Expr]) -> sympy.Expr:
        return self.left.xreplace({s: values[str(s)] for s in self.symbols if str(s) in values}) - self.right

    def holds(self, values: Mapping[str, sympy.Expr], closed: bool = False) -> bool:
        """Whether it holds where all its symbols have these values."""
        found = _constant_sign(self.difference_at(values))
        return found in _ALLOWED_SIGNS[self.operator] or (closed and found == 0)


def _constant_sign(value: sympy.Expr) -> int | None:
    """None for a value that is undefined or not real."""
    if value.has(sympy.nan, sympy.zoo):
        return None
    try:
        x = Reader(EVERYWHERE)(value)
        return None if imaginary(x) else sign(x)
    except LimitError:
        raise
    except InputError:  # an angle, such as π/3 - atan(2); SymPy's signs of numbers rest on certified digits
        if value.is_zero or value.is_positive or value.is_negative:
            return 0 if value.is_zero else 1 if value.is_positive else -1
        if value.is_real is False:
            return None
        raise


def _declared(symbol: sympy.Symbol) -> list[Relation]:
    found = next((operator for name, operator in _DECLARED.items() if getattr(symbol, f"is_{name}")), None)
    return [Relation(symbol, found)] if found else []


def _follows(relation: Relation, others: list[Relation]) -> bool:
    """Whether a polynomial relation on one symbol is implied by the rational bounds among the others."""
    bounds = tuple(r for r in others if r.left.is_Symbol and r.right.is_Rational)
    difference = relation.left - relation.right
    polynomial = difference.as_poly(*relation.symbols) if bounds and difference.is_polynomial() else None
    if polynomial is None or not all(c.is_Rational for c in polynomial.coeffs()):
        return False
    values = Domain(bounds).values_on(Reader(EVERYWHERE)(difference), True)
    return all(sign(value) in _ALLOWED_SIGNS[relation.operator] for _, value in values)


def _relations(assume: Any) -> Iterator[Relation]:
    if assume is None or assume is True or assume is sympy.true:
        return
    if isinstance(assume, list | tuple | set | frozenset | sympy.And):
        for part in assume.args if isinstance(assume, sympy.And) else assume:
            yield from _relations(part)
    elif assume is False or assume is sympy.false:
        raise InputError("an assumption is false for every value that its symbol was declared to take")
    elif isinstance(assume, sympy.Rel) and assume.rel_op in _ALLOWED_SIGNS:
        if assume.has(sympy.Float):
            raise InputError(f"the assumption {assume} has a float: write it as a fraction")
        if assume.has(sympy.oo, -sympy.oo):
            if assume.rel_op != "!=" and assume.gts != sympy.oo and assume.lts != -sympy.oo:
                raise InputError(f"no real value meets the assumption {assume}")
        else:
            yield Relation.solved(assume.lhs - assume.rhs, assume.rel_op, True)
    else:
        raise InputError(f"cannot assume {assume!r}: give inequalities, such as [p > 0, p < 1]; for a value use subs")


@dataclass(frozen=True)
class Domain:
    """A conjunction of relations. ``integers`` are the symbols that stand for a dimension."""

    relations: tuple[Relation, ...] = ()
    integers: frozenset[sympy.Symbol] = frozenset()

    def __reduce__(self) -> tuple[Any, ...]:
        return Domain, (self.relations, self.integers)

    @cached_property
    def speller(self) -> Speller:
        return Speller(self)

    @cached_property
    def _signs(self) -> dict[Any, int | None]:
        return {}

    def __and__(self, other: Domain) -> Domain:
        added = tuple(r for r in other.relations if r not in self.relations)
        if not added and other.integers <= self.integers:
            return self
        return Domain(self.relations + added, self.integers | other.integers) if self != EVERYWHERE else other

    def assuming(self, assume: Any, symbols: Iterable[sympy.Symbol] = ()) -> Domain:
        """Add a user's inequalities. Their symbols are matched by name with those in use."""
        own = {str(s): s for s in symbols}
        given = list(_relations(assume))
        twins = sorted({s for r in given for s in r.symbols if own.get(str(s), s) != s}, key=str)
        given += [r for s in twins for r in _declared(s)]
        listed = [replace(r, left=r.difference_at(own) + r.right) for r in given]
        return self & Domain(tuple(dict.fromkeys(listed)))

    def requiring(self, x: Scalar, operator: str) -> Domain:
        """Add a relation x ⋈ 0 that a formula needs."""
        spelled = self.speller(x).as_content_primitive()[1]
        if operator == "!=":
            spelled = -spelled if spelled.could_extract_minus_sign() else spelled
        return self & Domain((Relation.solved(spelled, operator, False),))

    def avoiding(self, values: Iterable[Scalar], *, zeros: bool = True) -> Domain:
        """Leave out the poles of these functions and, unless told otherwise, their zeros."""
        pending: dict[Any, Scalar] = {}
        for x in values:
            if zeros and len(terms(x)) > 1 and parameters(x):
                pending[key(x)] = x
            for y in [x, *(g.tail[0] for g in generators(x) if g.variables)] if parameters(x) else ():
                whole = zeros and len(terms(x)) == 1
                for c in terms(y).values():
                    # A polynomial in the tangent of a half angle still has a pole, where that angle is π.
                    if whole or not (type(c) is fmpq or (c.bottom.is_constant() and not any(v.unit for v in c.ring))):
                        pending |= {key(lift(f)): lift(f) for f, e in factors(c)[1] if whole or e < 0}
        result = self
        for x in pending.values():
            if parameters(x) and not result._never_zero(x):
                result = result.requiring(x, "!=")
        return result

    def stated(self) -> Domain:
        """The range that the user asked for, with poles left out but not the places where a root is imaginary."""
        return Domain(tuple(r for r in self.relations if r.stated or r.operator == "!="), self.integers)

    def settled(self) -> Domain:
        """The same range, now taken as asked for."""
        return Domain(tuple(dict.fromkeys(replace(r, stated=True) for r in self.relations)), self.integers)

    def on(self, symbol: sympy.Symbol) -> list[Relation]:
        """The relations on one symbol alone, with those that its declaration implies."""
        own = [Relation(symbol, ">=", sympy.S.One)] if symbol in self.integers else []
        return own + _declared(symbol) + [r for r in self.relations if set(map(str, r.symbols)) == {str(symbol)}]

    def bounds(self, symbol: sympy.Symbol) -> list[sympy.Expr]:
        return [r.right for r in self.on(symbol) if r.left.is_Symbol]

    def curved_constraints(self, symbol: sympy.Symbol) -> list[Scalar]:
        return [Reader(EVERYWHERE)(r.left) for r in self.on(symbol) if not r.left.is_Symbol]

    def violated(self, point: Mapping[sympy.Symbol, sympy.Expr], *, closed: bool = False) -> sympy.Basic | None:
        """A condition that fails at these values, if there is one. Those with other symbols are passed over."""
        values = {str(s): v for s, v in point.items()}
        fixed = {name for name, value in values.items() if not value.free_symbols}
        for symbol, value in point.items():
            if (symbol in self.integers or symbol.is_integer) and value.is_number and not value.is_Integer:
                return sympy.Contains(symbol, sympy.S.Integers, evaluate=False)
        for relation in [*(r for s in point for r in self.on(s)), *(r for r in self.relations if len(r.symbols) > 1)]:
            if set(map(str, relation.symbols)) <= fixed and not relation.holds(values, closed):
                return relation.as_sympy()
        return None

    def after(self, values: Mapping[str, sympy.Expr]) -> Domain:
        """What the relations say of the symbols that remain after a substitution."""
        moved = [(r.difference_at(values), r) for r in self.relations]
        left = [Relation.solved(e, r.operator, r.stated) for e, r in moved if e.free_symbols]
        integers = {values.get(str(d), d) for d in self.integers}
        return Domain(tuple(dict.fromkeys(left)), frozenset(d for d in integers if d.is_Symbol))

    def condition(self, symbols: Iterable[sympy.Symbol] = ()) -> sympy.Basic:
        """The whole range as a SymPy condition. For a dimension it reads d ≥ m, with any later exceptions."""
        symbols = set(symbols).union(self.integers, *(r.symbols for r in self.relations))
        listed = [r for s in symbols for r in self._summary(s)] + [r for r in self.relations if len(r.symbols) > 1]
        return sympy.And(*(r.as_sympy() for r in listed))

    def _summary(self, symbol: sympy.Symbol) -> list[Relation]:
        own = self.on(symbol)
        if symbol not in self.integers:
            for relation in [r for r in own if not r.stated]:
                others = [r for r in own if r != relation]
                own = others if _follows(relation, others) else own
            # p ≥ 0 with p ≠ 0 reads better as p > 0.
            holes = {(r.left, r.right) for r in own if r.operator == "!="}
            ends = {(r.left, r.right) for r in own if r.operator != "!="}
            holes |= {(r.left, r.right) for r in own if r.operator in "<>"}
            own = [r for r in own if r.operator != "!=" or (r.left, r.right) not in ends]
            return [
                replace(r, operator=r.operator[0]) if (r.left, r.right) in holes and r.operator != "!=" else r
                for r in own
            ]
        inside = [int(cell.value) for cell in cells(symbol, self, [])]
        if not inside or self.violated({symbol: sympy.Integer(inside[-1] + 1)}) is not None or inside[-1] > 60:
            return own
        holes_above = set(range(inside[0], inside[-1])) - set(inside)
        return [Relation(symbol, ">=", sympy.Integer(inside[0]))] + [
            Relation(symbol, "!=", sympy.Integer(n)) for n in holes_above
        ]

    def values_on(self, x: Scalar, points: bool) -> Iterator[tuple[Cell, Scalar]]:
        """A function of one parameter at each cell where it is defined, with or without the cuts."""
        (symbol,) = parameters(x)
        listed = cells(symbol, self, [x])
        for cell in listed if points else representative(listed):
            try:
                yield cell, Substitution({str(symbol): cell.value}, EVERYWHERE)(x)
            except ZeroDivisionError:
                continue

    def sign(self, x: Scalar) -> int | None:
        """1 if a real x is ≥ 0 on the whole range, -1 if ≤ 0, 0 if both, and None if neither or not known."""
        if not parameters(x):
            return sign(x)
        name = key(x)
        if name not in self._signs:
            if on_one_line(x):
                seen = {sign(value) for _, value in self.values_on(x, False) if not imaginary(value)} - {0}
                self._signs[name] = None if len(seen) == 2 else sum(seen)
            else:
                self._signs[name] = signs.by_parts(x, self)
        return self._signs[name]

    def vanishes(self, x: Scalar) -> bool:
        """Whether x is zero on the whole range, even where that rests on the signs of roots."""
        if not x or not any(g.variables for g in generators(x)):
            return not x
        return on_one_line(x) and not any(value for _, value in self.values_on(x, False))

    def _never_zero(self, x: Scalar) -> bool:
        if on_one_line(x):
            return all(value for _, value in self.values_on(x, True))
        known = signs.of_factor(x, self)
        return known is not None and known[1]

    def granting(self, x: Scalar) -> tuple[Domain, Scalar | None]:
        """Add x ≥ 0, less the factors whose signs are known. Also return what had to be granted, if anything."""
        if self.sign(x) == 1:
            return self, None
        rest = signs.undecided_part(x, self)
        return self.requiring(rest, ">="), rest

    def samples(self, functions: list[Scalar]) -> Iterator[dict[sympy.Symbol, sympy.Expr]]:
        """Points of the range. With one parameter they meet every open cell; with several they are a search."""
        symbols = sorted(set().union(*map(parameters, functions)), key=str)
        axes = []
        for symbol in symbols:
            own = [x for x in functions if on_one_line(x) and parameters(x) == {symbol}]
            angles = [lift(RationalFunction.of(v)) for x in functions for v in variables(x) if v.symbol == symbol]
            finer = [t - fmpq(n, 7) for t in angles[:1] for n in (-9, -2, 1, 3, 6, 11)] if len(symbols) > 1 else []
            listed = cells(symbol, self, [*own, *finer, *(t * t + 1 for t in angles)])
            axes.append([cell.value for cell in representative(listed)])
        grid: Iterable[Any] = itertools.product(*axes)
        if len(symbols) > 1 and prod(map(len, axes)) > _SAMPLES:
            chance = random.Random(0)
            grid = ([chance.choice(axis) for axis in axes] for _ in range(_SAMPLES))
        for values in grid:
            if self.violated(point := dict(zip(symbols, values))) is None:
                yield point


EVERYWHERE = Domain()
