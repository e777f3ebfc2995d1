"""The check of a certificate with a parameter must refuse whatever fails anywhere on its interval."""

from dataclasses import replace
from math import prod

import pytest
import sympy as sp
from support import R, channel, damping_matrix

from exactcomb import Comb, Operator, VerificationError, fisher_information, optimize, tasks
from exactcomb.algebra.conversion.from_sympy import Reader
from exactcomb.algebra.ranges.axis import Stretch
from exactcomb.algebra.ranges.domain import EVERYWHERE
from exactcomb.certificates.family import FamilyCertificate
from exactcomb.certificates.piecewise import PiecewiseCore
from exactcomb.certificates.problem import Problem
from exactcomb.certificates.proved import OptimumCore
from exactcomb.certificates.reduced import ReducedCertificate
from exactcomb.display import core_of
from exactcomb.sdp.solvers.families.search import FamilySearch

p, q = sp.symbols("p q", real=True)
d = sp.Symbol("d")
read = Reader(EVERYWHERE)
UNIT = Stretch(sp.S.Zero, sp.S.One, True, True)


def certificate_of(piece):
    return core_of(piece).certificate


def changed(certificate, **changes):
    names = ("problem", "kind", "primal", "dual", "faces", "stretch")
    return FamilyCertificate(*(changes.get(name, getattr(certificate, name)) for name in names))


def assert_refused(certificate, match):
    with pytest.raises(VerificationError, match=match):
        certificate.bounds()


def choice(first, second):
    """Return the task of choosing one of two outputs, which scores the greater of two functions."""
    return tasks.custom(Operator(sp.diag(first, second, 0, 0), {0: 1, 1: 2, 2: 1, 3: 2}, assume=[p >= 0, p <= 1]))


def damping(rate, assume=None):
    return Comb(damping_matrix(rate), (2, 2), assume=assume)


def test_a_formula_that_is_right_at_every_sample_and_wrong_between_them_is_not_proved():
    # The second output wins only within a millionth of 1/√7, which no sample comes near.
    bump = 1 + R(1, 10**12) - (7 * p**2 - 1) ** 2
    optimum = optimize(choice(1, bump))
    formulas = [piece for piece in optimum.pieces if piece.conditions.has(sp.Rel) and piece.value == 1]
    assert any(piece.conditions.subs(p, R(378, 1000)) for piece in formulas)
    assert not any(piece.conditions.subs(p, 1 / sp.sqrt(7)) for piece in formulas)
    assert optimum.subs(p, 1 / sp.sqrt(7)).upper >= 1 + R(1, 10**12)
    assert_refused(changed(certificate_of(optimum.pieces[0]), stretch=UNIT), "whole of their interval")


def test_a_proposal_that_is_disturbed_between_the_samples_gives_no_formula(monkeypatch):
    honest = FamilySearch.points
    wave = read(prod(10 * p - k for k in range(11)) / 10**30)

    def disturbed(search, neighbours=()):
        primal, dual = honest(search, neighbours)
        return primal, [dual[0] + wave, *dual[1:]]

    monkeypatch.setattr(FamilySearch, "points", disturbed)
    optimum = optimize(tasks.discrimination([channel(sp.eye(2)), damping(p, [p >= 0, p <= 1])]))
    assert optimum.value is None and all(not piece.lower.free_symbols for piece in optimum.pieces)


@pytest.fixture(scope="module")
def pieces():
    return optimize(tasks.discrimination([damping(R(9, 25)), damping(p, [p >= 0, p <= 1])])).pieces


def test_a_piece_reaches_no_further_than_it_says(pieces):
    own = certificate_of(pieces[0])
    assert own.bounds().lower == own.bounds().upper
    assert_refused(changed(own, stretch=replace(own.stretch, right=own.stretch.right + R(1, 10**20))), "whole")
    assert_refused(changed(own, stretch=Stretch.point(R(1, 10))), "whole")
    assert_refused(changed(own, stretch=Stretch(R(1, 5), R(1, 10))), "whole")


def test_changed_points_are_refused(pieces):
    own, other = certificate_of(pieces[0]), certificate_of(pieces[1])
    assert_refused(changed(own, primal=other.primal), "same value")
    assert_refused(changed(own, primal=[block * read(1 + p) for block in own.primal]), "breaks")
    assert_refused(changed(own, dual=[*own.dual[:-1], own.dual[-1] - read(p)]), "feasible")
    assert_refused(changed(own, dual=[*own.dual[:-1], own.dual[-1] + read(q**2)]), "feasible|other than p")
    assert_refused(ReducedCertificate(own.problem, own.kind, own.primal, own.dual), "symbols")


def test_a_heralded_piece_leaves_out_the_point_where_fewer_vectors_make_errors():
    states = [[sp.Matrix([1, 0])], [sp.Matrix([3, 4]) / 5]]
    own = certificate_of(optimize(tasks.guess(states, [p, 1 - p]), heralded=True).pieces[1])
    assert_refused(changed(own, stretch=replace(own.stretch, has_left=True)), "whole")


def test_a_heralded_sum_leaves_out_the_point_where_a_task_drops_out():
    straight = tasks.guess([[sp.Matrix([1, 0])], [sp.Matrix([0, 1])]])
    crossed = tasks.guess([[sp.Matrix([0, 1])], [sp.Matrix([1, 0])]])
    optimum = optimize(straight + (p**2) * crossed, heralded=True, assume=[p >= -1, p <= 1])
    assert [optimum.value.subs(p, x) for x in (-1, 0, R(1, 2))] == [0, 1, 0]


def test_a_fisher_information_leaves_out_the_points_where_the_rank_drops():
    own = certificate_of(fisher_information(damping(p, [p >= 0, p <= 1]), p, at=p).pieces[0])
    assert_refused(changed(own, stretch=UNIT), "whole")


def test_a_formula_in_d_is_not_proved_where_some_irrep_does_not_fit():
    own = certificate_of(optimize(tasks.transposition(d, 2)).pieces[-1])
    assert_refused(changed(own, stretch=replace(own.stretch, left=sp.S(2))), "whole")


def test_a_piece_must_belong_to_the_whole(pieces):
    problem = core_of(pieces[0]).problem
    other = Problem(core_of(choice(1, p)), problem.strategy)
    with pytest.raises(VerificationError, match="another problem"):
        PiecewiseCore(other, [core_of(pieces[0])])
    misplaced = OptimumCore(certificate_of(pieces[0].subs(p, R(1, 10))))
    misplaced.place = {p: R(1, 5)}
    with pytest.raises(VerificationError, match="another problem"):
        PiecewiseCore(problem, [misplaced])
    misplaced.place = {p: R(1, 10)}
    assert PiecewiseCore(problem, [misplaced]).lower == misplaced.lower
