"""Whether a program has a strictly feasible point, only feasible ones on a face, or none at all.

Let the right-hand sides move by a share t toward those at which the identity is feasible, and minimise t ≥ -1. If t can
be negative, the program has a definite point. If the least t is 0, the dual point exposes a face that holds every
feasible point. If it is positive, the dual point is a Farkas witness.
"""

from __future__ import annotations

from exactcomb.algebra.matrices.matrix import Matrix
from exactcomb.algebra.numbers.scalars import ONE, Scalar, sign
from exactcomb.errors import SolverError
from exactcomb.sdp.program import InfeasibleError, LinearEquation, Program
from exactcomb.sdp.settings import SETTINGS
from exactcomb.sdp.solvers.feasible_points import around_identity
from exactcomb.sdp.solvers.scaling import Scaled
from exactcomb.sdp.solvers.search import Hints, Search


def phase_one(program: Program) -> Program:
    """Return the program that maximises -(1 + t), where 1 + t is one further block."""
    share, one = len(program.sizes), Matrix.identity(1)
    equations = []
    for given, feasible in zip(program.equations, around_identity(program).equations):
        move = given.right - feasible.right
        equations.append(LinearEquation(given.left | ({share: one * move} if move else {}), given.right + move))
    return Program([*program.sizes, [1.0]], equations, {share: one * -ONE}, program.is_complex)


def has_clear_interior(program: Program) -> bool:
    """Say whether the solver finds that a program has a definite point, with room to spare."""
    return bool(Scaled(phase_one(program)).solve()[0][-1] < 1 - SETTINGS.clear_interior)


def exposing_multipliers(program: Program) -> list[Scalar] | None:
    """Return multipliers that expose a proper face with all the feasible points, or None if none are found.

    Raise ``InfeasibleError`` if there is proved to be no feasible point.
    """
    try:
        if has_clear_interior(program):
            return None
        found = Search(phase_one(program), Hints(expected=-ONE)).run()
    except SolverError:
        return None
    if sign(found.upper + 1) < 0:
        raise InfeasibleError(program, found.dual)
    return found.dual if found.upper == -1 else None
