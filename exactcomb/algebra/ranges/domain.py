"""The range that every object carries with it: at each of its points, the object's formulas are defined and right.

Each operation here only adds relations or rewrites them, so what was proved on a range stays proved. None is ever
dropped unless it was shown to hold. What cannot be decided is answered with "not known", never with a guess.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from math import prod

import sympy

from exactcomb.algebra.conversion.arguments import Assumptions
from exactcomb.algebra.conversion.from_sympy import Unrestricted, arguments_in
from exactcomb.algebra.conversion.substitution import Substitution
from exactcomb.algebra.conversion.to_sympy import SympyWriter
from exactcomb.algebra.numbers.divisors import NO_DIVISORS, Divisors
from exactcomb.algebra.numbers.factoring import bare_decay, factors, pole_factors, split_content
from exactcomb.algebra.numbers.scalars import (
    ONE,
    UNIT,
    Scalar,
    as_scalar,
    imaginary,
    key,
    lift,
    parameters,
    parametric_roots,
    real,
    sign,
    terms,
    variables,
)
from exactcomb.algebra.numbers.variables import (
    are_independent,
    axes_of,
    check_distinct_names,
    is_algebraic_in_axes,
    name_of,
)
from exactcomb.algebra.ranges import search, shape, summary
from exactcomb.algebra.ranges.exp_trig_axioms import exponent_gap
from exactcomb.algebra.ranges.number_line import NumberLine
from exactcomb.algebra.ranges.region import Region
from exactcomb.algebra.ranges.relations import OPPOSITE, Demand, Point, Relation, assumed, declared
from exactcomb.algebra.ranges.search import Finding
from exactcomb.errors import InputError

_MOST_LISTED_SIZES = 64


@dataclass(frozen=True)
class Domain:
    """A range of the parameters, given as a conjunction of relations.

    ``integers`` are the symbols that stand for a dimension. ``declared`` are symbols with a sign or integrality of
    their own, on which a formula may rely without containing them. ``divisors`` tell the true poles of formulas from
    those that only their normal form has. In the methods, ⋈ stands for the comparison ``operator``.
    """

    relations: tuple[Relation, ...] = ()
    integers: frozenset[sympy.Symbol] = frozenset()
    declared: frozenset[sympy.Symbol] = frozenset()
    divisors: Divisors = field(default=NO_DIVISORS, compare=False)
    # Signs that a theorem gives on this range, and that a search might not find.
    theorem: NoZeros | None = field(default=None, compare=False)

    def __getstate__(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in ("relations", "integers", "declared", "divisors")}

    @cached_property
    def to_sympy(self) -> SympyWriter:
        """The converter that writes scalars as SymPy expressions on this range."""
        return SympyWriter(self)

    @cached_property
    def symbols(self) -> frozenset[sympy.Symbol]:
        return self.integers.union(self.declared, *(relation.symbols for relation in self.relations))

    @cached_property
    def _signs(self) -> dict[Hashable, int | None]:
        """The cache of the signs that were decided on this range."""
        return {}

    @cached_property
    def _regions(self) -> dict[frozenset[sympy.Symbol], Region]:
        return {}

    def region(self, symbols: Iterable[sympy.Symbol] = ()) -> Region:
        """Return the range of its own symbols and of these as a ``Region``, with every implicit condition listed.

        Those are the declared signs, d ≥ 1 for a dimension, and the conditions for each relation to be real.
        """
        every = self.symbols.union(symbols)
        if every not in self._regions:
            check_distinct_names(every)
            relations = [replace(relation, stated=True) for relation in self.relations]
            for relation in relations:
                relations += [need for need in relation.needs if need not in relations]
            relations += [relation for symbol in every for relation in declared(symbol)]
            relations += [Relation(d, ">=", sympy.S.One) for d in self.integers]
            integers = self.integers.union(symbol for symbol in every if symbol.is_integer)
            self._regions[every] = Region(frozenset(relations), integers)
        return self._regions[every]

    def _around(self, x: Scalar) -> Region:
        """Return the factor of the region that constrains the parameters of x."""
        return self.region(parameters(x)).around(parameters(x))

    def number_line(self, symbol: sympy.Symbol, functions: Iterable[Scalar] = ()) -> NumberLine:
        """Return the values that the relations on this symbol alone allow, cut where a function may change sign."""
        return NumberLine(symbol, self.region([symbol]), functions)

    # Narrowing the range

    def __and__(self, other: Domain) -> Domain:
        added = tuple(r for r in other.relations if r not in self.relations)
        divisors = self.divisors | other.divisors
        if not added and other.integers <= self.integers and other.declared <= self.declared:
            return self._with_divisors(divisors)
        if self == EVERYWHERE:
            return other._with_divisors(other.divisors | self.divisors)
        integers, declared = self.integers | other.integers, self.declared | other.declared
        return Domain(self.relations + added, integers, declared, divisors, self.theorem or other.theorem)

    def _with_divisors(self, divisors: Divisors) -> Domain:
        return self if divisors is self.divisors else replace(self, divisors=divisors)

    def dividing_by(self, *denominators: Scalar) -> Domain:
        """Return the same range, for formulas that have been divided by these functions."""
        return self._with_divisors(reduce(Divisors.including, denominators, self.divisors))

    def knowing(self, symbol: sympy.Symbol) -> Domain:
        """Return the range with the declared sign or integrality of a symbol recorded, if it has any."""
        is_declared = symbol.is_integer or declared(symbol)
        return self & Domain(declared=frozenset([symbol])) if is_declared else self

    def including(self, relations: Iterable[Relation]) -> Domain:
        """Return the range with more relations. One without symbols is decided at once, and kept only if false."""
        kept = (r for r in relations if r.symbols or not r.holds(Substitution.at({})))
        return self & Domain(tuple(dict.fromkeys(kept)))

    def assuming(self, assume: Assumptions, symbols: Iterable[sympy.Symbol] = ()) -> Domain:
        """Return the range narrowed by a user's inequalities, whose symbols are matched by name with those in use.

        Raise InputError if it is proved that no point is left.
        """
        own = {name_of(s): s for s in self.symbols.union(symbols)}
        given = list(assumed(assume))
        twins = sorted({s for r in given for s in r.symbols if own.get(name_of(s), s) != s}, key=name_of)
        given += [relation for symbol in twins for relation in declared(symbol)]
        matched = self.including(replace(r, left=r.difference_at(own) + r.right) for r in given)
        return matched.checked(own.values(), "the assumptions")

    def relation(self, x: Scalar, operator: str) -> Relation:
        """Return x ⋈ 0 as a relation that a formula needs, as opposed to one that the user stated."""
        x = self.divisors.quotient(x).with_same_sign
        return Relation.of(self._in_exponents(x), operator, self.to_sympy, stated=False)

    def _in_exponents(self, x: Scalar) -> Scalar:
        """Return a function with the sign of x, in which differences of decays are replaced by those of exponents.

        For positive times, exp(-t/T1) - exp(-2t/T2) becomes 2·T1 - T2.
        """
        if set(terms(x)) != {UNIT} or not any(v.is_decay and not v.is_constant for v in variables(x)):
            return x
        result, listed = factors(terms(x)[UNIT])
        for f, exponent in listed:
            gap = ONE if bare_decay(f) else exponent_gap(f)
            result = result * (self._without_signed_factors(gap) if gap else lift(f)) ** exponent
        return result

    def _without_signed_factors(self, x: Scalar) -> Scalar:
        """Return a function with the sign of x, in which each factor of proved strict sign is replaced by ±1."""
        if set(terms(x)) != {UNIT}:
            return x
        result, listed = factors(terms(x)[UNIT])
        for f, exponent in listed:
            y = lift(f)
            result = result * (ONE if self._excludes(y, "<=") else -ONE if self._excludes(y, ">=") else y) ** exponent
        return result

    def requiring(self, x: Scalar, operator: str) -> Domain:
        """Return the range narrowed to the points where x ⋈ 0."""
        return self.including([self.relation(x, operator)])

    def avoiding(self, values: Iterable[Scalar], *, zeros: bool = True) -> Domain:
        """Return the range without the poles of these functions and, unless ``zeros`` is false, without their zeros."""
        functions = {key(x): x for x in values if parameters(x)}
        pending = {key(y): y for x in functions.values() for y in _singular(x, zeros, self.divisors) if parameters(y)}
        return self.including(self.relation(y, "!=") for y in pending.values() if not self._excludes(y, "=="))

    def denominators(self, x: Scalar) -> list[Scalar]:
        """Return the functions by which the formula of x divides, as it is written on this range."""
        return list(_singular(x, False, self.divisors))

    def stated(self) -> Domain:
        """Return the range that the user asked for, without the poles but with the places where a root is imaginary."""
        return replace(self, relations=tuple(r for r in self.relations if r.stated or r.operator == "!="), theorem=None)

    def as_stated(self) -> Domain:
        """Return the same range, with every relation marked as stated by the user."""
        return replace(self, relations=tuple(dict.fromkeys(replace(r, stated=True) for r in self.relations)))

    # Questions about the range

    def find(self, *demands: Demand, among: Sequence[Scalar] = ()) -> Finding:
        """Search for a point of the range that meets the demands, with values for the parameters of ``among`` too."""
        demands = tuple(part for demand in demands for part in self._without_false_poles(demand))
        asked = set().union(*(parameters(demand.function) for demand in demands))
        whole = self.region(asked.union(*map(parameters, among)))
        ring = search.ring_of(whole, [*among, *(demand.function for demand in demands)])
        found = search.find(whole.around(asked), demands, ring)
        for axis in axes_of(ring):
            if found.point is not None and name_of(axis.argument) not in map(name_of, found.point):
                present = Demand(as_scalar(axis) ** 2 + 1, ">") if axis.argument not in whole.symbols else None
                more = search.find(whole.around([axis.argument]), [present] if present else [], ring)
                found = more if more.point is None else Finding({**found.point, **more.point})
        return found

    def _without_false_poles(self, demand: Demand) -> list[Demand]:
        """Return demands that say the same as this one, with its divisors cleared and required to be non-zero."""
        quotient = self.divisors.quotient(demand.function)
        defined = [Demand(divisor, "!=") for divisor in quotient.divisors]
        return [Demand(quotient.with_same_sign, demand.operator), *defined]

    def at(self, point: Point) -> Substitution[Unrestricted]:
        """Return the substitution that evaluates the formulas of this range at a point with numbers."""
        return Substitution.at(point, self.divisors)

    def sqrt(self, x: Scalar) -> Scalar:
        """Return the square root of a function that is not negative on the range."""
        quotient = self.divisors.quotient(x)
        if self.theorem is None or len(terms(x)) == 1:
            return quotient.sqrt(self.sign)
        # Denesting would ask for the signs of further functions, on which the theorem is silent.
        known = {key(part): self.sign(part) for part in (quotient.with_same_sign, *quotient.divisors)}
        return quotient.sqrt(lambda part: known.get(key(part)) if len(variables(part)) > 1 else self.sign(part))

    def sqrt_up_to_sign(self, x: Scalar) -> Scalar:
        """Return a real r with r² = x ≥ 0. A square is taken out without its absolute value, so cos²θ gives cos θ."""
        if not parameters(x) or set(terms(x)) != {UNIT}:
            return self.sqrt(x)
        outside = prod((lift(f) ** (exponent // 2) for f, exponent in factors(terms(x)[UNIT])[1]), start=ONE)
        return outside * self.sqrt(x / outside**2)

    def eventual_sign(self, x: Scalar) -> int:
        """Return the sign of a function of a dimension d at the largest d of the range, or for all large d."""
        if not parameters(x):
            return sign(x)
        (dimension,) = parameters(x)
        line = self.number_line(dimension, [x])
        signs = (self.at({line.symbol: n}).sign(x) for n in reversed(line.inner_values))
        return next((found for found in signs if found is not None), 0)

    def is_empty(self, symbols: Iterable[sympy.Symbol] = ()) -> bool:
        """Say whether it is proved that no point lies in the range."""
        region = self.region(symbols)
        has_falsehood = any(not relation.symbols for relation in self.relations)
        return has_falsehood or any(search.find(factor).is_impossible for factor in region.factors())

    def checked(self, symbols: Iterable[sympy.Symbol] = (), what: str = "the conditions", hint: str = "") -> Domain:
        """Return this range, or raise InputError if it is proved empty. ``what`` and ``hint`` go into the message."""
        symbols = set(symbols)
        if not self.relations or not self.is_empty(symbols):
            return self
        region = self.region(symbols)
        empty = next((factor for factor in region.factors() if search.find(factor).is_impossible), region)
        names = ", ".join(map(name_of, empty.symbols)) or "the parameters"
        listed = ", ".join(str(relation.as_sympy()) for relation in empty.listed)
        raise InputError(f"no value of {names} meets {what} {listed}{hint}")

    def _excludes(self, x: Scalar, operator: str) -> bool:
        """Say whether it is proved that x ⋈ 0 holds nowhere. The easier questions, on wider regions, come first."""
        x = self.divisors.quotient(x).with_same_sign
        if self.theorem is not None and (known := self.theorem.sign(x)) is not None:
            return operator in (("<", "<=", "==") if known > 0 else (">", ">=", "=="))
        region = self._around(x)
        bounds = region.where(lambda relation: relation.operator != "!=").around(parameters(x))
        easier = [bounds.alone(*parameters(x))] if len(parameters(x)) == 1 else []
        return search.rules_out([*easier, bounds, region], Demand(x, operator))

    def implies(self, x: Scalar, operator: str) -> bool:
        """Say whether it is proved that x ⋈ 0 wherever on the range the formula of x has a real value."""
        return self._excludes(x, OPPOSITE[operator])

    def sign(self, x: Scalar) -> int | None:
        """Return 1 if a real x is ≥ 0 on the whole range, -1 if ≤ 0, 0 if both, and None if neither or not known."""
        if not parameters(x):
            return sign(x)
        name = key(x)
        if name not in self._signs:
            self._signs[name] = 0 if self._known_to_vanish(x) else self._sign_of_nonzero(x)
        return self._signs[name]

    def usual_sign(self, x: Scalar) -> int | None:
        """Return the sign that x seems to keep on the range, or None.

        It only decides which way round a factor is written, so samples will do.
        """
        if len(parameters(x)) < 2 and (self.theorem is None or len(variables(x)) < 2):
            return self.sign(x)
        region = self._around(x).where(lambda relation: relation.operator != "!=")
        seen = {Substitution.at(point).sign(x) for point in search.samples_for(region, [x])} - {0, None}
        return seen.pop() if len(seen) == 1 else None

    def _sign_of_nonzero(self, x: Scalar) -> int | None:
        """Return the ``sign`` of a function that is not known to vanish, trying its factors first."""
        rest = self.undecided_part(x)
        if not parameters(rest):
            return sign(rest)
        # A factor may change its sign just where another one vanishes, so x itself has the last word.
        return self._kept_sign(rest) or (None if shape.is_solid(self._around(x)) else self._kept_sign(x))

    def _kept_sign(self, x: Scalar) -> int | None:
        """Return 1 if x ≥ 0 is proved on the range, -1 if x ≤ 0 is, and otherwise None. x is not factored."""
        if not parameters(x):
            return sign(x)
        return 1 if self._excludes(x, "<") else -1 if self._excludes(x, ">") else None

    def undecided_part(self, x: Scalar) -> Scalar:
        """Return x with each factor of known sign replaced by that sign. It has the sign of x wherever x ≠ 0."""
        x = self.divisors.quotient(x).with_same_sign
        if len(terms(x)) > 1:
            shared, rest = split_content(x)
            return self.undecided_part(shared) * (self._kept_sign(rest) or rest)
        ((m, coefficient),) = terms(x).items()
        constant, listed = factors(coefficient)
        if m is not UNIT:  # the roots of functions are ≥ 0
            constant *= sign(prod((g.power(e) for g, e in m.powers if not g.variables), start=ONE))
        odd = [lift(f) for f, exponent in listed if exponent % 2]
        return ONE * sign(constant) * prod(self._kept_sign(f) or f for f in odd)

    def vanishes(self, x: Scalar) -> bool:
        """Say whether x is proved to be zero on the whole range, which may have no interior or fix signs of roots.

        Exponentials may obey relations that we do not see. For those, "no" takes a theorem or a point, and InputError
        is raised if there is neither.
        """
        if (known := self._known_to_vanish(x)) is not None:
            return known
        if is_algebraic_in_axes(search.ring_of(self._around(x), [x])):
            return False
        for part in _real_parts(x):
            if self.find(Demand(part, "!=")).point is not None or self._excludes(part, "=="):
                return False
        raise InputError(
            f"cannot decide whether {self.to_sympy(x)} is zero on the range\n"
            "  write related arguments of exp, cos and sin in the same way, or give values with subs"
        )

    def _known_to_vanish(self, x: Scalar) -> bool | None:
        """Return True if x is proved zero on the whole range, False if that is disproved, and None if undecided."""
        if not parameters(x) or not x:
            return not x
        region = self._around(x)
        if _is_generic(x, region):
            return False
        if any(Substitution.at(point).surely_differs_from_zero(x) for point in search.samples_for(region, [x])):
            return False
        if all(self._excludes(part, "!=") for part in _real_parts(x)):
            return not self.is_empty(parameters(x))
        return None

    def is_within(self, other: Domain) -> bool:
        """Say whether it is proved that every point of this range lies in the other."""
        ours, theirs = self.region(other.symbols), other.region()
        return theirs.integers <= ours.integers and summary.all_follow(theirs.listed, ours)

    def is_solid(self, symbols: Iterable[sympy.Symbol]) -> bool:
        """Say whether it is proved that each point of the range of these symbols is a limit of interior points."""
        symbols = set(symbols)
        return shape.is_solid(self.region(symbols).where(lambda relation: relation.is_closed).around(symbols))

    def violated(self, point: Point) -> sympy.Basic | None:
        """Return a condition that fails at this point, or None. Conditions with other symbols are skipped."""
        return self.region(point).violated(point)

    def sizes_outside(self, narrow: Domain) -> list[int] | None:
        """Return the dimensions of this range that a smaller one leaves out, or None if they are too many to list."""
        (d,) = self.integers
        return shape.left_out(d, self.region().alone(d), narrow.region([d]).alone(d), _MOST_LISTED_SIZES)

    def condition(self, symbols: Iterable[sympy.Symbol] = ()) -> sympy.Basic:
        """Return the whole range as a short SymPy condition."""
        if any(not relation.symbols for relation in self.relations):
            return sympy.false
        return sympy.And(*(relation.as_sympy() for relation in summary.shortest(self.region(symbols))))


@dataclass(frozen=True, eq=False)
class NoZeros:
    """The fact that these ``functions`` of one parameter have no zero on an ``interval``, which holds the ``point``."""

    functions: Sequence[Scalar]
    interval: Domain
    point: Point

    def _is_continuous(self, x: Scalar) -> bool:
        """Say whether it is quick to prove that x has no pole on the interval."""
        poles = list(filter(parameters, _singular(x, False, NO_DIVISORS)))
        return all(len(variables(pole)) == 1 for pole in poles) and self.interval.avoiding(poles) == self.interval

    def sign(self, x: Scalar) -> int | None:
        """Return the sign of x if it is a factor of one of the functions, and so never vanishes. Else return None."""
        if parameters(x) != self.point.keys() or imaginary(x) or not self._is_continuous(x):
            return None
        is_factor = any(self._is_continuous(function / x) for function in self.functions)
        return Substitution.at(self.point).sign(x) if is_factor else None


def _real_parts(x: Scalar) -> list[Scalar]:
    """Return those of the real and imaginary parts of x that are not zero."""
    return [part for part in (real(x), imaginary(x)) if part]


def _is_generic(x: Scalar, region: Region) -> bool:
    """Say whether it is proved that x vanishes on the whole region only if it is zero by its relations."""
    inside = [s for variable in variables(x) if not variable.is_plain for s in variable.symbols]
    if parametric_roots(x) or any(map(region.is_integer, inside)):
        return False
    return are_independent(variables(x)) and shape.is_zariski_dense(region)


def _singular(x: Scalar, zeros: bool, divisors: Divisors) -> Iterator[Scalar]:
    """Yield functions that are all non-zero exactly where x has no pole and, with ``zeros``, does not vanish."""
    yield from _singular_outside_arguments(x, zeros, divisors)
    for argument in arguments_in(x):
        yield from _singular_outside_arguments(argument, False, divisors)


def _singular_outside_arguments(x: Scalar, zeros: bool, divisors: Divisors) -> Iterator[Scalar]:
    """Yield what ``_singular`` does, but for the poles inside the arguments of exponentials and angles."""
    quotient = divisors.quotient(x)
    yield from quotient.divisors
    x = quotient.top
    for coefficient in terms(x).values():
        yield from map(lift, pole_factors(coefficient))
    is_product = len(terms(x)) == 1
    for root in dict.fromkeys(g for m in terms(x) for g, _ in m.powers if g.variables):
        yield from _singular(root.tail[0], zeros and is_product, divisors)
    if zeros and is_product:
        yield from (lift(f) for f, exponent in factors(*terms(x).values())[1] if exponent > 0 and not bare_decay(f))
    elif zeros:
        shared, rest = split_content(x)
        yield from _singular(shared, True, divisors)
        yield rest


EVERYWHERE = Domain()
