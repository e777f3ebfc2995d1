"""The causal conditions of a comb."""

from types import SimpleNamespace as Record

from exactcomb.supplements.checks.optimum import check_optimum


def check(case: Record) -> str:
    """Check an optimum over combs. Without its own outputs and all later wires, a tooth's input has no effect."""
    bounds = check_optimum(case, lambda ins, outs: [([w], sum(ins[k + 1 :] + outs[k:], [])) for k, w in enumerate(ins)])
    return f"among combs {bounds}"
