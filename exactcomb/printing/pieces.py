"""The values of an optimum in pieces: its formulas, its table of samples, and what is only conjectured."""

from __future__ import annotations

import sympy

from exactcomb.algebra.conversion.text import length
from exactcomb.algebra.ranges.axis import Stretch, as_float
from exactcomb.certificates.piecewise import Conjecture, PiecewiseCore
from exactcomb.certificates.proved import OptimumCore
from exactcomb.printing import reports
from exactcomb.printing.blocks import Definition, Equation, Math, Paragraph, Report, Table, Term, Words
from exactcomb.printing.bounds import is_short_decimal, rounded_down, terms_of
from exactcomb.printing.notation import same
from exactcomb.printing.tex import symbol_name
from exactcomb.tasks.figure_of_merit import counted

_PLACES = 9


def values(optimum: PiecewiseCore, letter: Math, meaning: list[Words]) -> Report:
    """Yield each formula with its range, then the samples and any conjecture, and what all this leaves open."""
    yield from _ends(optimum)
    for branch in optimum.branches:
        yield Definition("For ", _where(optimum, branch.stretch), ":")
        yield [Equation(letter, terms_of(branch.value))]
    extent = f" on the whole of {'each' if len(optimum.branches) > 1 else 'that'} range" * bool(optimum.families)
    proof = (
        f" Proved exactly{extent}: "
        f"a {optimum.problem.strategy.noun} reaches this value, and a dual point shows that none exceeds it."
    )
    yield Paragraph(meaning, proof * bool(optimum.branches))
    for gap in optimum.gaps:
        yield from _gap(optimum, gap, letter)
    for conjecture in optimum.conjectures:
        yield from _conjecture(optimum, conjecture, letter)
    yield from reports.conditions(sympy.true, optimum.problem.symbols, optimum.problem.stated_range)


def _ends(optimum: PiecewiseCore) -> Report:
    """Yield the decimal of each end of a piece that is no fraction and no multiple of π."""
    every = dict.fromkeys(end for branch in optimum.branches for _, end in branch.stretch.bounds)
    ends = [end for end in every if not (end.is_Rational or (end / sympy.pi).is_Rational)]
    if ends and optimum.axis.argument.is_Symbol:
        words: list[list[Words]] = [[end, f" (about {as_float(end):.6g})", ", and at "] for end in ends]
        yield Definition("A piece ends at ", [part for own in words for part in own][:-1], ".")


def _where(optimum: PiecewiseCore, stretch: Stretch) -> list[Words]:
    """Return the words for the part of the range within an interval."""
    condition = optimum.condition_of(stretch)
    return ["every ", optimum.axis.argument] if condition is sympy.true else reports.in_words(condition, set())


def _value_at(optimum: PiecewiseCore, sample: OptimumCore) -> sympy.Expr:
    return optimum.stretch_of(sample).left


def _gap(optimum: PiecewiseCore, gap: Stretch, letter: Math) -> Report:
    """Yield the statement that a part of the range has no formula, with the table of its samples."""
    low, high = as_float(gap.left), as_float(gap.right)
    samples = [own for own in optimum.samples if low <= as_float(_value_at(optimum, own)) <= high]
    if not samples:
        count = sum(low <= as_float(value) <= high for value in optimum.infeasible_values)
        reason = f" The constraints cannot be met at the {counted(count, 'value', 'values')} tried there." * bool(count)
        yield Definition("No optimum is given for ", _where(optimum, gap), f".{reason}")
        return
    yield Definition(
        "No formula is proved for ",
        _where(optimum, gap),
        ". At these values the optimum is proved to lie between the two decimals.",
    )
    argument = optimum.axis.argument
    name = Math(str(argument), symbol_name(argument.name) if argument.is_Symbol else sympy.latex(argument))
    header = [name, letter + Math(" >=", r"\geq"), letter + Math(" <=", r"\leq")]
    yield Table(header, [_row(_value_at(optimum, own), own) for own in samples])


def _row(value: sympy.Expr, sample: OptimumCore) -> list[Math | sympy.Expr]:
    """Return a value of the parameter, as a decimal if that is exact, and the two bounds rounded outwards."""
    lower = rounded_down(sample.bounds.lower, _PLACES)
    upper = rounded_down(-sample.bounds.upper, _PLACES).copy_negate()
    place = same(f"{float(value):.12g}") if is_short_decimal(value) else value
    return [place, same(f"{lower:f}"), same(f"{upper or abs(upper):f}")]


def _conjecture(optimum: PiecewiseCore, conjecture: Conjecture, letter: Math) -> Report:
    """Yield a formula or a polynomial that fits some samples, marked as unproved."""
    first, *_, last = (_value_at(optimum, own) for own in conjecture.samples)
    to_sympy = optimum.problem.stated_range.to_sympy
    coefficients = list(map(to_sympy, conjecture.coefficients))
    if sum(length(c, 400) for c in coefficients) >= 400:
        return
    count = len(conjecture.samples)
    yield Definition(f"CONJECTURE, NOT PROVED. This fits {count} of the samples, from ", first, " to ", last, ":")
    if len(coefficients) == 2:
        yield [Equation(letter, [Term(to_sympy(-conjecture.coefficients[0] / conjecture.coefficients[1]))])]
    else:
        yield [polynomial_equation(coefficients, letter)]


def polynomial_equation(coefficients: list[sympy.Expr], letter: Math) -> Equation:
    """Return the equation 0 = Σ c_k·letter^k, with the highest power first."""
    powers = [[], [letter], *([letter + Math(f"^{k}", f"^{{{k}}}")] for k in range(2, len(coefficients)))]
    return Equation(same("0"), [Term(c, power) for c, power in reversed(list(zip(coefficients, powers))) if c != 0])


def summary(optimum: PiecewiseCore) -> str:
    """Return how many formulas and samples an optimum has."""
    formulas = sum(not branch.stretch.is_point for branch in optimum.branches)
    points = len(optimum.branches) - formulas + len(optimum.samples)
    parts = [counted(formulas, "formula", "formulas"), counted(points, "single value", "single values")]
    return f"{' and '.join(part for part in parts if not part.startswith('0'))} in {optimum.axis.argument}"
