"""The performance operator Ω of a task, from its statement."""

from functools import cache, partial
from itertools import permutations
from types import SimpleNamespace as Record

import sympy as sp
from sympy.combinatorics import Permutation

from exactcomb.supplements.checks.numbers import number, require, sparse


@cache
def weingarten(d: int, k: int) -> sp.Matrix:
    """Return the Weingarten matrix: the pseudo-inverse of the Gram matrix of the permutations of k wires."""
    orders = [Permutation(order, size=k) for order in permutations(range(k))]
    return sp.Matrix([[d ** (a * ~b).cycles for b in orders] for a in orders]).pinv()


def haar_mean(term: sp.Expr, U: sp.Function, d: int) -> sp.Expr:
    """Return the mean of a product over a Haar-random unitary of dimension d, whose entries are U(i, j)."""
    rest, monomial = term.as_independent(U, as_Add=False)
    entries = [x for x, power in monomial.as_powers_dict().items() if x != 1 for _ in range(power)]
    plain, barred = ([x.args for x in own if x.func == U] for own in (entries, map(sp.conjugate, entries)))
    require(len(plain) + len(barred) == len(entries), "the task is a polynomial in its unknowns")
    if len(plain) != len(barred) or d == 1 or not plain:
        return rest * int(len(plain) == len(barred))
    matches = [[int(all(a[i] == b[i] for a, b in zip(plain, own))) for own in permutations(barred)] for i in (0, 1)]
    return rest * (weingarten(d, len(plain)) * sp.Matrix(matches[1])).dot(matches[0])


def mean(x: sp.Expr, unknowns: list[tuple[str, int]]) -> sp.Expr:
    for name, d in unknowns:
        x = sp.Add(*(haar_mean(term, sp.Function(name), d) for term in sp.Add.make_args(sp.expand(x))))
    return sp.expand(x)


def factor_of_omega(part: Record, unknowns: list[tuple[str, int]]) -> sp.Matrix:
    """Return Jᵀ for a call with the Choi matrix J, and |T⟩⟩⟨⟨T|/(Tr T†T)² for a target T, or all that is wrong."""
    T, *_ = matrices = list(map(sparse, part.matrices))
    if part.kind in ("omega", "choi"):
        return T.T if part.kind == "choi" else T
    vectors = T.hstack(*(own.reshape(own.rows * own.cols, 1) for own in matrices))  # the outputs come first
    if part.kind == "kraus":
        return (vectors * vectors.H).T
    rank = mean((T.H * T).trace(), unknowns)
    right, anything = vectors * vectors.H / rank**2, sp.kronecker_product(sp.eye(T.rows), (T.H * T).T) / rank
    return {"target": right, "error": anything - right}[part.kind]


def omega(task: list[Record], dims: list[int]) -> sp.Matrix:
    """Return Ω: the weighted sum, over the terms of a task, of the mean tensor product of their parts."""
    total = sp.SparseMatrix.zeros(sp.prod(dims))
    for term in task:
        wires = [wire for part in term.parts for wire in part.wires]
        places = sp.Array(range(sp.prod(dims)), [dims[wire] for wire in wires])
        order = sp.flatten(sp.permutedims(places, [wires.index(wire) for wire in range(len(dims))]))
        product = sp.kronecker_product(*(factor_of_omega(part, term.unknowns) for part in term.parts))
        require(product.shape == total.shape, "the matrices of a term fit its wires")
        total += product.extract(order, order).applyfunc(partial(mean, unknowns=term.unknowns)) * number(term.weight)
    return sp.SparseMatrix(total)
