"""The optimal 1 → 2 cloner of an unknown unitary, for every dimension d, from its circuit (arXiv:0804.0129)."""

from itertools import product
from pathlib import Path

from sympy import Symbol, sqrt

from exactcomb import (
    Comb,
    antisymmetric_projector,
    identity,
    latex,
    link,
    max_entangled,
    optimize,
    realize,
    symmetric_projector,
    tasks,
)

d = Symbol("d")
halves = [symmetric_projector, antisymmetric_projector]


def passing(left, right, pair, wire):
    """P·|I⟩⟩⟨⟨I|·P': two projectors on a pair of wires, round a link between its first wire and one more."""
    through = link(max_entangled(pair[0], wire, d), identity([pair[1]], d))
    return link(left(pair, d), identity([wire], d)) @ through @ link(right(pair, d), identity([wire], d))


def weight(half):
    return sqrt(d / half([0, 1], d).trace())


# Before the call, Σ P^± ⊗ |±⟩ acts on the inputs A and B, and A goes out to U on wire 1. After the call, Σ √(d/d±)·P^±
# acts on wire 2 and half of a fresh |I⟩⟩, reading ⟨±|. The qubit |±⟩ only pairs the signs, so we sum over them.
circuit = sum(
    link(passing(left, right, ["A", "B"], 1), passing(left, right, ["C", "D"], 2)) * weight(left) * weight(right)
    for left, right in product(halves, repeat=2)
)
comb = Comb.from_operator(circuit, teeth=[(["A", "B"], [1]), ([2], ["C", "D"])])
print("fidelity:", tasks.cloning(d).score(comb))
print("memory:", realize(comb).memory_dims)

# No comb does better: the optimiser finds this very one, with a certificate.
optimum = optimize(tasks.cloning(d))
assert optimum.comb == comb

Path(__file__).with_suffix(".tex").write_text(latex(optimum, standalone=True, width="column"))
