"""The claim of an optimum: which check suits it and, for a family, at which values it is checked."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

from exactcomb.algebra.ranges.relations import Point
from exactcomb.algebra.ranges.sample_values import algebraic_points, point_of, sample_values
from exactcomb.certificates.circuit import sequential_reduction
from exactcomb.certificates.family import FamilyCertificate
from exactcomb.certificates.proved import OptimumCore
from exactcomb.errors import InputError
from exactcomb.limits import check_limit, limit
from exactcomb.optimization.substitution import optimum_at
from exactcomb.printing import results
from exactcomb.printing.describing import as_plain_text
from exactcomb.supplements.claim import ABOUT_LABELS, Claim, label_of, range_in_words, text_of
from exactcomb.supplements.full_matrices import full_case, side_of
from exactcomb.supplements.unknown_unitary import on_irreps, unitary_case

_POINTS_OF_A_FORMULA = 2


def claims_of_optimum(optimum: OptimumCore) -> Iterator[Claim]:
    """Yield the claim of an optimum, or raise ``InputError`` if no check covers it."""
    problem = optimum.problem
    if not problem.task.is_linear:
        raise InputError(f"no independent check covers {problem.task.meaning}: attach a saved file")
    members, caveats = [(optimum.place, optimum)], []
    if problem.symbols:
        members = [(point, optimum_at(optimum, (point,))) for piece in optimum.pieces for point in _points_of(piece)]
        caveats = _about_a_family(optimum)
    if not members:
        raise InputError("no simple point of this family was found: make the supplement of its subs at one value")
    title = f"Optimal {problem.title}"
    is_large = any(side_of(own.problem) > limit("SUPPLEMENT_SIDE") for _, own in members)
    if is_large or all(sequential_reduction(own) for _, own in members):
        reduced = [found for _, own in members if (found := on_irreps(own)) is not None]
        if len(reduced) == len(members):
            cases = [{"label": label_of(point)} | unitary_case(own) for (point, _), own in zip(members, reduced)]
            yield Claim(title, "unitary", "unitary", "check", cases, caveats)
            return
    small = [member for member in members if side_of(member[1].problem) <= limit("SUPPLEMENT_SIDE")]
    hint = "beyond that, only sequential, deterministic calls of an unknown unitary are covered"
    check_limit("SUPPLEMENT_SIDE", side_of((small or members)[0][1].problem), "the side of the full matrices", hint)
    cases = [{"label": label_of(point)} | full_case(own) for point, own in small]
    part = "processes" if problem.strategy.name == "general" else "combs"
    yield Claim(title, "optimum", part, "check", cases, caveats, as_plain_text(list(results.bounds(optimum))))


def _points_of(piece: OptimumCore) -> list[Point]:
    """Return the points at which a piece is checked: its own, or a few simple ones inside it."""
    if piece.place:
        return [piece.place]
    problem, domain = piece.problem, piece.bounds.domain
    points = list(islice(algebraic_points(domain, problem.symbols, problem.data), _POINTS_OF_A_FORMULA))
    if points or not isinstance(piece.certificate, FamilyCertificate):
        return points
    values = sample_values(problem.axis, piece.certificate.stretch, problem.axis.is_whole_number(domain))
    return [point_of(problem.axis, values[len(values) // 2], domain)]


def _about_a_family(optimum: OptimumCore) -> list[str]:
    """Return the sentences that state the formulas of a family, and say that the script does not prove them."""
    formulas = [own for own in optimum.pieces if not own.place]
    return [
        "The result is a family. The script checks it only at the values that it names, each as a problem of its own. "
        "It says nothing about any other value, and so it does not prove a formula.",
        ABOUT_LABELS,
        *(
            f"exactcomb proves that the optimum is {'' if own.is_exact else 'at least '}{text_of(own.lower)} for "
            f"{range_in_words(own.condition)}. You can compare that with the values above."
            for own in formulas
        ),
    ]
