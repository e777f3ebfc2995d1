"""Check the optimum of a task by weak duality on the full matrices. README.md explains the argument."""

from collections import defaultdict
from collections.abc import Callable
from types import SimpleNamespace as Record

import sympy as sp

from exactcomb.supplements.checks.averages import omega
from exactcomb.supplements.checks.numbers import is_positive, is_zero, is_zero_matrix, number, require, sign, sparse

Conditions = list[tuple[list[list[int]], list[int]]]


def noise(matrix: sp.Matrix, wires: list[int], dims: list[int]) -> sp.Matrix:
    """Return the matrix with these wires traced out, and replaced by white noise."""
    for d, step in ((dims[wire], sp.prod(dims[wire + 1 :])) for wire in wires):
        entries: dict[tuple[int, int], sp.Expr] = defaultdict(int)
        for (i, j), x in matrix.todok().items():
            if (state := i // step % d) == j // step % d:
                for other in range(d):
                    entries[i + (other - state) * step, j + (other - state) * step] += x / d
        matrix = sp.SparseMatrix(*matrix.shape, dict(entries))
    return matrix


def causal_part(matrix: sp.Matrix, conditions: Conditions, dims: list[int]) -> sp.Matrix:
    """Return L(matrix). A condition lists groups of inputs that cannot all signal once some wires are traced out."""
    for groups, traced in conditions:
        forbidden = noise(matrix, traced, dims)
        for wires in groups:
            forbidden -= noise(forbidden, wires, dims)
        matrix -= forbidden
    return matrix


def check_optimum(case: Record, conditions_for: Callable[[list[list[int]], list[list[int]]], Conditions]) -> str:
    """Check a feasible point C, whose score is a lower bound, and a dual point Y, which gives an upper bound."""
    dims, (inputs, outputs) = case.dims, map(list, zip(*case.teeth))
    require(sorted(sum(inputs + outputs, [])) == list(range(len(dims))), "each wire belongs to one tooth")
    conditions, trace = conditions_for(inputs, outputs), sp.prod([dims[wire] for wire in sum(inputs, [])])
    scores = [omega(task, dims) for task in case.objectives]
    turns = [{">=": 1, "<=": -1}[own.relation] for own in case.constraints]  # so that each one reads score >= floor
    others = [omega(own.task, dims) * turn for own, turn in zip(case.constraints, turns)]
    floors = [number(own.bound) * turn for own, turn in zip(case.constraints, turns)]
    C, lower, upper = sparse(case.primal), number(case.lower), number(case.upper)
    require(is_positive(C) and is_zero_matrix(causal_part(C, conditions, dims) - C), "C is positive and causal")
    require(sign(C.trace() - trace) == 0, "C is normalised")
    require(all(sign((own * C).trace() - x) >= 0 for own, x in zip(others, floors)), "C meets the constraints")
    require(min(sign((own * C).trace() - lower) for own in scores) == 0, "C scores the lower bound")
    face = one = sp.SparseMatrix.eye(C.rows)  # the columns of the face span the support of every feasible point
    for point, is_last in [*((own, 0) for own in case.faces), (case.dual, 1)]:
        Y, weights, factors = sparse(point.Y), [*map(number, point.weights)], [*map(number, point.multipliers)]
        require(is_zero_matrix(causal_part(Y, conditions, dims) - one * Y.trace() / Y.rows), "L(Y) is a multiple of I")
        require(min(map(sign, weights + factors)) >= 0 == sign(sum(weights) - is_last), "the multipliers are valid")
        lagrangian = sum((x * own for x, own in zip(weights + factors, scores + others, strict=True)), 0 * one)
        slack = (face.H * (Y - lagrangian) * face).applyfunc(sp.expand)
        bound = Y.trace() / Y.rows * trace - sum(x * floor for x, floor in zip(factors, floors, strict=True))
        require(is_positive(slack) and sign(bound - upper * is_last) == 0, "the dual point proves its bound")
        if not is_last:  # with the bound 0, every feasible point lies in the kernel of the slack
            face = face.hstack(*(face * own for own in slack.nullspace(iszerofunc=is_zero)))
    bounds = f"is exactly {lower}" if sign(upper - lower) == 0 else f"lies between {lower} and {upper}"
    given = "".join(f" under constraint {k} ({own.relation} {own.bound})" for k, own in enumerate(case.constraints, 1))
    return f"with the teeth {case.teeth}, the best score for the task in data.json{given} {bounds}."
