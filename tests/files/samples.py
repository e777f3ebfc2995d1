"""One object of each kind that can be saved. version1/ holds them as format version 1 wrote them."""

import sympy as sp
from support import R, channel, damping_matrix, inversion_matrix, inversion_operator

from exactcomb import Comb, Instrument, Network, Operator, optimize, realize, tasks

d, p = sp.Symbol("d"), sp.Symbol(r"\gamma", positive=True)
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
