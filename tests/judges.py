"""NumPy and CVXPY judge what a result states, on its full matrices and at points of its stated range.

Only the public interface of exactcomb is used, and only to get matrices and claims out. To judge a new kind of result,
write a function that yields once for each point that it has checked, and list it in ``JUDGES``.
"""

from functools import cache, reduce
from itertools import product
from math import prod

import numpy as np
import scipy.sparse as sparse
import sympy as sp
from scipy.linalg import null_space
from support import R, numeric, numeric_ranks

from exactcomb import (
    Circuit,
    Comb,
    CompressedNetwork,
    CovariantCircuit,
    InputError,
    Network,
    Operator,
    Optimum,
    Process,
    Robustness,
    tasks,
    to_numpy,
)
from exactcomb.certificates.piecewise import PiecewiseCore
from exactcomb.combs.comb import as_comb
from exactcomb.display import core_of
from exactcomb.tasks.combination import cases_of

LARGEST_MATRIX = 81
ROUNDING, SOLVER_ERROR = 1e-9, 1e-4
SIZES = [sp.Integer(n) for n in (1, 2, 3)]
VALUES = [R(n, 10) for n in (-30, -10, -3, 0, 1, 3, 5, 7, 9, 10, 20, 40)]
NEAR = R(1, 1000)


class FalseClaim(AssertionError):
    """A result states something that the numbers contradict."""


def require(holds, claim):
    if not holds:
        raise FalseClaim(f"it is false that {claim}")


def are_close(first, second):
    return np.shape(first) == np.shape(second) and np.allclose(first, second, rtol=0, atol=ROUNDING)


# Points of a range


def symbols_in(dims):
    return {symbol for n in dims for symbol in sp.sympify(n).free_symbols}


def holds_at(conditions, point):
    try:
        return sp.sympify(conditions.xreplace(point)) == sp.true
    except TypeError:  # SymPy will not compare an infinite or a complex number.
        return False


@cache
def values_of(symbol, conditions):
    """Return some values that the symbol's declarations allow, with those at and beside each end of its range."""
    values = set(VALUES)
    for relation in conditions.atoms(sp.core.relational.Relational):
        gap = relation.lhs - relation.rhs
        if gap.free_symbols == {symbol} and gap.is_polynomial(symbol):
            ends = [end for end in sp.roots(gap, symbol) if end.is_real]
            values |= {end + step for end in ends for step in (-NEAR, 0, NEAR)}
    facts = symbol.assumptions0.items()
    return sorted(x for x in values if all(getattr(x, f"is_{fact}") == truth for fact, truth in facts))


@cache
def _points(conditions, symbols, dims):
    sizes = symbols_in(dims)
    symbols = sorted(symbols | sizes | conditions.free_symbols, key=str)
    axes = [SIZES if symbol in sizes else values_of(symbol, conditions) for symbol in symbols]
    grid = (dict(zip(symbols, values)) for values in product(*axes))
    by_dims = {}
    for point in grid:
        if prod(own := dims_at(dims, point)) <= LARGEST_MATRIX and holds_at(conditions, point):
            by_dims.setdefault(own, []).append(point)
    chosen = []
    for allowed in by_dims.values():
        ends = [end(allowed, key=lambda point, x=x: point[x]) for x in symbols for end in (min, max)]
        for point in [*ends, allowed[len(allowed) // 2]]:
            if point not in chosen:
                chosen.append(point)
    return chosen


def points(conditions, dims, *families):
    """Return, for each small d, the outermost points of the range and one between them. Large matrices are left out."""
    conditions, dims = sp.sympify(conditions), tuple(dims)
    some = _points(conditions, frozenset(), dims)
    symbols = frozenset(x for point in some for family in families for x in family.formulas(point).free_symbols)
    return _points(conditions, symbols, dims)


# Numbers at a point


def dims_at(dims, point):
    return tuple(n if isinstance(n, int) else int(n.xreplace(point)) for n in dims)


@cache
def _number_at(formula, values):
    exact = formula.xreplace(dict(values))
    require(not exact.has(sp.nan, sp.zoo, sp.oo), f"{formula} is defined at {dict(values)}")
    return numeric([exact])[0, 0]


def number_at(formula, point):
    """Put the point into a formula with SymPy, so that the library's own substitution has no say."""
    return _number_at(formula, tuple(point.items()))


def array_at(matrix, point):
    array = np.zeros(matrix.shape, complex)
    for place, x in matrix.todok().items():
        array[place] = number_at(x, point)
    return array


class Family:
    """A family gives an operator's full matrix at each point, in the time order of the teeth if those are given."""

    def __init__(self, operator, teeth=None):
        self._operator = operator.operator if isinstance(operator, Comb) else operator
        self._wires, self._formulas = operator.wires, {}
        labels = list(self._wires)
        self._order = [labels.index(label) for tooth in teeth or [[labels]] for side in tooth for label in side]

    def formulas(self, point):
        """Return the SymPy matrix for the d of this point, with its other parameters left as they are."""
        if (dims := dims_at(self._wires.values(), point)) not in self._formulas:
            sizes = {d: point[d] for d in symbols_in(self._wires.values())}
            try:
                self._formulas[dims] = (self._operator.subs(sizes) if sizes else self._operator).matrix
            except InputError as error:
                raise FalseClaim(f"it is stated at {point}, where one of its parts is not: {error}") from None
        return self._formulas[dims]

    def at(self, point):
        array, dims = array_at(self.formulas(point), point), dims_at(self._wires.values(), point)
        axes = self._order + [len(dims) + k for k in self._order]
        return array.reshape(dims * 2).transpose(axes).reshape(array.shape)


@cache
def _omega_of_unitary(name, d, calls):
    task = tasks.cloning(d) if name == "cloning" else getattr(tasks, name)(d, calls)
    return Family(task.omega, task.teeth)


class Omega:
    """This is the family of a task's Ω. A task on a unitary is posed for every d, even at a pole of its formula."""

    def __init__(self, task):
        self._task = task
        is_built_in = task.name in ("inversion", "transposition", "conjugation", "estimation", "cloning")
        self._given = None if is_built_in else Family(task.omega, task.teeth)

    def _family(self, point):
        task = self._task
        return self._given or _omega_of_unitary(task.name, dims_at(task.dims, point)[1], len(task.teeth) - 1)

    def formulas(self, point):
        return self._family(point).formulas(point)

    def at(self, point):
        return self._family(point).at(point)


# Strategies, from their definitions


def _entries_by_wire(dims):
    """Return the places of a matrix's entries, listed with the row and the column of each wire side by side."""
    axes = [k + shift for k in range(len(dims)) for shift in (0, len(dims))]
    return np.arange(prod(dims) ** 2).reshape(dims * 2).transpose(axes).ravel()


def _equation(dims, actions):
    """Return the map that keeps (k), traces out (t) or takes the traceless part (x) of each wire."""
    factors = []
    for n, action in zip(dims, actions):
        keep, trace = sparse.identity(n * n), sparse.csr_matrix(np.eye(n).reshape(1, -1))
        factors.append({"k": keep, "t": trace, "x": keep - trace.T @ trace / n}[action])
    return reduce(lambda a, b: sparse.kron(a, b, "csc"), factors)[:, np.argsort(_entries_by_wire(dims))]


@cache
def causal_equations(dims, strategy):
    """Return a sparse matrix that sends the flattened operators of this strategy, and their multiples, to zero."""
    count = len(dims)
    if strategy == "parallel" and count > 4:
        queries, answers = range(1, count - 1, 2), range(2, count - 1, 2)
        order = [0, *queries, *answers, count - 1]
        merged = (dims[0], prod(dims[k] for k in queries), prod(dims[k] for k in answers), dims[-1])
        places = np.arange(prod(dims) ** 2).reshape(dims * 2).transpose(order + [count + k for k in order])
        return causal_equations(merged, "sequential")[:, np.argsort(places.ravel())]
    if strategy == "general":
        # With the other slots traced out, no term may involve the outputs of all the slots that are left.
        slots = ["".join(choice) for choice in product(("tt", "kx"), repeat=count // 2 - 1)]
        rules = [("k" if "x" in middle else "x") + middle + "t" for middle in slots]
    else:
        rules = ["k" * k + "x" + "t" * (count - k - 1) for k in range(0, count, 2)]
    return sparse.vstack([_equation(dims, rule) for rule in rules], "csc")


def check_positive(array, name):
    require(are_close(array, array.conj().T), f"{name} is Hermitian")
    require(np.linalg.eigvalsh(array)[0] > -ROUNDING, f"{name} is positive")


def check_strategy(outcomes, dims, strategy="sequential"):
    """Check that these positive matrices add up to a comb or, for the general strategy, to a valid process."""
    for outcome in outcomes:
        check_positive(outcome, "the operator")
    whole = sum(outcomes)
    require(are_close(np.trace(whole), prod(dims[::2])), "the operator is normalised")
    require(abs(causal_equations(dims, strategy) @ whole.ravel()).max() < ROUNDING, f"it is a {strategy} strategy")


def wrong_results(omega, dims, late_input=1):
    """Return the operator whose score is the probability of a wrong result on the input and the last wire.

    The input is the first wire, or the last factor of dimension ``late_input`` of the last tooth's input.
    """
    first, middle, last = dims[0], prod(dims[1:-1]) // late_input, late_input * dims[-1]
    rest = np.einsum("aibajb->ij", omega.reshape((first, middle, last) * 2))
    return np.kron(np.kron(np.eye(first), rest), np.eye(last)) - omega


def late_input(task, point):
    """Return the dimension of the input of a task if it arrives after the last call, and otherwise 1."""
    is_late = 0 in task.teeth[-1][0] and len(task.teeth) > 1
    return dims_at([core_of(task).wires[0]], point)[0] if is_late else 1


def support_of(errors):
    """Return the projector on the support of a positive matrix. A solver would overlook its small eigenvalues."""
    kernel = null_space(errors, 1e-12)
    return sparse.csr_matrix((np.eye(len(errors)) - kernel @ kernel.conj().T).round(14))


@cache
def _solved(entries, dims, strategy, heralded, late):
    import cvxpy as cp

    side = prod(dims)
    omega = np.frombuffer(entries, complex).reshape(side, side)
    is_real = not omega.imag.any()
    omega, kind = (omega.real, {"symmetric": True}) if is_real else (omega, {"hermitian": True})
    outcomes = [cp.Variable((side, side), **kind) for _ in range(1 + heralded)]
    whole = sum(outcomes)
    rules = [outcome >> 0 for outcome in outcomes]
    rules += [cp.trace(whole) == prod(dims[::2]), causal_equations(dims, strategy) @ cp.vec(whole, order="C") == 0]
    if heralded:
        rules.append(support_of(wrong_results(omega, dims, late)) @ outcomes[0] == 0)
    score = cp.sum(cp.multiply(omega.T, outcomes[0]))
    problem = cp.Problem(cp.Maximize(score if is_real else cp.real(score)), rules)
    problem.solve("SCS", eps=SOLVER_ERROR / 100)
    assert problem.status == "optimal", f"the judge's own solver ended as {problem.status}"
    return problem.value


def best_score(omega, dims, strategy, heralded, late=1):
    """Return the optimum by CVXPY, over full matrices and with no use of symmetry."""
    return _solved(
        omega.astype(complex).round(14).tobytes(), dims, strategy if len(dims) > 4 else "sequential", heralded, late
    )


def _never(omega, sign, bound, dims, strategy):
    """Return a positive operator that a constraint allows no score on, or None. "Always right" means "never wrong"."""
    if (sign, bound) not in ((-1, 0), (1, 1)):
        return None
    event = omega if sign < 0 else wrong_results(omega, dims)
    if np.linalg.eigvalsh(event)[0] < -ROUNDING:
        return None
    return event if sign < 0 or best_score(omega + event, dims, strategy, False) < 1 + SOLVER_ERROR else None


def constrained_score(cases, constraints, dims, strategy, errors=None):
    """Return by CVXPY the greatest least score of the cases, or None if the constraints (Ω, sign, bound) allow none."""
    import cvxpy as cp

    side, strategy = prod(dims), strategy if len(dims) > 4 else "sequential"
    outcomes = [cp.Variable((side, side), hermitian=True) for _ in range(1 + (errors is not None))]
    rules = [outcome >> 0 for outcome in outcomes]
    # A solver that misses "never" by ε can gain √ε, so such a constraint is met by leaving out its support.
    never = [own for constraint in constraints if (own := _never(*constraint, dims, strategy)) is not None]
    if never and (kernel := null_space(sum(never), ROUNDING)).size:
        within = cp.Variable((kernel.shape[1],) * 2, hermitian=True)
        outcomes[0], rules[0] = kernel @ within @ kernel.conj().T, within >> 0
    whole, least = sum(outcomes), cp.Variable()

    def score(omega):
        return cp.real(cp.sum(cp.multiply(omega.T, outcomes[0])))

    rules += [cp.trace(whole) == prod(dims[::2]), causal_equations(dims, strategy) @ cp.vec(whole, order="C") == 0]
    rules += [score(omega) >= least for omega in cases]
    rules += [sign * score(omega) >= sign * bound for omega, sign, bound in constraints]
    rules += [] if errors is None else [support_of(errors) @ outcomes[0] == 0]
    problem = cp.Problem(cp.Maximize(least), rules)
    problem.solve("SCS", eps=SOLVER_ERROR / 100)
    return None if "infeasible" in problem.status else problem.value


# One judge for each kind of result


def outcomes_of(process, teeth):
    return [Family(part, teeth) for part in getattr(process, "elements", ()) or [process]]


def judge_operator(operator):
    family = Family(operator)
    for point in points(operator.conditions, operator.wires.values(), family):
        family.at(point)  # It states only that its formulas are defined.
        yield point


def judge_comb(comb):
    whole, parts = Family(comb, comb.teeth), outcomes_of(comb, comb.teeth)
    for point in points(comb.conditions, comb.dims, *parts):
        outcomes = [part.at(point) for part in parts]
        require(are_close(sum(outcomes), whole.at(point)), f"the outcomes add up to the comb at {point}")
        check_strategy(outcomes, dims_at(comb.dims, point))
        yield point


def judge_task(task):
    if task.name in ("worst_case", "fisher_information") or not points(True, task.dims):
        return
    omega = Omega(task)
    for point in points(task.omega.conditions, task.dims, omega):
        require(are_close(omega.at(point), omega.at(point).conj().T), f"Ω is Hermitian at {point}")
        yield point


def isometries_at(network, point):
    sizes = {d: point[d] for d in symbols_in(network.dims)}
    return [array_at(V.subs(sizes) if sizes else V, point) for V in network.isometries]


def purification(isometries, dims):
    """Return |V_N···V_1⟩⟩, with the wires as rows and the last memory as columns."""
    chain = np.ones((1, 1))
    for V, enters, leaves in zip(isometries, dims[::2], dims[1::2]):
        tooth = V.reshape(leaves, -1, enters, chain.shape[1])
        chain = np.einsum("wm,onim->wion", chain, tooth).reshape(-1, tooth.shape[1])
    return chain


def judge_network(network):
    if not points(network.conditions, network.dims):
        return
    comb, optimum = network.to_comb(), network.optimum
    parts, omegas = outcomes_of(comb, comb.teeth), [] if optimum is None else [Omega(optimum.task)]
    for point in points(network.conditions, network.dims, *parts, *omegas):
        dims, isometries = dims_at(network.dims, point), isometries_at(network, point)
        for V in isometries:
            square = V.conj().T @ V
            expected = square @ square if network.gauge == "sqrt" else np.eye(len(square))
            require(are_close(square, expected), f"each tooth is an isometry at {point}")
        chain = purification(isometries, dims)
        effects = [array_at(effect, point) for effect in network.measurement] or [np.eye(chain.shape[1])]
        for effect in effects:
            check_positive(effect, "each effect of the measurement")
        outcomes = [chain @ effect.T @ chain.conj().T for effect in effects]
        check_strategy(outcomes, dims)
        require(are_close(outcomes, [part.at(point) for part in parts]), f"the isometries give the comb at {point}")
        own_memory = tuple(len(V) // leaves for V, leaves in zip(isometries, dims[1::2]))
        memory = numeric_ranks(sum(outcomes), dims) if network.gauge else own_memory
        require(dims_at(network.memory_dims, point) == memory, f"the memory is as stated at {point}")
        for omega in omegas:
            check_bounds(optimum, point, omega.at(point), outcomes)
        yield point
    if optimum is not None:
        yield from judge_optimum(optimum)


def check_bounds(optimum, point, omega, outcomes):
    """Check that the outcomes, if there are any, reach the lower bound, and that the optimum is within the bounds."""
    dims = dims_at(optimum.task.dims, point)
    lower, upper = (number_at(bound, point).real for bound in (optimum.lower, optimum.upper))
    late = late_input(optimum.task, point)
    if outcomes:
        require(len(outcomes) == 1 + optimum.heralded, "it has a flag just if it is heralded")
        check_strategy(outcomes, dims, optimum.strategy)
        require(are_close(np.trace(outcomes[0] @ omega), lower), f"it scores {lower:.6f} at {point}")
        if optimum.heralded:
            require(are_close(np.trace(outcomes[0] @ wrong_results(omega, dims, late)), 0), "a success is never wrong")
    best = best_score(omega, dims, optimum.strategy, optimum.heralded, late)
    claim = f"{lower:.6f} <= optimum <= {upper:.6f} at {point}, where CVXPY finds {best:.6f}"
    require(lower - SOLVER_ERROR <= best <= upper + SOLVER_ERROR, claim)


def omega_of(core, point=None):
    return Family(tasks.Task(core).omega, tasks.Task(core).teeth).at(point or {})


def points_of_process(optimum):
    """Return points of an optimum's range at which its comb or process is given too."""
    return points(optimum.conditions & optimum.process.conditions, optimum.task.dims) or [{}] * (not varies(optimum))


def varies(optimum):
    return bool(core_of(optimum).problem.symbols)


def constrained_problem(optimum, point):
    """Return the Ω of each case, and (Ω, sign, bound) for each constraint. No public name gives those."""
    problem = core_of(optimum).problem
    constraints = [
        (omega_of(own.task, point), 1 if own.is_lower else -1, number_at(own.bound, point).real)
        for own in problem.constraints
    ]
    return [omega_of(case, point) for case in cases_of(problem.task)], constraints


def best_at(optimum, point):
    """Return what CVXPY finds for the problem of an optimum at one point, or None if it finds nothing feasible."""
    task, dims = optimum.task, dims_at(optimum.task.dims, point)
    strategy, late = optimum.strategy if len(dims) > 4 else "sequential", late_input(task, point)
    if task.name == "fisher_information":
        return _best_information(*calls_and_derivative(task, point), dims, strategy)
    if core_of(optimum).problem.is_plain:
        return best_score(Omega(task).at(point), dims, strategy, optimum.heralded, late)
    cases, constraints = constrained_problem(optimum, point)
    errors = sum(wrong_results(omega, dims, late) for omega in cases) if optimum.heralded else None
    return constrained_score(cases, constraints, dims, strategy, errors)


def error_of_solver(optimum, value):
    """Return how far CVXPY may be off. Where a constraint leaves no room, missing it by ε can gain √ε."""
    core = core_of(optimum)
    if optimum.task.name == "fisher_information":
        return 10 * SOLVER_ERROR * max(1, value / 10)
    has_no_room = (core.place or varies(optimum)) and getattr(core.certificate, "faces", ())
    return (SOLVER_ERROR / 100) ** 0.5 if has_no_room else SOLVER_ERROR


def judge_constrained(optimum):
    """Check a constrained optimum or a worst case."""
    dims = optimum.task.dims
    for point in points_of_process(optimum):
        (cases, constraints), best = constrained_problem(optimum, point), best_at(optimum, point)
        lower, upper = (number_at(bound, point).real for bound in (optimum.lower, optimum.upper))
        outcomes = [part.at(point) for part in outcomes_of(optimum.process, optimum.task.teeth)]
        check_strategy(outcomes, dims, optimum.strategy if len(dims) > 4 else "sequential")
        for omega, sign, bound in [*constraints, *((omega, 1, lower) for omega in cases)]:
            require(sign * (np.trace(outcomes[0] @ omega).real - bound) > -ROUNDING, "it meets each bound")
        error = error_of_solver(optimum, upper)
        require(best is not None and best <= upper + error, f"nothing scores more, but CVXPY finds {best}")
        yield point


def state_information(state, derivative):
    """Return the quantum Fisher information from the symmetric logarithmic derivative."""
    values, vectors = np.linalg.eigh(state)
    sums, moved = np.add.outer(values, values), vectors.conj().T @ derivative @ vectors
    return 2 * np.sum(abs(moved[sums > 1e-12]) ** 2 / sums[sums > 1e-12])


def _best_information(choi, derivative, dims, strategy):
    """Return by CVXPY the greatest Fisher information, from eigenvectors as Kraus operators and a full tester."""
    import cvxpy as cp

    values, vectors = np.linalg.eigh(choi)
    kraus = vectors[:, values > 1e-9] * values[values > 1e-9] ** 0.5
    inverse, rank = np.linalg.pinv(kraus), kraus.shape[1]
    slopes = (np.eye(len(choi)) - kraus @ inverse / 2) @ derivative @ inverse.conj().T
    tester, block = (cp.Variable((n, n), hermitian=True) for n in (len(choi), 2 * rank))
    overlaps, corner = kraus.conj().T @ tester @ slopes, block[:rank, rank:]
    rules = [tester >> 0, block >> 0, block[:rank, :rank] == kraus.conj().T @ tester @ kraus]
    rules += [corner + corner.H == 1j * (overlaps - overlaps.H), cp.trace(tester) == prod(dims[::2])]
    rules.append(causal_equations(dims, strategy) @ cp.vec(tester, order="C") == 0)
    objective = cp.Maximize(4 * cp.real(cp.trace(slopes.conj().T @ tester @ slopes - block[rank:, rank:])))
    return cp.Problem(objective, rules).solve("SCS", eps=SOLVER_ERROR / 100)


def calls_and_derivative(task, point):
    """Return the Choi matrix of all the calls, and its derivative. No public name gives the channel of the task."""
    task, step = core_of(task), R(1, 10**5)
    matrix, at = as_comb(task.channel).matrix, task.at.xreplace(point)

    def calls_at(value):
        return reduce(np.kron, [array_at(matrix, point | {task.parameter: value}).T] * task.calls)

    return calls_at(at), (calls_at(at + step) - calls_at(at - step)) / (2 * float(step))


def judge_information(optimum):
    """Check a Fisher information."""
    dims = optimum.task.dims
    for point in points_of_process(optimum):
        lower, upper = (number_at(bound, point).real for bound in (optimum.lower, optimum.upper))
        (tester,) = (part.at(point) for part in outcomes_of(optimum.process, optimum.task.teeth))
        check_strategy([tester], dims, optimum.strategy if len(dims) > 4 else "sequential")
        values, vectors = np.linalg.eigh(tester)
        root = vectors * values.clip(0) ** 0.5
        reached = state_information(*(root.conj().T @ own @ root for own in calls_and_derivative(optimum.task, point)))
        require(reached > lower - error_of_solver(optimum, lower), f"it reaches its bound, but NumPy finds {reached}")
        best = best_at(optimum, point)
        require(best < upper + error_of_solver(optimum, upper), f"nothing gives more, but CVXPY finds {best}")
        yield point


def judge_pieces(optimum):
    """Check each piece, and then the bounds of the whole inside each piece and at or beside its ends."""
    for piece in optimum.pieces:
        yield from judge_optimum(piece)
        for point in points(piece.conditions, optimum.task.dims):
            require(holds_at(optimum.conditions, point), f"the whole holds at {point}, as its piece does")
            lower, upper = (number_at(bound, point).real for bound in (optimum.lower, optimum.upper))
            best, error = best_at(optimum, point), error_of_solver(piece, upper)
            claim = f"{lower:.6f} <= optimum <= {upper:.6f} at {point}, where CVXPY finds {best}"
            require(best is not None and lower - error <= best <= upper + error, claim)
            yield point


def judge_optimum(optimum):
    task = optimum.task
    if isinstance(core_of(optimum), PiecewiseCore):
        yield from judge_pieces(optimum)
        return
    if task.name == "fisher_information":
        yield from judge_information(optimum)
        return
    if not core_of(optimum).problem.is_plain:
        yield from judge_constrained(optimum)
        return
    if not points(optimum.conditions, task.dims):
        return
    # With a symbolic d and several calls, an optimum states its value alone.
    is_value_alone = len(task.teeth) > 2 and task.name != "custom" and symbols_in(task.dims)
    omega, parts = Omega(task), [] if is_value_alone else outcomes_of(optimum.process, task.teeth)
    for point in points(optimum.conditions, task.dims, omega, *parts):
        # The completion of a family's comb may have poles, at which only the value is stated.
        is_left_out = (
            parts
            and hasattr(core_of(optimum).certificate, "stretch")
            and not holds_at(optimum.process.conditions, point)
        )
        check_bounds(optimum, point, omega.at(point), [] if is_left_out else [part.at(point) for part in parts])
        yield point


def judge_circuit(circuit):
    network = circuit.to_network()
    for V, memory, leaves in zip(to_numpy(circuit), circuit.memory_dims, network.dims[1::2]):
        require(V.shape[0] == memory * leaves, "the memory is as stated")
        require(np.linalg.norm(V.toarray(), 2) < 1 + ROUNDING, "no tooth lengthens a state")
    yield from judge_network(network)


def judge_reached_circuit(circuit):
    yield from judge_optimum(Optimum(core_of(circuit).optimum))
    if not symbols_in(circuit.dims):
        yield from judge_network(circuit.to_network())


def comb_of_steps(steps, dims, point):
    """Return Σ |v⟩⟨v| over all histories of outcomes and Kraus operators."""
    histories = [(0, np.ones((1, 1)))]
    for step, enters, leaves in zip(steps, dims[::2], dims[1::2]):
        longer = []
        for (outcome, chain), ((before, after), operators) in product(histories, step.items()):
            for K in operators if before == outcome else ():
                tensor = array_at(K, point).reshape(leaves, -1, enters, chain.shape[1])
                longer.append((after, np.einsum("xm,oaim->xioa", chain, tensor).reshape(-1, tensor.shape[1])))
        histories = longer
    vectors = np.hstack([chain for _, chain in histories])
    return vectors @ vectors.conj().T


def judge_compressed(network):
    comb = Family(network.to_comb(), network.to_comb().teeth)
    for point in points(network.conditions, network.dims, comb):
        require(are_close(comb_of_steps(network.steps, network.dims, point), comb.at(point)), "the steps give the comb")
        yield point


def judge_process(process):
    parts = outcomes_of(process, None)
    for point in points(process.conditions, process.dims, *parts):
        check_strategy([part.at(point) for part in parts], dims_at(process.dims, point), "general")
        yield point


def judge_robustness(found):
    import cvxpy as cp

    dims, process = found.process.dims, to_numpy(found.process)
    side, order = len(process), [0, 3, 4, 1, 2, 5]
    swapped = np.arange(side**2).reshape(dims * 2).transpose(order + [6 + k for k in order]).ravel()
    first, second = (cp.Variable((side, side), hermitian=True) for _ in range(2))
    added = first + second - process
    weight = cp.real(cp.trace(added)) / prod(dims[::2])
    rules = [first >> 0, second >> 0, added >> 0, causal_equations(dims, "sequential") @ cp.vec(first, order="C") == 0]
    rules.append(
        causal_equations(tuple(dims[k] for k in order), "sequential") @ cp.vec(second, order="C")[swapped] == 0
    )
    rules += [added == weight * np.eye(side) / prod(dims[1::2])] * (found.noise == "white")
    best = cp.Problem(cp.Minimize(weight), rules).solve("SCS", eps=SOLVER_ERROR / 100)
    require(found.lower - SOLVER_ERROR < best < found.upper + SOLVER_ERROR, f"the bounds hold, but CVXPY finds {best}")
    yield {}


# A class comes before those that it derives from.
JUDGES = {
    Optimum: judge_optimum,
    CovariantCircuit: judge_circuit,
    Circuit: judge_reached_circuit,
    CompressedNetwork: judge_compressed,
    Network: judge_network,
    tasks.Task: judge_task,
    Comb: judge_comb,
    Robustness: judge_robustness,
    Process: judge_process,
    Operator: judge_operator,
}


def judge(result):
    """Return the number of points at which the result was checked, or raise ``FalseClaim``."""
    own_judge = next(function for kind, function in JUDGES.items() if isinstance(result, kind))
    return len(list(own_judge(result)))
