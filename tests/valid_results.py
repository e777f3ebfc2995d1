"""Small valid results of every kind that can be saved, as material for splicing.

They come in groups on the same wires, which differ in a range, a flag, a strategy or a task, so that a field of one
nearly fits another. To add a kind, give ``RESULTS`` two or more such neighbours. Results that are slow to make
come instead from the samples in files/version1/ and files/version2/.
"""

import numpy as np
import sympy as sp
from support import R, channel, damping_matrix, depolarising, inversion_matrix, inversion_operator

from exactcomb import (
    Comb,
    Instrument,
    Network,
    Operator,
    Process,
    antisymmetric_projector,
    causal_robustness,
    certify,
    compress,
    diamond_distance,
    fisher_information,
    lindblad,
    max_entangled,
    optimize,
    realize,
    symmetric_projector,
    tasks,
    unknowns,
)

d, p = sp.symbols("d p")
POSITIVE_P, WHOLE_P = sp.Symbol("p", positive=True), sp.Symbol("p", integer=True, nonnegative=True)
WIDE, LOW, HIGH = [p > 0, p < 1], [p > 0, 2 * p < 1], [2 * p > 1, p < 1]
STAY = sp.eye(2)


def coin(x, assume=None):
    return Comb(sp.diag(x, 1 - x), (1, 2), assume=assume)


def bet(x, assume=None):
    """Return the task of preparing a bit, whose optimum is the larger of x and 1 - x."""
    return tasks.custom(Operator(sp.diag(x, 1 - x), {0: 1, 1: 2}), assume=assume)


def exchange(x, assume=None):
    """Return the task that pays x on the symmetric subspace of a channel's two wires, and 1 - x on the rest."""
    omega = symmetric_projector([0, 1], d) * x + antisymmetric_projector([0, 1], d) * (1 - x)
    return tasks.custom(omega / d, assume=assume)


def damping(x, assume=None):
    return Comb(damping_matrix(x), (2, 2), assume=assume)


def damped_or_not(x, assume=None, **options):
    return tasks.discrimination([damping(x, assume), channel(STAY)], **options)


def tester_of_damping(assume):
    dual = sp.Matrix([[1 + p, 0, 0, 1], [0, 0, 0, 0], [0, 0, p, 0], [1, 0, 0, 1]])
    return certify(damped_or_not(p, assume), [sp.diag(0, 0, 1, 0), sp.diag(0, 0, 0, 1)], dual)


def rotation(x, assume):
    return Network([sp.Matrix([[sp.sqrt(x), -sp.sqrt(1 - x)], [sp.sqrt(1 - x), sp.sqrt(x)]])], (2, 2), assume=assume)


def heralded_network_without_its_flag(task):
    return realize(Comb.from_operator(optimize(task, heralded=True).comb.operator))


def two_way(strength, flip=None):
    """Return the process of Oreshkov, Costa and Brukner, whose own strength is 1/√2."""
    z, flip = sp.diag(1, -1), sp.Matrix([[0, 1], [1, 0]]) if flip is None else flip
    terms = sp.kronecker_product(STAY, z, z, STAY) + sp.kronecker_product(z, STAY, flip, z)
    return Process((sp.eye(16) + strength * terms) / 4, (1, 2, 2, 2, 2, 1))


def decay(rate, time=p):
    return lindblad(sp.zeros(2), [sp.Matrix([[0, sp.sqrt(rate)], [0, 0]])], time)


U, PHASE = unknowns.unitary(2), unknowns.phase()
KEEPING, INVERTING = tasks.transform([U], U), tasks.transform([U], U.H)

RESULTS = {
    # These are on one bit.
    "operator": lambda: Operator(sp.diag(p, 1 - p), {0: 1, 1: 2}),
    "operator with a pole": lambda: Operator(sp.diag(1 / (1 - p), sp.sqrt(p)), {0: 1, 1: 2}),
    "coin": lambda: coin(p, WIDE),
    "coin on a short range": lambda: coin(2 * p, LOW),
    "coin with a declared sign": lambda: realize(coin(1 / (1 + POSITIVE_P))),
    "coin with a whole parameter": lambda: coin(WHOLE_P * (WHOLE_P - 1) / (WHOLE_P**2 + WHOLE_P + 2)),
    "coin with a root": lambda: realize(coin(1 / (1 + sp.sqrt(p)), [p > 0])),
    "instrument": lambda: Instrument([sp.diag(p, 0), sp.diag(0, 1 - p)], (1, 2), assume=WIDE),
    "measured coin": lambda: realize(Instrument([sp.diag(R(1, 2), R(1, 6)), sp.diag(0, R(1, 3))], (1, 2))),
    "bet": lambda: bet(p, WIDE),
    "bet on heads": lambda: optimize(bet(p, HIGH)),
    "bet on tails": lambda: optimize(bet(p, LOW)),
    "network for heads": lambda: optimize(bet(p, HIGH)).network,
    "network for tails": lambda: optimize(bet(p, LOW)).network,
    "fair bet from floats": lambda: certify(bet(R(1, 2)), np.eye(2) / 2, np.eye(1) / 2),
    "unfair bet": lambda: optimize(bet(R(2, 3))),
    # These are channels of a qubit.
    "damping": lambda: damping(p, WIDE),
    "network for damping": lambda: realize(damping(p, HIGH)),
    "damping in its eigenbasis": lambda: realize(damping(R(9, 25)), gauge="eigen"),
    "rotation": lambda: rotation(p, WIDE),
    "rotation on a short range": lambda: rotation(2 * p, LOW),
    "decay": lambda: decay(1),
    "network for a faster decay": lambda: realize(decay(2)),
    "decay backwards": lambda: decay(1, -p),
    # These are channels in any dimension.
    "depolarising": lambda: Comb.from_operator(depolarising(p, d), assume=WIDE),
    "network for depolarising": lambda: realize(Comb.from_operator(depolarising(p, d), assume=HIGH)),
    "exchange": lambda: exchange(p, WIDE),
    "symmetric exchange": lambda: optimize(exchange(p, HIGH)),
    "antisymmetric exchange": lambda: optimize(exchange(p, LOW)),
    "network for exchange": lambda: optimize(exchange(p, HIGH)).network,
    "exchange without a parameter": lambda: optimize(exchange(R(3, 4))),
    "transmission": lambda: optimize(tasks.custom(max_entangled(0, 1, d) / d**2)),
    # These are testers.
    "tester for any damping": lambda: tester_of_damping(WIDE),
    "tester for strong damping": lambda: tester_of_damping(HIGH),
    "tester": lambda: optimize(damped_or_not(R(9, 25))),
    "tester with priors": lambda: optimize(damped_or_not(R(9, 25), priors=[R(1, 3), R(2, 3)])),
    "unambiguous tester": lambda: optimize(damped_or_not(R(9, 25)), heralded=True),
    "tester of a phase": lambda: optimize(tasks.discrimination([channel(STAY), channel(sp.diag(1, sp.I))])),
    "testers for all damping": lambda: optimize(tasks.discrimination([channel(STAY), damping(p, WIDE)])),
    "testers in pieces": lambda: optimize(tasks.discrimination([damping(R(9, 25)), damping(p, WIDE)])),
    "one piece": lambda: optimize(tasks.discrimination([damping(R(9, 25)), damping(p, WIDE)])).pieces[1],
    "testers for every prior": lambda: optimize(damped_or_not(R(9, 25), priors=[p, 1 - p]), heralded=True),
    "testers for high priors": lambda: optimize(damped_or_not(R(9, 25), priors=[p, 1 - p]), assume=HIGH),
    "information everywhere": lambda: fisher_information(damping(p, WIDE), p, at=p),
    "distance": lambda: diamond_distance(damping(R(9, 25)), channel(STAY)),
    "greater distance": lambda: diamond_distance(damping(R(16, 25)), channel(STAY)),
    "information": lambda: fisher_information(damping(p, WIDE), p, at=R(9, 25)),
    "information elsewhere": lambda: fisher_information(damping(p, WIDE), p, at=R(3, 4)),
    # These have two slots and no order.
    "process": lambda: two_way(R(2, 3)),
    "robustness": lambda: causal_robustness(two_way(R(2, 3))),
    "robustness against any noise": lambda: causal_robustness(two_way(R(2, 3)), noise="any"),
    "no robustness": lambda: causal_robustness(two_way(R(1, 2))),
    # These call an unknown unitary once.
    "inverter": lambda: Comb(inversion_matrix(2), (2,) * 4),
    "covariant inverter": lambda: realize(Comb(inversion_matrix(2), (2,) * 4), gauge="covariant"),
    "inversion": lambda: optimize(tasks.inversion(2)),
    "conjugation": lambda: optimize(tasks.conjugation(2)),
    "estimation": lambda: optimize(tasks.estimation(2)),
    "heralded inversion": lambda: optimize(tasks.inversion(2), heralded=True),
    "heralded transposition": lambda: optimize(tasks.transposition(2), heralded=True),
    "network for inversion": lambda: optimize(tasks.inversion(2)).network,
    "network for heralded inversion": lambda: optimize(tasks.inversion(2), heralded=True).network,
    "the same without its flag": lambda: heralded_network_without_its_flag(tasks.inversion(2)),
    "circuit for inversion": lambda: optimize(tasks.inversion(2)).circuit,
    "circuit for transposition": lambda: optimize(tasks.transposition(2), heralded=True).circuit,
    "inverter for any d": lambda: Comb.from_operator(inversion_operator(d)),
    "inversion for any d": lambda: optimize(tasks.inversion(d)),
    "transposition for any d": lambda: optimize(tasks.transposition(d)),
    # These are stated tasks, with constraints and a worst case.
    "stated inversion": lambda: optimize(tasks.transform([U], U.H)),
    "stated phase": lambda: optimize(tasks.transform([PHASE], PHASE.H), heralded=True),
    "a trade-off": lambda: optimize(KEEPING, subject_to=[R(2, 5) <= INVERTING]),
    "a looser trade-off": lambda: optimize(KEEPING, subject_to=[R(3, 10) <= INVERTING]),
    "a trade-off on a face": lambda: optimize(KEEPING, subject_to=[R(1, 2) <= INVERTING]),
    "the whole trade-off": lambda: optimize(KEEPING, subject_to=[p <= INVERTING], assume=[p >= 0, p <= R(1, 2)]),
    "a worst case": lambda: optimize(tasks.worst_case([KEEPING, INVERTING])),
    "a sum": lambda: optimize(KEEPING / 4 + INVERTING),
    "circuit for a phase": lambda: optimize(tasks.transform([PHASE], PHASE.H)).circuit,
    "circuit for a squared phase": lambda: optimize(tasks.transform([PHASE], PHASE**2)).circuit,
    "simplified squaring": lambda: optimize(tasks.transform([U], U**2)).simplified(R(1, 100)),
    "compressed inverter": lambda: compress(Comb(inversion_matrix(2), (2,) * 4)),
    "compressed damping": lambda: compress(Comb(sp.kronecker_product(*[damping_matrix(p)] * 2), (2,) * 4, assume=HIGH)),
    "compressed coin": lambda: compress(Comb(sp.diag(1, 0, 0, 1), (2, 1, 1, 2))),
    # These call it twice.
    "two calls in turn": lambda: optimize(tasks.inversion(2, 2)),
    "two calls at once": lambda: optimize(tasks.inversion(2, 2), strategy="parallel"),
    "two heralded calls": lambda: optimize(tasks.inversion(2, 2), heralded=True),
    "two heralded calls in no order": lambda: optimize(tasks.inversion(2, 2), strategy="general", heralded=True),
    "two transpositions for any d": lambda: optimize(tasks.transposition(d, 2)),
    "two calls for any d": lambda: optimize(tasks.inversion(d, 2)),
}
