"""One object of each kind that can be saved. The folders version1/ to version3/ hold them as they were written."""

import sympy as sp
from support import (
    R,
    channel,
    damping_matrix,
    depolarising,
    inversion_matrix,
    inversion_operator,
    published_channels,
    relaxation_matrix,
    state_cloning,
)
from valid_results import decay, two_way

from exactcomb import (
    Comb,
    Instrument,
    Network,
    Operator,
    causal_robustness,
    compress,
    diamond_distance,
    fisher_information,
    optimize,
    realize,
    tasks,
    unknowns,
)
from exactcomb.certificates.problem import Problem
from exactcomb.certificates.reduced import ReducedCertificate
from exactcomb.display import core_of
from exactcomb.optimization.numerical import solution_of
from exactcomb.optimization.optimum import as_optimum
from exactcomb.strategies.sequential import Sequential

d, p = sp.Symbol("d"), sp.Symbol(r"\gamma", positive=True)
T = sp.Symbol("T", positive=True)
CUBIC = sp.Matrix([[3, 1, 0], [1, 4, 1], [0, 1, 6]]) / 13

SAMPLES = {
    "operator": lambda: Operator(
        [[sp.cos(sp.pi / 7), sp.I], [sp.cbrt(2), sp.sqrt(1 + sp.sqrt(2))]], {"a": 2, (1, "b"): 1}
    ),
    "comb": lambda: Comb(inversion_matrix(2), (2,) * 4),
    "family": lambda: realize(Comb(damping_matrix(p), (2, 2), assume=[p < 1])),
    "roots": lambda: realize(Comb(CUBIC, (1, 3)), gauge="eigen"),
    "own-network": lambda: Network([sp.Matrix([[1, 1], [sp.I, -sp.I]]) / sp.sqrt(2)], (2, 2)),
    "tester": lambda: realize(Instrument([sp.diag(R(1, 2), R(1, 6)), sp.diag(0, R(1, 3))], (1, 2))),
    "every-dimension": lambda: realize(Comb.from_operator(inversion_operator(d))),
    "task": lambda: tasks.discrimination([channel(sp.eye(2)), channel(sp.diag(1, sp.I))], priors=[R(1, 3), R(2, 3)]),
    "optimum-in-blocks": lambda: optimize(tasks.inversion(2, 2), strategy="parallel"),
    "optimal-network": lambda: optimize(tasks.conjugation(d)).network,
}


def in_blocks_of_paths():
    """``optimize`` takes these only for a larger Ω than a sample should have."""
    task = core_of(tasks.custom(tasks.transposition(2).omega, symmetry=[([1], [3]), ([2], [0])]))
    strategy = Sequential(task.teeth)
    found = solution_of(strategy.reductions(task, False)["blocks"]())
    return as_optimum(ReducedCertificate(Problem(task, strategy), "blocks", found.primal, found.dual))


SAMPLES_OF_VERSION_2 = {
    "irreps": lambda: optimize(tasks.transposition(3, 2)),
    "irreps-parallel": lambda: optimize(tasks.conjugation(4, 2), strategy="parallel"),
    "heralded": lambda: optimize(tasks.inversion(2, 2), heralded=True),
    "large-dimensions": lambda: optimize(tasks.inversion(d, 3)),
    "kraus": lambda: optimize(tasks.discrimination(published_channels(), calls=2)),
    "marginals": lambda: optimize(state_cloning(2, 3, 2)).network,
    "stated-symmetry": in_blocks_of_paths,
    "general": lambda: optimize(tasks.inversion(2, 2), strategy="general"),
    "general-heralded": lambda: optimize(tasks.transposition(3, 2), strategy="general", heralded=True),
    "general-in-phases": lambda: optimize(tasks.discrimination(published_channels(), calls=2), strategy="general"),
}
NETWORKS_OF_VERSION_2 = {
    "decays": lambda: realize(Comb(relaxation_matrix(sp.exp(-p), sp.exp(-p / T + sp.I * p * T)), (2, 2))),
    "dimension-and-parameter": lambda: realize(Comb.from_operator(depolarising(p, d), assume=[p < 1])),
    "circuit": lambda: optimize(tasks.inversion(2, 4)).circuit,
    "covariant": lambda: realize(Comb(inversion_matrix(2), (2,) * 4), gauge="covariant"),
}


U, psi = unknowns.unitary(2), unknowns.state(d)
LIVE, DUD = sp.diag(1, 0), sp.eye(2)


def every_kind_of_unknown():
    group, either = unknowns.group([sp.diag(1, sp.I)]), unknowns.one_of([DUD, sp.diag(1, -1)], [p, 1 - p])
    controlled = sp.BlockDiagMatrix(sp.Identity(2), unknowns.orthogonal(2).T)
    calls = [[sp.sqrt(p) * U, sp.sqrt(1 - p) * group * U], controlled, unknowns.isometry(2, 3), unknowns.state(2)]
    return tasks.transform(calls, sp.KroneckerProduct(U.H, either * unknowns.phase((0, 2)).conjugate()), title="All")


def bomb_test():
    found, passed = (tasks.guess([[LIVE, LIVE], [DUD, DUD]], priors) for priors in ([1, 0], [0, 1]))
    return optimize(found, subject_to=[passed >= 1])


SAMPLES_OF_VERSION_3 = {
    "statement": every_kind_of_unknown,
    "large-dimension": lambda: optimize(tasks.transposition(25)),
    "state-cloner": lambda: optimize(tasks.transform([psi], sp.KroneckerProduct(psi, psi))),
    "learning": lambda: optimize(tasks.transform([U], U, input_last=True), heralded=True),
    "constrained-on-a-face": bomb_test,
    "worst-case": lambda: optimize(tasks.worst_case([tasks.transform([U], U) / 2, tasks.transform([U], U.H)])),
    "master-equation": lambda: decay(2),
    "process": lambda: two_way(R(2, 3)),
    "robustness": lambda: causal_robustness(two_way(R(2, 3))),
    "distance": lambda: diamond_distance(decay(1, sp.log(4)), channel(DUD)),
    "information": lambda: fisher_information(Comb(damping_matrix(p), (2, 2), assume=[p < 1]), p, at=R(3, 4)),
    "reached-circuit": lambda: optimize(tasks.guess([[LIVE, DUD], [DUD, LIVE]])).circuit,
    "simplified": lambda: optimize(tasks.transform([U], U**2)).simplified(R(1, 1000)),
    "pieces": lambda: optimize(
        tasks.discrimination([channel(sp.Matrix([1, 0])), channel(sp.Matrix([3, 4]) / 5)], priors=[p, 1 - p]),
        heralded=True,
    ),
    "pieces-in-an-angle": lambda: diamond_distance(
        channel(DUD), channel(sp.diag(1, sp.exp(sp.I * p))), calls=2, assume=[p > 0, p < sp.pi]
    ),
    "pieces-in-d": lambda: optimize(tasks.transposition(d, 2)),
    "compressed": lambda: compress(Comb(sp.kronecker_product(*[damping_matrix(p)] * 2), (2,) * 4, assume=[p < 1])),
}
