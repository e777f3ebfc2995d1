"""Solving a problem without symbols, through one of its reductions to an SDP."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from exactcomb.algebra.numbers.scalars import Scalar
from exactcomb.certificates.problem import Problem
from exactcomb.certificates.reduced import ReducedCertificate
from exactcomb.errors import LimitError, SolverError
from exactcomb.progress import report
from exactcomb.reductions.constrained import ConstrainedReduction
from exactcomb.reductions.reduction import ChainReduction, ExtendedReduction, Reduction
from exactcomb.sdp.cost import total_work
from exactcomb.sdp.program import InfeasibleError, Solution
from exactcomb.sdp.settings import SETTINGS


def numerical_certificate(problem: Problem, expected: Scalar | None = None) -> ReducedCertificate:
    """Solve a problem without symbols as an SDP, and return its primal and dual points as a certificate.

    They come from a very small reduction if that gives the exact optimum, and otherwise from the cheapest other one.
    """
    problem.check_numerical()
    report("reducing the program")
    intervals: list[ReducedCertificate] = []
    larger: dict[str, Reduction] = {}
    failure: LimitError | SolverError | None = None
    for kind, make in problem.reductions().items():
        try:
            if (reduction := make()) is None:
                continue
            if reduction.program.size > SETTINGS.most_unknowns_for_rank:
                larger[kind] = reduction
                continue
            certificate, is_exact = _solved(problem, kind, reduction, expected)
        except (LimitError, SolverError) as error:
            failure = error
            continue
        if is_exact:
            return certificate
        intervals.append(certificate)
    if larger:
        kind = min(larger, key=lambda own: total_work(larger[own].program.sides))
        return _solved(problem, kind, larger[kind], expected)[0]
    if intervals:
        return intervals[-1]
    assert failure is not None
    raise failure


def _solved(
    problem: Problem, kind: str, reduction: Reduction, expected: Scalar | None
) -> tuple[ReducedCertificate, bool]:
    """Return the certificate from one reduction, and whether its bounds meet."""
    faces: list[list[Scalar]] = []
    if isinstance(reduction, ConstrainedReduction) and problem.constraints:
        reduction, faces = _on_smallest_face(problem, reduction)
    found = solution_of(reduction, expected)
    report("checking the certificate")
    return ReducedCertificate(problem, kind, found.primal, found.dual, faces), found.is_exact


def _on_smallest_face(problem: Problem, reduction: ConstrainedReduction) -> tuple[Reduction, list[list[Scalar]]]:
    """Return the reduction after facial reduction, with the multipliers of each step.

    Raise ``InfeasibleError`` if it is proved that nothing meets the constraints.
    """
    from exactcomb.sdp.solvers.phase_one import exposing_multipliers

    report("looking for a point that meets the constraints")
    faces = []
    try:
        while (multipliers := exposing_multipliers(reduction.face.program)) is not None:
            faces.append(multipliers)
            reduction = reduction.exposed_by(multipliers)
    except InfeasibleError as error:
        which = "the constraint" if len(problem.constraints) == 1 else "all the constraints"
        error.args = (
            f"no {problem.strategy.noun} meets {which}: that is proved by an exact dual point, kept as .witness\n"
            "  loosen a bound; optimize(other) or optimize(-other) gives the range of a score",
        )
        raise
    return reduction, faces


def solution_of(reduction: Reduction, expected: Scalar | None = None) -> Solution:
    """Solve the SDP of a reduction, with all that the reduction knows about it."""
    # The solvers are slow to import, and the closed forms do without them.
    from exactcomb.optimization.chain_repair import ChainRepair
    from exactcomb.sdp.solvers.feasible_points import MixingRepair
    from exactcomb.sdp.solvers.rank_minimisation import RankCost
    from exactcomb.sdp.solvers.solve import Hints, solve

    inner = reduction.inner if isinstance(reduction, ExtendedReduction) else reduction
    hints = Hints(
        partial(MixingRepair, centre=reduction.centre, rise=reduction.rise), reduction.certainty, expected=expected
    )
    if isinstance(inner, ChainReduction):
        chain = inner.chain
        teeth = [[b for b, _ in chain.blocks_of(k)] for k in chain.teeth]
        slacks = [0] * (len(reduction.program.sizes) - len(chain.blocks))
        hints = replace(hints, rank_cost=RankCost(teeth, [block.copies for block in chain.blocks] + slacks))
    if isinstance(reduction, ChainReduction):
        hints = replace(hints, repair=partial(ChainRepair, reduction.chain))
    return solve(reduction.program, hints)
