"""Weak duality, in exact arithmetic.

Let Y_k act on the wires up to tooth k's input. If Y_N ⊗ I ≥ Ω and Y_k ⊗ I ≥ Tr_in Y_{k+1}, then every comb has
Tr[C·Ω] ≤ Tr[C^(N-1)·Tr_in Y_N] ≤ ... ≤ Tr Y_1. The operators may be matrices, diagrams or blocks.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from exactcomb.algebra.numbers import ONE, Scalar
from exactcomb.combs.causality import Teeth, Tooth, causal_scale, pick
from exactcomb.errors import InputError, VerificationError

STRATEGIES = ("sequential", "parallel")


def strategy_teeth(teeth: Teeth, strategy: str) -> Teeth:
    """A parallel strategy sends all its queries before it receives any answer."""
    if strategy not in STRATEGIES:
        raise InputError(f"there is no strategy {strategy!r}: choose {' or '.join(STRATEGIES)}")
    if strategy == "sequential" or len(teeth) < 3:
        return teeth
    queries = tuple(label for tooth in teeth[:-1] for label in tooth.outputs)
    answers = tuple(label for tooth in teeth[1:] for label in tooth.inputs)
    return Tooth(teeth[0].inputs, queries), Tooth(answers, teeth[-1].outputs)


def slacks(omega: Any, dual: Sequence[Any], teeth: Teeth) -> Iterator[tuple[int, Any]]:
    """What must be positive at each tooth, the last tooth first."""
    wires, below = omega.wires, omega
    for k in reversed(range(len(teeth))):
        yield k, dual[k]._padded(pick(wires, teeth[k].outputs)) - below
        below = dual[k].partial_trace(*teeth[k].inputs)


def lower_bound(omega: Any, primal: Any, teeth: Teeth) -> Scalar:
    if causal_scale(primal, teeth) != ONE:
        raise VerificationError("the primal point is not a comb of this strategy: it breaks the causal conditions")
    if not primal.is_positive():
        raise VerificationError("the primal point is not a comb: it is not positive")
    return primal._trace_with(omega)


def upper_bound(omega: Any, dual: Sequence[Any], teeth: Teeth) -> Scalar:
    if len(dual) != len(teeth):
        raise VerificationError(f"the dual point has {len(dual)} operators, but there are {len(teeth)} teeth")
    for k, slack in slacks(omega, dual, teeth):
        if not slack.is_positive():
            bounded = "Ω" if k == len(teeth) - 1 else f"Tr_in Y_{k + 2}"
            raise VerificationError(f"the dual point is not feasible: Y_{k + 1} ⊗ I ≥ {bounded} is false")
    return dual[0]._trace()
