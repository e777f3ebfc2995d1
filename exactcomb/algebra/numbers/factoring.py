"""Factors of a rational function, as a person would name them.

Over plain parameters these are the irreducible polynomials. With an angle, each factor is a polynomial in its
cosine and sine. A factor of odd degree in t = tan(φ/2) is no such polynomial, so those are taken in pairs.
A factor of 1 - exp(-x) such as 1 - exp(-x/2) shows only in a finer unit, so those are joined again.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, permutations, product
from math import gcd, lcm, prod

import sympy
from flint import fmpq, fmpq_mpoly

from exactcomb.algebra.numbers.functions import Coefficient, RationalFunction, context, quotient
from exactcomb.algebra.numbers.scalars import ONE, Scalar, from_terms, lift, monomial, terms
from exactcomb.algebra.numbers.variables import Ring, Variable

# A polynomial, the degree to which it is homogenised in each angle, and its exponent.
_Form = tuple[fmpq_mpoly, tuple[int, ...], int]


def content(values: list[fmpq]) -> fmpq:
    """Return the positive rational that leaves coprime integers when it is divided out of the values."""
    return fmpq(gcd(*(int(c.p) for c in values)), lcm(*(int(c.q) for c in values)))


def factors(function: Coefficient) -> tuple[fmpq, list[tuple[RationalFunction, int]]]:
    """Factor a rational function as c·Π f^e, and return (c, [(f, e), ...]). Poles have e < 0."""
    if not isinstance(function, RationalFunction):
        return fmpq(function), []
    if not any(variable.is_decay for variable in function.ring):
        return _finest_factors(function)
    powers, rest = _powers_of_decays(function)
    pieces = _finest_factors(rest.coarsest())[1] if isinstance(rest, RationalFunction) else []
    found = powers + _rejoined([(f.coarsest(), e) for f, e in pieces])
    return _constant_factor(function, found), found


def _constant_factor(function: RationalFunction, found: list[tuple[RationalFunction, int]]) -> fmpq:
    """Return the constant c in function = c·Π f^e, for the factors found.

    Denominators are monic, so the leading coefficients of the numerators give it.
    """
    return function.top.leading_coefficient() / prod((f.top.leading_coefficient() ** e for f, e in found), start=ONE)


def _powers_of_decays(function: RationalFunction) -> tuple[list[tuple[RationalFunction, int]], Coefficient]:
    """Return the factors that are a bare exp(-x), with their exponents, and the rest of the function."""
    above, below = function.top.term_content().degrees(), function.bottom.term_content().degrees()
    gens, found, rest = context(len(function.ring)).gens(), [], function
    for variable, gen, a, b in zip(function.ring, gens, above, below):
        if variable.is_decay and a != b:
            found.append((RationalFunction(function.ring, gen, gen**0), int(a - b)))
            rest = rest / found[-1][0] ** found[-1][1]
    return found, rest


def _rejoined(listed: list[tuple[RationalFunction, int]]) -> list[tuple[RationalFunction, int]]:
    """Return the factors with each pair f(u), f(-u) in a decay u replaced by its product, a function of u²."""
    for (i, (f, a)), (j, (g, b)) in combinations(enumerate(listed), 2):
        if a * b > 0 and f.ring == g.ring and _are_mirror_images(f, g):
            shared = min(a, b, key=abs)
            others = [pair for k, pair in enumerate(listed) if k not in (i, j)]
            changed = [((f * g).coarsest(), shared), (f, a - shared), (g, b - shared)]
            return _rejoined(others + [pair for pair in changed if pair[1]])
    return listed


def _are_mirror_images(f: RationalFunction, g: RationalFunction) -> bool:
    """Say whether g(u) = ±f(-u) for one of the decays u."""
    gens = context(len(f.ring)).gens()
    mirrors = ([-x if x == gen else x for x in gens] for variable, gen in zip(f.ring, gens) if variable.is_decay)
    return f.bottom == g.bottom and any(f.top.compose(*mirror) in (g.top, -g.top) for mirror in mirrors)


def bare_decay(f: RationalFunction) -> Variable | None:
    """Return the variable exp(-x) if the factor f is that and nothing more, and otherwise None."""
    is_variable = len(f.top) == 1 and f.top.total_degree() == 1 and f.bottom.is_constant()
    return f.variables[0] if is_variable and f.variables[0].is_decay else None


def _finest_factors(function: RationalFunction) -> tuple[fmpq, list[tuple[RationalFunction, int]]]:
    """Factor a function as ``factors`` does, but with no special treatment of decays."""
    ring = function.ring
    gens = context(len(ring)).gens()
    angles = [k for k, variable in enumerate(ring) if variable.is_angle]
    (top, above), (bottom, below) = function.top.factor(), function.bottom.factor()
    listed = [(f, int(e)) for f, e in above] + [(f, -int(e)) for f, e in below]
    if not angles:
        return top / bottom, [(quotient(ring, f, f**0), e) for f, e in listed]

    forms = [(f, tuple(int(f.degrees()[k]) for k in angles), e) for f, e in listed]
    for place in range(len(angles)):  # the zero or pole at t = ∞, which is a power of cos(φ/2)
        order = -sum(degrees[place] * e for _, degrees, e in forms)
        forms.append((gens[0] ** 0, tuple(int(j == place) for j in range(len(angles))), order))
    forms = [form for form in forms if form[2] and all(form[0] != gens[k] ** 2 + 1 for k in angles)]

    found = []
    for f, degrees, e in _made_even(_paired(forms, ring, angles)):
        circle = prod(((gens[k] ** 2 + 1) ** (n // 2) for k, n in zip(angles, degrees)), start=f**0)
        found.append((quotient(ring, f, circle), e))
    return _constant_factor(function, found), found


def pole_factors(function: RationalFunction | fmpq) -> list[RationalFunction]:
    """Return the factors at whose zeros the function is infinite."""
    if not isinstance(function, RationalFunction):
        return []
    # A polynomial in the tangent of a half angle still has a pole, where that angle is π.
    if function.bottom.is_constant() and not any(variable.is_angle for variable in function.ring):
        return []
    return [f for f, exponent in factors(function)[1] if exponent < 0 and not bare_decay(f)]


def split_content(x: Scalar) -> tuple[Scalar, Scalar]:
    """Return (s, r) with x = s·r, where s is the factor that all terms of x share and r has no denominator."""
    listed = [{f.key(): (f, e) for f, e in factors(c)[1]} for c in terms(x).values()]
    shared = ONE
    for name, (f, _) in {name: pair for own in listed for name, pair in own.items()}.items():
        shared = shared * lift(f) ** min(own.get(name, (f, 0))[1] for own in listed)
    roots = set.intersection(*({power for power in m.powers if power[0].variables} for m in terms(x)))
    rest = from_terms({monomial(m.surd, tuple(p for p in m.powers if p not in roots)): c for m, c in terms(x).items()})
    rest = rest / shared
    for root, exponent in roots:
        shared = shared * root.power(exponent)
    return shared, rest


def rational_content(x: Scalar) -> fmpq:
    """Return the positive rational that the factored coefficients of x share."""
    return content([factors(c)[0] for c in terms(x).values()])


def _times(first: _Form, second: _Form, exponent: int) -> _Form:
    """Multiply two homogenised polynomials, and give the product this exponent."""
    return first[0] * second[0], tuple(a + b for a, b in zip(first[1], second[1])), exponent


def _paired(forms: list[_Form], ring: Ring, angles: list[int]) -> list[_Form]:
    """Join sin(φ/2) with cos(φ/2), and f(t) with f(-t): their products are sin φ, cos φ, cos 2φ and the like.

    The two halves of cos(φ + θ) or sin(φ + θ) are joined first. They differ by a half turn of one angle.
    """
    gens = context(len(ring)).gens()

    def are_halves(k: int, f: fmpq_mpoly, g: fmpq_mpoly, degrees: tuple[int, ...]) -> bool:
        """Say whether f becomes ±g when angle k moves by π, and has odd degree in that angle and in another."""
        degree = degrees[angles.index(k)]
        if degree % 2 == 0 or sum(n % 2 for n in degrees) < 2:
            return False
        turned = {(*e[:k], degree - e[k], *e[k + 1 :]): c * (-1) ** int(e[k]) for e, c in f.terms()}
        return context(len(ring)).from_dict(turned) in (g, -g)

    def are_mirrored(k: int, f: fmpq_mpoly, g: fmpq_mpoly, _: tuple[int, ...]) -> bool:
        """Say whether f becomes ±g when angle k changes its sign, or they are sin(φ/2) and cos(φ/2)."""
        mirror = [-gen if j == k else gen for j, gen in enumerate(gens)]
        return (f == gens[k] and g.is_one()) or f.compose(*mirror) in (g, -g)

    forms, joined = list(forms), []
    for are_partners, k in product((are_halves, are_mirrored), angles):
        for i, j in permutations(range(len(forms)), 2):
            (f, m, a), (g, n, b) = forms[i], forms[j]
            if m == n and a * b > 0 and are_partners(k, f, g, m):
                shared = min(a, b, key=abs)
                joined.append(_times(forms[i], forms[j], shared))
                forms[i], forms[j] = (f, m, a - shared), (g, n, b - shared)
    return joined + [form for form in forms if form[2]]


def _made_even(forms: list[_Form]) -> Iterator[_Form]:
    """Yield the factors with those of odd degree multiplied together, until each is even in every angle.

    Only then is a factor a polynomial in cos φ and sin φ, and not in those of φ/2.
    """
    leftover: _Form | None = None
    for form in forms:
        if not any(n % 2 for n in form[1]):
            yield form
            continue
        if form[2] // 2:
            yield _times(form, form, form[2] // 2)
        if form[2] % 2:
            leftover = _times(leftover, form, 1) if leftover else (form[0], form[1], 1)
            if not any(n % 2 for n in leftover[1]):
                yield leftover
                leftover = None


def _atoms(variable: Variable) -> list[sympy.Expr]:
    """Return the SymPy expressions in which a variable is written: cos and sin, exp, or the argument itself."""
    if variable.is_angle:
        return [sympy.cos(variable.multiple), sympy.sin(variable.multiple)]
    return [sympy.exp(-variable.multiple) if variable.is_decay else variable.argument]


def as_polynomial(f: RationalFunction) -> tuple[list[sympy.Expr], fmpq_mpoly]:
    """Write one of the ``factors`` as a polynomial in symbols, decays, cosines and sines, with the fewest terms.

    Return those SymPy expressions, and the polynomial in them.
    """
    ring = f.ring
    atoms = [atom for variable in ring for atom in _atoms(variable)]
    target = context(len(atoms))
    gens, tables, circles = iter(target.gens()), [], []
    for variable, degree, below in zip(ring, f.degrees, f.bottom.degrees()):
        c = next(gens)
        if not variable.is_angle:
            tables.append([c**j for j in range(degree + 1)])
            continue
        s, m = next(gens), int(below) // 2
        circles.append((c, s))
        # t^j/(1 + t²)^m, from t²/(1 + t²) = (1 - cos)/2, 1/(1 + t²) = (1 + cos)/2 and t/(1 + t²) = sin/2
        tables.append(
            [s ** (j % 2) * (1 - c) ** (j // 2) * (1 + c) ** (m - (j + 1) // 2) / 2**m for j in range(2 * m + 1)]
        )
    result = target.constant(0)
    for exponents, coefficient in f.top.terms():
        result += prod((table[e] for table, e in zip(tables, exponents)), start=target.constant(coefficient))
    for c, s in circles:
        result = min(result, result % (c * c + s * s - 1), key=len)
    return atoms, result
