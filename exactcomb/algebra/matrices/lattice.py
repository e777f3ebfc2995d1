"""Solutions of rational equations with a small common denominator, by lattice reduction. They are only proposed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import lcm

from flint import fmpq, fmpz_mat

# The bits with which the error of the smallest unknown is weighed, and those that make an equation all but binding.
_ERROR_BITS, _PENALTY_BITS = 30, 80


def positive_solutions_near(
    equations: Sequence[tuple[Mapping[int, fmpq], fmpq]], near: Sequence[float]
) -> list[list[fmpq]]:
    """Return some solutions x ≥ 0 of the equations ⟨row, x⟩ = right, the smallest common denominator D first.

    The lattice holds the integer vectors (D·x, D). A vector counts as short if x is relatively close to the positive
    point ``near``, and D is small. Breaking an equation makes it very long.
    """
    count, least = len(near), min(near)
    weights = [int(2**_ERROR_BITS * least / x) + 1 for x in near]
    targets = [int(weight * x) for weight, x in zip(weights, near)]
    scales = [lcm(int(right.q), *(int(x.q) for x in row.values())) << _PENALTY_BITS for row, right in equations]
    basis = [
        [weights[j] * (j == k) for k in range(count)]
        + [0]
        + [int(row.get(j, 0) * c) for (row, _), c in zip(equations, scales)]
        for j in range(count)
    ]
    basis.append([-x for x in targets] + [1] + [int(-right * c) for (_, right), c in zip(equations, scales)])
    found = []
    for vector in fmpz_mat(basis).lll().tolist():
        if (denominator := vector[count]) and not any(vector[count + 1 :]):
            point = [
                fmpq((x + denominator * target) // weight, denominator)
                for x, target, weight in zip(vector, targets, weights)
            ]
            found += [(abs(denominator), point)] if min(point) >= 0 else []
    return [point for _, point in sorted(found)]
