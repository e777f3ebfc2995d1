"""Weak duality for an SDP whose data are functions of a parameter.

The equations are checked as identities between functions. Positivity comes down to the signs of pivots, so it is not
decided here: it is returned as side conditions, which hold on some intervals.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from exactcomb.algebra.matrices.cholesky import Indefinite, cholesky
from exactcomb.algebra.matrices.matrix import Matrix
from exactcomb.algebra.numbers.scalars import Scalar
from exactcomb.algebra.ranges.side_conditions import SideConditions
from exactcomb.errors import VerificationError
from exactcomb.sdp.program import Program


def entries_of(matrices: Iterable[Matrix]) -> Iterator[Scalar]:
    return (x for matrix in matrices for x in matrix.values())


def data_of(program: Program) -> list[Scalar]:
    """Return all the numbers and functions in a program."""
    functionals = [program.objective, *(equation.left for equation in program.equations)]
    rights = (equation.right for equation in program.equations)
    return [*rights, *entries_of(matrix for own in functionals for matrix in own.values())]


def _pivots(matrices: Sequence[Matrix], name: str) -> list[Scalar]:
    """Return the pivots of Hermitian matrices, or raise ``VerificationError`` if one is plainly not positive."""
    if any(matrix != matrix.adjoint() for matrix in matrices):
        raise VerificationError(f"{name} is not feasible: it is not Hermitian")
    try:
        return [weight for matrix in matrices for weight in cholesky(matrix).weights]
    except Indefinite:
        raise VerificationError(f"{name} is not feasible: it is not positive") from None


def where_positive(matrices: Sequence[Matrix], name: str) -> SideConditions:
    """Return the conditions under which these matrices are positive. ``name`` says what they are, for an error."""
    return SideConditions.of(finite=entries_of(matrices), pivots=_pivots(matrices, name))


def where_kernel_is_kept(matrix: Matrix, kernel: Matrix) -> SideConditions:
    """Return the conditions under which a positive matrix has just the kernel that it has as a function."""
    if not matrix.parameters:
        return SideConditions()
    return SideConditions.of(finite=kernel.values(), nonzero=_pivots([matrix], "a matrix of errors"))


def where_primal_is_feasible(program: Program, primal: Sequence[Matrix]) -> SideConditions:
    """Return the conditions under which a primal point is feasible. Its equations must hold everywhere."""
    program.check_equations(primal)
    return where_positive(primal, "the primal point")


def where_dual_is_feasible(program: Program, dual: Sequence[Scalar]) -> SideConditions:
    """Return the conditions under which a dual point is feasible."""
    program.check_multipliers(dual)
    return SideConditions.of(finite=dual) & where_positive(program.slacks(dual), "the dual point")
