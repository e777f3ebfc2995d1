"""Check that a chain of teeth implements a comb, by multiplying it out.

A tooth goes from (input wire, memory) to (output wire, memory). The comb is the Choi matrix of the whole chain, on the
wires in time order, with the earliest wire as the leftmost factor.
"""

from collections import defaultdict
from types import SimpleNamespace as Record

import sympy as sp

from exactcomb.supplements.checks.numbers import is_positive, is_zero, require, sparse


def adjoint(matrix: sp.Matrix) -> sp.Matrix:
    """Return the conjugate transpose. In a formula with parameters, every square root is taken to be real."""
    return matrix.T.applyfunc(lambda x: x.xreplace({sp.I: -sp.I}) if x.free_symbols else x.conjugate())


def vanishes(x: sp.Expr) -> bool:
    """Say whether a number is 0, or a formula is 0 wherever it is defined."""
    if (x := sp.expand(x)) == 0:
        return True
    if x.is_number and x.is_algebraic:
        return is_zero(x)
    return sp.expand(sp.numer(sp.together(sp.expand(x.rewrite(sp.cos, sp.sin, sp.tan, sp.exp))))) == 0


def are_equal(first: sp.Matrix, second: sp.Matrix) -> bool:
    return first.shape == second.shape and all(map(vanishes, (first - second).values()))


def identity(side: int) -> sp.Matrix:
    return sp.SparseMatrix.eye(side)


def after_tooth(state: sp.Matrix, tooth: sp.Matrix, inputs: int, outputs: int) -> sp.Matrix:
    """Return the state after one more tooth. A state has a row for the wires so far, and a column for the memory."""
    before, after = state.cols, tooth.rows // outputs
    require(tooth.shape == (outputs * after, inputs * before), "each tooth fits its wires and the memory before it")
    entries = {}
    for i in range(inputs):
        for (row, column), x in (state * tooth[:, i * before : (i + 1) * before].T).todok().items():
            entries[(row * inputs + i) * outputs + column // after, column % after] = sp.expand(x)
    return sp.SparseMatrix(state.rows * inputs * outputs, after, entries)


def has_independent_columns(state: sp.Matrix) -> bool:
    """Say whether a state uses all its memory. It does if its columns begin in different rows, or by elimination."""
    columns = [dict(own) for own in state.T.todod().values()]
    leading: dict[int, dict[int, sp.Expr]] = {}
    for column in columns:
        while (column := {i: x for i, x in column.items() if not is_zero(x)}) and (top := min(column)) in leading:
            other, ratio = leading[top], column[top] * sp.radsimp(1 / leading[top][top])
            column = {i: sp.expand(column.get(i, 0) - ratio * other.get(i, 0)) for i in (column | other) if i != top}
        if column:
            leading[min(column)] = column
    return len(leading) == state.cols


def check_network(case: Record) -> str:
    """Check a chain of isometries, and the measurement of its last memory if it has one."""
    dims, state, memories, is_least = case.dims, identity(1), [], True
    require(len(dims) == 2 * len(case.isometries), "there is one isometry for each tooth")
    for k, tooth in enumerate(map(sparse, case.isometries)):
        support = adjoint(tooth) * tooth
        is_partial = case.partial and are_equal(support * support, support)
        require(is_partial or are_equal(support, identity(tooth.cols)), f"V_{k + 1} is an isometry")
        state = after_tooth(state, tooth, dims[2 * k], dims[2 * k + 1])
        is_least = is_least and case.least_memory and has_independent_columns(state)
        memories.append(state.cols)
    # With this trace, a partial isometry has lost none of the states that reach it.
    require(vanishes(sparse(case.comb).trace() - sp.prod(dims[::2])), "the comb is normalised")
    require(are_equal(state * adjoint(state), sparse(case.comb)), "the isometries give the comb")
    require(is_least == case.least_memory, "each memory has the rank of its reduced comb")
    effects = [sparse(outcome.effect) for outcome in case.outcomes]
    require(not effects or are_equal(sum(effects[1:], effects[0]), identity(state.cols)), "the effects add up to I")
    for effect, outcome in zip(effects, case.outcomes):
        require(is_positive(effect), "each effect is positive")
        require(are_equal(state * effect.T * adjoint(state), sparse(outcome.element)), "each effect gives its outcome")
    return (
        f"these {'partial ' * case.partial}isometries on the wires {dims}, with the memories {memories}, "
        f"implement the comb{f' and its {len(effects)} outcomes' * bool(effects)}."
        + " No chain of isometries for this comb has a smaller memory."
        * is_least
    )


def check_compressed(case: Record) -> str:
    """Check a chain of instruments. Each Kraus operator belongs to a classical outcome before it and one after it."""
    dims, states, memories = case.dims, {0: [identity(1)]}, []
    require(len(dims) == 2 * len(case.steps), "there is one step for each tooth")
    for k, step in enumerate(case.steps):
        following: dict[int, list[sp.Matrix]] = defaultdict(list)
        require({own.before for own in step} == states.keys(), f"step {k + 1} acts on each outcome of the one before")
        for outcome, histories in states.items():
            operators = [(own.after, sparse(own.kraus)) for own in step if own.before == outcome]
            total = sum((adjoint(kraus) * kraus for _, kraus in operators), -identity(operators[0][1].cols))
            require(all(map(vanishes, total.values())), f"step {k + 1} preserves the trace")
            for after, kraus in operators:
                following[after] += [after_tooth(state, kraus, dims[2 * k], dims[2 * k + 1]) for state in histories]
        states = following
        memories.append((max(state.cols for own in states.values() for state in own), len(states)))
    parts = [state * adjoint(state) for histories in states.values() for state in histories]
    require(are_equal(sum(parts[1:], parts[0]), sparse(case.comb)), "the steps give the comb")
    return (
        f"these instruments on the wires {dims} implement the comb. Between them, the dimension of "
        f"the quantum memory and the number of classical outcomes are {memories[:-1]}."
    )
