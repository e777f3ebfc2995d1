"""An optimum at given values of its symbols."""

from __future__ import annotations

from contextlib import suppress

from exactcomb.algebra.conversion.arguments import SubsArgument
from exactcomb.certificates.problem import Problem
from exactcomb.certificates.proved import OptimumCore
from exactcomb.errors import InputError, VerificationError
from exactcomb.operators.specialisation import Specialisation
from exactcomb.optimization.routes import solved


def optimum_at(optimum: OptimumCore, arguments: tuple[SubsArgument, ...]) -> OptimumCore:
    """Return the optimum of the problem with these values, from the points of a piece if they serve, or else afresh."""
    problem = optimum.problem
    put = Specialisation(arguments, problem.symbols | optimum.place.keys(), problem.stated_range)
    if any(put.point.get(symbol, value) != value for symbol, value in optimum.place.items()):
        raise InputError(f"this piece is only for {optimum.condition}: use subs on the whole optimum")
    if problem.symbols.isdisjoint(put.point):
        return optimum
    own_problem, expected = problem.substituted(put), None
    for piece in optimum.pieces:
        if piece.place == put.point:
            return OptimumCore(piece.certificate)
        with suppress(InputError):  # the values may be outside this piece
            within = Specialisation(arguments, problem.symbols, piece.bounds.domain)
            if not piece.place and piece.is_exact:
                expected = within.domain.to_sympy(within.scalar(piece.bounds.lower))
            if (found := _from_points(piece, own_problem, within)) is not None:
                return found
    return solved(own_problem, expected)


def _from_points(piece: OptimumCore, problem: Problem, put: Specialisation) -> OptimumCore | None:
    """Return the optimum that the points of a piece prove at these values, or None.

    At a special value, the problem may reduce to a smaller SDP than its family does, for which they are not points.
    """
    try:
        certificate = None if piece.place else piece.certificate.at_values(problem, put)
        return None if certificate is None else OptimumCore(certificate)
    except VerificationError:
        return None
