"""The causal conditions of a comb."""

from types import SimpleNamespace as Record

from exactcomb.supplements.checks.numbers import require
from exactcomb.supplements.checks.optimum import check_optimum


def check(case: Record) -> str:
    """Check an optimum over combs. Without its own outputs and all later wires, a tooth's input has no effect."""
    require(case.strategy == "sequential" or (case.strategy == "parallel" and len(case.teeth) < 3), "it has an order")
    return check_optimum(
        case, lambda ins, outs: [([ins[k]], sum(ins[k + 1 :] + outs[k:], [])) for k in range(len(ins))]
    )
