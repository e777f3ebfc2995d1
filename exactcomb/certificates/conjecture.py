"""A conjectured optimum, which the proved bounds confirm, refute or leave undecided."""

from __future__ import annotations

import warnings

import sympy

from exactcomb.algebra.conversion.arguments import ExactNumber
from exactcomb.algebra.conversion.from_sympy import Reader, as_expression
from exactcomb.algebra.conversion.text import as_text
from exactcomb.algebra.numbers.scalars import imaginary, parameters, to_float
from exactcomb.algebra.ranges.domain import EVERYWHERE
from exactcomb.algebra.ranges.relations import Demand
from exactcomb.certificates.proved import OptimumCore
from exactcomb.errors import InputError, VerificationError
from exactcomb.operators.quoting import at, brief


def as_conjecture(value: ExactNumber) -> sympy.Expr:
    """Return a user's conjecture as a SymPy expression. Raise ``InputError`` unless it is exact and real."""
    if isinstance(value, float) or (conjecture := as_expression(value)).has(sympy.Float):
        raise InputError(f"expect={value} is a float: give the exact value, as in Rational(3, 4) or (1 + sqrt(5))/4")
    if not conjecture.free_symbols and imaginary(Reader(EVERYWHERE)(conjecture)):
        raise InputError(f"expect={value} is not real, as every score is")
    return conjecture


def judge_conjecture(optimum: OptimumCore, conjecture: sympy.Expr) -> None:
    """Raise ``VerificationError`` if the bounds exclude the conjecture. If they only allow it, warn and record that."""
    own = {symbol.name: symbol for symbol in optimum.problem.symbols}
    if strangers := sorted(symbol.name for symbol in conjecture.free_symbols if symbol.name not in own):
        raise InputError(f"expect has the symbol {strangers[0]}, which the problem does not have")
    matched = conjecture.xreplace({symbol: own[symbol.name] for symbol in conjecture.free_symbols})
    verdicts = [_is_proved_on(piece, matched) for piece in optimum.pieces]
    if all(verdicts) and optimum.is_exact:
        return
    optimum.undecided = conjecture
    is_sampled = any(piece.place for piece in optimum.pieces) and not optimum.is_exact
    known = "only samples are proved" if is_sampled else _what_is_proved(optimum.pieces[verdicts.index(False)])
    warnings.warn(
        f"the expected value {as_text(conjecture)} is undecided: {known}, which neither proves nor excludes it",
        stacklevel=3,
    )


def _is_proved_on(piece: OptimumCore, conjecture: sympy.Expr) -> bool:
    """Say whether a piece proves the conjecture. Raise ``VerificationError`` if it excludes it somewhere."""
    bounds = piece.bounds
    value = Reader(bounds.domain)(conjecture.xreplace(dict(piece.place)))
    if piece.is_exact and bounds.domain.vanishes(value - bounds.lower):
        return True
    for excess in (bounds.lower - value, value - bounds.upper):
        if parameters(excess):
            point = bounds.domain.find(Demand(excess, ">")).point
        else:
            point = piece.place if bounds.domain.sign(excess) == 1 else None
        if point is not None:
            raise VerificationError(f"the claim is false{at(point)}: {_what_is_proved(piece)}, not {conjecture}")
    return False


def _what_is_proved(optimum: OptimumCore) -> str:
    """Return the words that state the optimum, or the interval in which it lies."""
    lower, upper, domain = optimum.bounds.lower, optimum.bounds.upper, optimum.bounds.domain
    if optimum.is_exact:
        return f"the optimum is {brief(lower, domain)}"
    ends = (brief(end, domain) if parameters(end) else f"{to_float(end):.15g}" for end in (lower, upper))
    return "the optimum lies between {} and {}".format(*ends)
