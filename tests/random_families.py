"""Random families of one to three parameters, and their judge: mpmath and NumPy on the formulas as SymPy has them.

The factors are drawn so that their zeros, and the ends of the ranges, lie on the grid of points that is judged.
Run this file for a long search: ``python tests/random_families.py FIRST_SEED COUNT``.
"""

import itertools
import random
import signal
import sys
import traceback
from collections import Counter
from dataclasses import dataclass
from functools import cache

import mpmath
import numpy as np
import sympy as sp

from exactcomb import Comb, InputError, NotACombError, Operator, identity, link, max_entangled, realize

R = sp.Rational
REALS, ANGLES, INTEGERS = sp.symbols("p q r"), sp.symbols("theta phi"), sp.symbols("n m", integer=True)
POSITIVE = sp.Symbol("s", positive=True)
RATE, TIME, SCALE = TIMES = sp.Symbol("g", positive=True), sp.Symbol("t"), sp.Symbol("T")
# From this seed on, the entries hold exponentials, and diagrams have a parameter beside d.
FIRST_SEED_WITH_DECAYS = 10**6
DIGITS, TINY = 120, 1e-20
SECONDS_FOR_A_CASE = 60
SIGNS = {">": {1}, ">=": {0, 1}, "<": {-1}, "<=": {-1, 0}, "!=": {-1, 1}}


@cache
def grid_of(symbol):
    if symbol in ANGLES:
        return [sp.pi * R(k, 12) for k in (-12, -6, -2, 0, 2, 3, 4, 6, 9, 12, 18, 24)]
    if symbol in TIMES:
        return [sp.S(x) for x in (-1, 0, R(1, 2), sp.log(2), 1, R(3, 2), sp.pi / 2, 2)]
    if symbol.is_integer:
        return list(map(sp.Integer, (-2, -1, 0, 1, 2, 3, 4, 9)))
    return [R(k, 12) for k in (-24, -12, -6, 0, 3, 4, 6, 8, 12, 24)]


@cache
def long_float(value):
    with mpmath.workdps(DIGITS):
        return mpmath.mpf(str(value.evalf(DIGITS)))


def evaluator(expressions, symbols):
    """Values at a point, or None where one has a pole."""
    function = sp.lambdify(symbols, list(expressions), [{"conjugate": mpmath.conj}, "mpmath"])

    def at(point):
        with mpmath.workdps(DIGITS):
            try:
                values = function(*(long_float(point[s]) for s in symbols))
            except ZeroDivisionError:
                return None
            values = [complex(value) for value in values]
        return values if all(abs(value) < 1e12 for value in values) else None

    return at


def array_evaluator(matrix, symbols):
    at = evaluator(matrix, symbols)
    return lambda point: None if (values := at(point)) is None else np.reshape(values, matrix.shape)


def membership(condition, symbols):
    relations = (
        []
        if condition is sp.true
        else list(sp.And.make_args(condition) if isinstance(condition, sp.Basic) else condition)
    )
    relations = [relation for relation in relations if relation is not sp.true]
    relations += [sp.Gt(s, 0, evaluate=False) for s in symbols if s.is_positive]
    roots = {root: root.evalf(DIGITS) for relation in relations for root in relation.atoms(sp.CRootOf)}
    at = evaluator([(relation.lhs - relation.rhs).xreplace(roots) for relation in relations], symbols)

    def holds(point):
        values = at(point)
        if values is None or any(abs(value.imag) > TINY for value in values):
            return False
        signs = [0 if abs(value) < TINY else np.sign(value.real) for value in values]
        return all(sign in SIGNS[relation.rel_op] for sign, relation in zip(signs, relations))

    return holds


def points_of(chance, symbols, inside, most=40):
    every = [dict(zip(symbols, values)) for values in itertools.product(*map(grid_of, symbols))]
    chance.shuffle(every)
    return list(itertools.islice(filter(inside, every[:400]), most))


def decaying_factors(symbols):
    """Their arguments are related by multiples, sums and shared symbols, so that they meet on the grid."""
    arguments = [TIME, TIME / 2, TIME * 20 / 21, sp.S.Half]
    arguments += [RATE * TIME, RATE * TIME / 2, RATE, TIME / (1 + RATE), TIME * RATE / (1 + RATE)] * (RATE in symbols)
    arguments += [TIME / SCALE, TIME / (2 * SCALE)] * (SCALE in symbols)
    found = [TIME, *symbols]
    for x, y in zip(arguments, arguments[2:] + arguments[:2]):
        found += [sp.exp(-x), 1 - sp.exp(-x), 1 - sp.exp(-x), 2 * sp.exp(-x) - 1, sp.exp(-x) - sp.exp(-y), sp.sin(x)]
    return found + [sp.cos(arguments[-1]), sp.exp(-TIME) + TIME - 1]


def decaying_range(chance, symbols):
    shapes = [[TIME > 0], [TIME > 0], [TIME >= 0], [TIME >= 0, sp.log(2) >= TIME], [TIME > 0, TIME < 1], []]
    relations = chance.choice([*shapes, [sp.exp(-TIME) >= R(1, 2)], [TIME >= 1, TIME <= 1]])
    if RATE in symbols:
        product = RATE * TIME
        relations += chance.choice([[], [], [product <= sp.pi / 2], [product < sp.log(2)], [RATE <= 1], [product >= 1]])
    if SCALE in symbols:
        relations += chance.choice(
            [[SCALE > 0], [SCALE >= 1], [SCALE >= 1, SCALE <= 1], [SCALE > 0, TIME <= SCALE], []]
        )
    return relations


def factors_of(symbols):
    if TIME in symbols:
        return decaying_factors(symbols)
    found = []
    for s in symbols:
        if s in ANGLES:
            found += [sp.cos(s), sp.sin(s), 1 + sp.cos(s), sp.sin(s / 2), 2 * sp.sin(s) - 1]
        elif s.is_integer:
            found += [s, s - 1, s - 2, s + 1]
        else:
            found += [s, 1 - s, 2 * s - 1, s + 1]
    plain = [s for s in symbols if s not in ANGLES]
    for a, b in itertools.combinations(plain, 2):
        found += [a - b, 1 - a - b, a * b]
    for a, b in itertools.product(plain, set(symbols) & set(ANGLES)):
        found += [a - sp.cos(b)]
    return found + [sp.cos(sum(ANGLES))] * (set(ANGLES) <= set(symbols))


def random_entry(chance, symbols, roots):
    factor = chance.choice(sorted(factors_of(symbols), key=str))
    if roots and chance.random() < 0.4:
        s = chance.choice(symbols)
        nested = [] if s in ANGLES else [sp.sqrt(1 - sp.sqrt(s)), sp.sqrt(s) - R(1, 2), 1 / (1 + sp.sqrt(s))]
        return chance.choice([sp.sqrt(factor), abs(factor), *nested])
    return chance.choice([factor, factor, factor, factor**2, R(chance.randint(0, 3), 2), sp.sqrt(2) * factor])


def random_range(chance, symbols):
    if TIME in symbols:
        return decaying_range(chance, symbols)
    relations = []
    for s in symbols:
        ends = [0, sp.pi / 2, sp.pi, -sp.pi / 2, 2 * sp.pi] if s in ANGLES else [0, 1, 2, 3] if s.is_integer else [0, 1]
        low, high = sorted(chance.sample(ends, 2))
        shapes = [
            [s > low, s < high],
            [s >= low, s <= high],
            [s >= low, s <= high],
            [s >= low, s < high],
            [s >= low],
            [],
        ]
        odd = [[s >= high, s <= high], [s >= low, s <= high, sp.Ne(s, high)]]
        odd += (
            [[sp.sin(s) >= 0], [s > low, s < 4 * sp.pi, sp.sin(s) ** 2 >= 1], [s > sp.pi]]
            if s in ANGLES
            else [[s**2 * (s - 1) >= 0], [s**2 * (s - 1) > 0], [s * (1 - s) >= 0]]
        )
        relations += chance.choice(odd if chance.random() < 0.2 else shapes)
    plain = [s for s in symbols if s not in ANGLES]
    if len(plain) > 1 and chance.random() < 0.6:
        a, b = plain[:2]
        joint = [[a + b < 1], [a + b <= 1], [a > b], [a**2 + b**2 <= 1], [a * b >= 0], [a + b >= 1, a + b <= 1]]
        relations += chance.choice([*joint, [a * plain[-1] >= b**2], [a * b <= 0], [sp.Ne(a, b)]])
    if set(ANGLES) <= set(symbols) and chance.random() < 0.4:
        relations += chance.choice([[sum(ANGLES) <= sp.pi / 2], [ANGLES[0] < ANGLES[1]]])
    return [relation for relation in relations if relation is not sp.true]


@dataclass
class Family:
    matrix: sp.Matrix
    dims: tuple
    symbols: list
    assume: list
    is_gram: bool

    def __post_init__(self):
        self.at = array_evaluator(self.matrix, self.symbols)
        self.is_stated = membership(self.assume, self.symbols)


def random_family(chance, has_decays=False):
    symbols = chance.sample([*REALS, *REALS, *ANGLES, *INTEGERS, POSITIVE], chance.choice([1, 1, 2, 2, 2, 3]))
    if has_decays:
        symbols = [TIME, *chance.sample([RATE, SCALE], chance.choice([0, 1, 1, 2]))]
    symbols, roots, size = sorted(set(symbols), key=str), chance.random() < 0.35, chance.choice([2, 2, 3])

    def entry():
        return random_entry(chance, symbols, roots)

    kind = chance.choice(["gram", "gram", "perturbed", "diagonal", "free"])
    if kind == "diagonal":
        matrix = sp.diag(*(entry() for _ in range(size)))
    elif kind == "free":
        beside = entry() / 2
        matrix = sp.Matrix([[entry(), beside], [beside, entry()]])
    else:
        columns = sp.Matrix(
            size, chance.randint(1, 2), lambda *_: entry() if chance.random() < 0.6 else chance.randint(0, 1)
        )
        matrix = columns * columns.T
        matrix[-1, -1] += entry() / 4 if kind == "perturbed" else 0
    if matrix.rows == 2 and chance.random() < 0.2:
        phase = sp.diag(1, sp.exp(sp.I * ANGLES[0]) if ANGLES[0] in symbols else sp.I)
        matrix = phase * matrix * sp.diag(1, 1 / phase[1, 1])
    trace = matrix.trace()
    if kind in ("gram", "perturbed") or chance.random() < 0.3:
        matrix = sp.diag(matrix, 1) / (1 + trace) if trace != -1 else sp.diag(matrix, 2)
    else:
        matrix = sp.diag(matrix / 4, 1 - trace / 4)
    dims = (1, matrix.rows)
    if matrix.rows == 3 and not roots and chance.random() < 0.15:  # a second tooth that passes a qubit on
        matrix, dims = sp.kronecker_product(matrix, max_entangled(0, 1, 2).matrix), (1, 3, 2, 2)
    return Family(matrix, dims, symbols, random_range(chance, symbols), kind == "gram" and not roots)


def is_positive(array):
    return np.allclose(array, array.conj().T, atol=1e-12) and np.linalg.eigvalsh(array)[0] > -1e-12


def rank(array):
    return int((np.linalg.svd(array, compute_uv=False) > 1e-12).sum())


def judge_refusal(family, error):
    """The matrix is undefined, or no comb, at the point named. Symbols that it does not have may take any value."""
    at = error.proof["at"]
    free = [s for s in family.symbols if s not in at]
    for values in itertools.product(*map(grid_of, free)):
        point = {**at, **dict(zip(free, values))}
        if family.is_stated(point) or error.proof["reason"] == "defined":
            array = family.at(point)
            assert error.proof["reason"] == "defined" or array is None or not is_positive(array), point
            return
    assert free, at


def judge_network(chance, family, network):
    symbols, inside = family.symbols, membership(network.conditions, family.symbols)
    isometries = [array_evaluator(v, symbols) for v in network.isometries]
    for point in points_of(chance, symbols, inside, 25):
        target, chain = family.at(point), np.ones((1, 1))
        assert family.is_stated(point), point
        for k, isometry in enumerate(isometries):
            v = isometry(point)
            assert v is not None, point
            square = v.conj().T @ v
            assert np.allclose(square, square @ square if network.gauge == "sqrt" else np.eye(len(square))), point
            tooth = v.reshape(family.dims[2 * k + 1], -1, family.dims[2 * k], chain.shape[1])
            chain = np.tensordot(chain, tooth, (1, 3)).transpose(0, 3, 1, 2).reshape(-1, tooth.shape[1])
        if target is not None:  # as written it may have a pole that cancels
            assert np.allclose(chain @ chain.conj().T, target, atol=1e-10), point
            assert rank(target) == network.memory_dims[-1], point


def judge_comb(chance, family, comb, stated=True):
    own = array_evaluator(comb.matrix, family.symbols)
    for point in points_of(chance, family.symbols, membership(comb.conditions, family.symbols)):
        assert family.is_stated(point) or not stated, point
        assert is_positive(own(point)), point
        assert family.at(point) is None or np.allclose(own(point), family.at(point)), point


def substituted(chance, family):
    """A substitution, and the family that SymPy makes of it."""
    old = chance.choice(family.symbols)
    others = [s for s in family.symbols if s != old and (s in ANGLES) == (old in ANGLES)]
    if old in ANGLES:
        new = chance.choice(others or [old])
        value = chance.choice([new, 2 * new, sp.pi / 2 - new, -new, sp.pi / 2, 0, sp.pi])
    else:
        new = chance.choice([*others, old])
        value = chance.choice([new, 1 - new, new - 1, new**2, -(new**2), 2 * new, new / 2, 1 / new, 0, 1, R(1, 2)])
    value = sp.S(value)
    symbols = sorted({*family.symbols} - {old} | value.free_symbols, key=str)

    def original(point):
        return {**point, old: value.subs(point)}

    return old, value, symbols, original


def judge_substitution(chance, family, operator):
    """Each point of what is left must come from a point of the range, and give the same matrix."""
    old, value, symbols, original = substituted(chance, family)
    if old not in family.matrix.free_symbols:
        return
    try:
        result = operator.subs(old, value)
    except (InputError, NotACombError):
        return
    was_inside = membership(operator.conditions, family.symbols)
    before = array_evaluator(operator.matrix, family.symbols)
    after = array_evaluator(result.matrix, symbols)
    for point in points_of(chance, symbols, membership(result.conditions, symbols), 25):
        source = original(point)
        assert source[old].is_finite and (source[old].is_Integer or not old.is_integer), (old, value, point)
        if isinstance(operator, Comb):  # the ends of its range are let in
            assert is_positive(after(point)), (old, value, point)
            expected = family.at(source)
        else:
            assert was_inside(source), (old, value, point)
            expected = before(source)
        assert expected is None or np.allclose(after(point), expected), (old, value, point)


def judge_operator(chance, family):
    operator = Operator(family.matrix, {0: family.matrix.rows}, assume=family.assume)
    arrays = map(family.at, points_of(chance, family.symbols, membership(operator.conditions, family.symbols)))
    arrays = [array for array in arrays if array is not None]
    verdict = operator.is_positive()
    assert all(map(is_positive, arrays)) if verdict else not family.is_gram
    judge_substitution(chance, family, operator)
    support, size = operator.support(), operator.rank()
    projector = array_evaluator(support.matrix, family.symbols)
    for point in points_of(chance, family.symbols, membership(support.conditions, family.symbols), 20):
        if (array := family.at(point)) is not None:
            assert rank(array) == size and np.allclose(projector(point), array @ np.linalg.pinv(array, 1e-12)), point
    judge_substitution(chance, family, support)
    return "positive" if verdict else "not positive"


def judge_family(seed):
    """What became of one random family. A wrong answer fails an assertion."""
    chance = random.Random(seed)
    family = random_family(chance, seed >= FIRST_SEED_WITH_DECAYS)
    try:
        if seed % 3 == 0:
            return judge_operator(chance, family)
        comb = Comb(family.matrix, family.dims, assume=family.assume)
        judge_comb(chance, family, comb)
        judge_substitution(chance, family, comb)
        gauge = chance.choice(["cholesky", "cholesky", "eigen", "sqrt"]) if family.matrix.rows < 4 else "cholesky"
        judge_network(chance, family, realize(comb, gauge=gauge))
        return "realised with unproved conditions" if comb.unproved else "realised"
    except NotACombError as error:
        assert not family.is_gram
        judge_refusal(family, error)
        return "refused with a point"
    except InputError as error:
        if "meets the assumptions" in str(error):
            assert not points_of(chance, family.symbols, family.is_stated)
            return "empty range"
        return "declined"


d = sp.Symbol("d")
WEIGHTS = [1, 2, -1, R(1, 2), d, d - 1, d - 2, 3 - d, 1 / d, 1 / (d + 1), 1 / (d - 1), (d - 2) ** 2, sp.sqrt(d), 5 - d]


def diagrams(wires, size):
    """Hermitian operators for a symbolic d, each beside its matrix for this size, built with NumPy alone."""
    one = np.eye(size)
    cup = np.einsum("ab,cd->abcd", one, one)
    pairs = {"cup": cup, "swap": cup.transpose(0, 2, 3, 1)}
    yield identity(range(wires), d), np.eye(size**wires)
    for a, b in itertools.combinations(range(wires), 2):
        for name, tensor in pairs.items():
            pair = max_entangled(a, b, d) if name == "cup" else max_entangled(a, b, d).partial_transpose(a)
            rest = [k for k in range(wires) if k not in (a, b)]
            array = np.einsum(tensor, [a, b, a + 3, b + 3], one, [*rest, rest[0] + 3], range(6)) if rest else tensor
            whole = link(pair, identity(rest, d)) if rest else pair
            yield whole.reorder(*range(wires)), array.reshape(size**wires, -1)


def judge_dimension(seed):
    """A random combination of diagrams, judged at d = 1 to 6."""
    chance, wires = random.Random(seed), 3 if seed % 3 == 0 else 2
    places = chance.sample(range(1 + wires * (wires - 1)), chance.randint(1, 3))
    weights = {k: sp.S(chance.choice(WEIGHTS)) for k in places}
    listed = [operator for operator, _ in diagrams(wires, 1)]
    operator = sum(listed[k] * weight for k, weight in weights.items())

    def arrays(condition):
        for size in range(1, 7):
            if condition.subs(d, size):
                parts = [array for _, array in diagrams(wires, size)]
                yield size, sum(parts[k] * float(weight.subs(d, size)) for k, weight in weights.items())

    try:
        verdict, ranks, spectrum = operator.is_positive(), operator.rank(), operator.spectrum()
        for size, array in arrays(operator.conditions):
            assert not verdict or is_positive(array), size
            assert ranks.subs(d, size) == np.linalg.matrix_rank(array, 1e-9), size
            counts = {value: sp.S(count).subs(d, size) for value, count in spectrum.items()}
            assert all(count.is_nonnegative for count in counts.values()), size
            values = [complex(value.subs(d, size)).real for value, count in counts.items() for _ in range(count)]
            assert np.allclose(sorted(values), np.linalg.eigvalsh(array)), size
        if wires == 3 or operator.trace() == 0:
            return "operator"
        comb = Comb.from_operator(operator * d / operator.trace(), assume=chance.choice([None, [d >= 2], [d <= 3]]))
        assert all(is_positive(array / np.trace(array)) for _, array in arrays(comb.conditions))
        network = realize(comb)
        for size, array in arrays(network.conditions):
            assert sp.S(network.memory_dims[0]).subs(d, size) == np.linalg.matrix_rank(array, 1e-9), size
            if size < 4:
                v = np.array(network.isometries[0].subs(d, size).evalf(), complex).reshape(size, -1, size)
                choi = np.einsum("oai,paj->iojp", v, v.conj()).reshape(size**2, -1)
                assert np.allclose(choi, array * size / np.trace(array)), size
        return "realised"
    except NotACombError as error:
        size = error.proof["at"][d]
        assert all(not is_positive(array / np.trace(array)) for _, array in arrays(sp.Eq(d, size)))
        return "refused with a point"
    except InputError:
        return "declined"


def judge_dimension_with_parameter(seed):
    """Two wires of dimension d, with weights that hold p too, judged at d = 1 to 4 on the grid of p."""
    chance, p = random.Random(seed), REALS[0]
    weights = [chance.choice(WEIGHTS[:9]) * chance.choice([0, 1, 1, p, p, 1 - p, p * d - 1, p**2]) for _ in range(3)]
    operator = sum(part * weight for (part, _), weight in zip(diagrams(2, 1), weights))
    if p not in operator.trace().free_symbols:
        return "no parameter"
    assume = chance.choice([[p > 0, p < 1], [p >= 0, p <= 1], [p >= 0], [p >= 1, p <= 1], []])
    assume += chance.choice([[], [d >= 2], [d <= 2], [d <= 1]])
    scale = d / operator.trace()

    def array_at(point):
        parts = (array for _, array in diagrams(2, int(point[d])))
        return sum(part * complex(sp.cancel(weight * scale).subs(point)) for part, weight in zip(parts, weights))

    def points(condition):
        grid = ({d: sp.Integer(n), p: x} for n in range(1, 5) for x in grid_of(p))
        return filter(membership(condition, [d, p]), grid)

    try:
        comb = Comb.from_operator(operator * scale, assume=assume)
        assert all(is_positive(array_at(point)) for point in points(comb.conditions))
        network = realize(comb)
        for point in points(network.conditions):
            assert sp.S(network.memory_dims[0]).subs(point) == rank(array_at(point)), point
        for point in list(points(network.conditions))[::5]:
            size, v = int(point[d]), np.array(network.isometries[0].subs(point).evalf(), complex)
            choi = np.einsum("oai,paj->iojp", *[v.reshape(size, -1, size)] * 2).reshape(size**2, -1)
            assert np.allclose(choi, array_at(point)), point
        return "realised"
    except NotACombError as error:
        point = {p: R(1, 2), **error.proof["at"]}
        assert point[d] > 8 or not is_positive(array_at(point)), point
        return "refused with a point"
    except InputError:
        return "declined"


class TooSlow(BaseException):
    pass


def long_run(first, count):
    def stop(*_):
        raise TooSlow

    signal.signal(signal.SIGALRM, stop)
    tally = Counter()
    for seed in range(first, first + count):
        judge = judge_dimension if seed % 10 == 0 else judge_family
        if seed >= FIRST_SEED_WITH_DECAYS and seed % 5 == 0:
            judge = judge_dimension_with_parameter
        signal.alarm(SECONDS_FOR_A_CASE)
        try:
            outcome = judge(seed)
        except (Exception, TooSlow) as error:
            outcome = type(error).__name__
            print(
                f"seed {seed}: {outcome}: {str(error)[:200]}",
                *traceback.format_tb(error.__traceback__)[-2:],
                flush=True,
            )
        signal.alarm(0)
        tally[f"{judge.__name__}: {outcome}"] += 1
    for outcome, times in sorted(tally.items()):
        print(times, outcome)


if __name__ == "__main__":
    long_run(*map(int, sys.argv[1:]))
