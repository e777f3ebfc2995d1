"""Check the claim of README.md with the numbers in data.json. This needs Python 3.10 and SymPy."""

import ast
import json
import operator
import sys
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from itertools import combinations
from pathlib import Path
from types import SimpleNamespace as Record

import sympy as sp

OPERATIONS = {ast.Add: sp.Add, ast.Sub: operator.sub, ast.Mult: sp.Mul, ast.Div: operator.truediv, ast.Pow: sp.Pow}
FUNCTIONS = {name: getattr(sp, name) for name in "sqrt exp log cos sin tan atan Abs conjugate CRootOf".split()}


def require(holds: object, claim: str) -> None:
    if not holds:
        raise ValueError(f"it is not true that {claim}")


def number(text: str | ast.expr) -> sp.Expr:
    """Return the exact value of a formula. A name is a real parameter, and U(i, j) is an entry of an unknown U."""
    node = ast.parse(text, mode="eval").body if isinstance(text, str) else text
    if isinstance(node, ast.BinOp):
        return OPERATIONS[type(node.op)](number(node.left), number(node.right))
    if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
        return -number(node.operand)
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
        return FUNCTIONS.get(node.func.id, sp.Function(node.func.id))(*map(number, node.args))
    if isinstance(node, ast.Name):
        return {"I": sp.I, "pi": sp.pi}.get(node.id, sp.Symbol(node.id, real=True))
    require(isinstance(node, ast.Constant) and type(node.value) is int, "every number is exact")
    return sp.Integer(ast.literal_eval(node))


def sign(x: sp.Expr) -> int:
    """Return the sign of a real algebraic number. Its minimal polynomial, and no decimal, shows that it is 0."""
    require((x := sp.expand(x)).is_number and x.is_algebraic, "each number whose sign matters is algebraic")
    with suppress(sp.PrecisionExhausted):
        if (near := x if x.is_Rational else x.evalf(30, strict=True, maxn=2000)).is_nonzero:
            return 1 if near > 0 else -1
    require(x == 0 or sp.minimal_polynomial(x).is_Symbol, "each number is real, and its sign can be decided")
    return 0


def is_zero(x: sp.Expr) -> bool:
    return not any(map(sign, sp.expand(x).as_real_imag()))


def is_zero_matrix(matrix: sp.Matrix) -> bool:
    return all(map(is_zero, matrix.values()))


def is_positive(matrix: sp.Matrix) -> bool:
    """Say whether a matrix of numbers is Hermitian and positive semidefinite, by elimination in its number field."""
    is_possible, rest = is_zero_matrix(matrix - matrix.H), matrix.applyfunc(sp.expand).to_DM(field=True, extension=True)
    while is_possible and rest.shape[0]:
        pivot, column, row, rest = rest[0, 0], rest[1:, :1], rest[:1, 1:], rest[1:, 1:]
        is_possible = sign(sp.re(pivot.to_sympy())) > 0 if pivot.element else column.is_zero_matrix
        rest = rest - column * row * pivot**-1 if pivot.element else rest
    return is_possible


def main(check: Callable[[Record], str]) -> None:
    """Check each case of the file data.json beside this script. Print what is proved, or exit with 1."""
    getattr(sys, "set_int_max_str_digits", int)(0)  # newer Pythons limit the digits of an integer
    try:
        text = Path(sys.argv[0]).with_name("data.json").read_text(encoding="utf-8")
        cases = json.loads(text, object_hook=lambda fields: Record(**fields)).cases
        require(cases, "there is something to check")
        labels = [f" The label of these data is {case.label!r}." * bool(case.label) for case in cases]
        print("\n".join(f"PROVED: {check(case)}{label}" for case, label in zip(cases, labels)))
    except Exception as error:  # whatever goes wrong, nothing is proved
        sys.exit(f"NOT PROVED: {error if isinstance(error, ValueError) else repr(error)}")


Irrep = tuple[int, ...]
Pair = tuple[Irrep, Irrep]


def neighbours(irrep: Irrep, step: int) -> list[Irrep]:
    """Return the irreps with one box more, or one box fewer for the step -1 (Pieri's rule)."""
    moved = [(*irrep[:row], irrep[row] + step, *irrep[row + 1 :]) for row in range(len(irrep))]
    return [rows for rows in moved if list(rows) == sorted(rows, reverse=True)]


def dim(irrep: Irrep) -> sp.Expr:
    """Return the dimension of an irrep, by Weyl's formula."""
    return sp.prod([sp.Rational(irrep[i] - irrep[j] + j - i, j - i) for i, j in combinations(range(len(irrep)), 2)])


def content(smaller: Irrep, larger: Irrep) -> int:
    """Return the column minus the row of the one box by which two irreps differ."""
    return next(length - row for row, length in enumerate(larger) if length != smaller[row])


def young(bottom: Irrep, first: Irrep, second: Irrep, top: Irrep) -> sp.Expr:
    """Return Young's orthogonal form, equation (8), for two ways from the bottom irrep to the top one."""
    r = sp.Integer(content(first, top) - content(bottom, first))
    return 1 / r if first == second else sp.sqrt(1 - 1 / r**2)


def recoupling(start: Pair, end: Pair, s: int) -> sp.Expr:
    """Return the coefficient R between the pairs of irreps before and after a call, equation (9)."""
    (lam, beta), (next_lam, mu) = start, end
    if s == 1:
        return young(beta, lam, mu, next_lam)
    return sp.sqrt(dim(lam) * dim(mu) / (dim(beta) * dim(next_lam))) * young(lam, beta, next_lam, mu)


def blocks_of_tooth(states: list[Pair], task: str, is_last: bool) -> dict[Pair, list[Pair]]:
    """Return the label of each block H of a tooth, with the pairs that are its rows, in ascending order."""
    rows = defaultdict(list)
    for lam, beta in sorted(states):
        if is_last:
            labels = [(lam, lam)]
        elif task == "conjugation":
            labels = [(larger, beta) for larger in neighbours(lam, 1)]
        else:
            labels = [(lam, mu) for mu in neighbours(beta, 1)]
        for label in labels:
            rows[label].append((lam, beta))
    return rows


def states_after_call(label: Pair, task: str, s: int) -> list[Pair]:
    """Return the pairs to which the answer of a call takes the block with this label."""
    if task == "conjugation":
        return [(label[0], mu) for mu in neighbours(label[1], 1) if label[0] in neighbours(mu, s)]
    return [(lam, label[1]) for lam in neighbours(label[0], 1) if lam in neighbours(label[1], s)]


def check(case: Record) -> str:
    """Check a feasible point H, whose score is a lower bound, and a dual point y, which gives an upper bound."""
    d, n, s = case.d, case.calls, {"inversion": 1, "conjugation": 1, "transposition": -1}[case.task]
    require(d >= 2 and n >= 1 and len(case.teeth) == n + 1, f"the data have {n} + 1 teeth, in a dimension d >= 2")
    H = [
        {(tuple(a), tuple(b)): sp.Matrix([[*map(number, row)] for row in rows]) for a, b, rows in t.H}
        for t in case.teeth
    ]
    y = [{(tuple(a), tuple(b)): number(text) for a, b, text in tooth.y} for tooth in case.teeth]
    first = (neighbours((0,) * d, s)[0], (0,) * d)
    p, score = {first: sp.Integer(1)}, sp.Integer(0)
    for j in range(n + 1):
        blocks = blocks_of_tooth(list(p), case.task, j == n)
        require(H[j].keys() == blocks.keys() and y[j].keys() == p.keys(), f"tooth {j + 1} has the right irreps")
        sent: dict[Pair, sp.Expr] = defaultdict(int)
        following: dict[Pair, sp.Expr] = defaultdict(int)
        for label, rows in blocks.items():
            # These weights, and the growth below, are 1 except for conjugation (section 6 of the note).
            block, weights = H[j][label], [dim(label[0]) / dim(lam) for lam, _ in rows]
            require(block.shape == (len(rows),) * 2 and is_positive(block), f"H{label} of tooth {j + 1} is positive")
            for k, state in enumerate(rows):
                sent[state] += weights[k] * block[k, k]
            slack = sp.diag(*(weight * y[j][state] for weight, state in zip(weights, rows)))
            if j == n:  # equations (7) and (11)
                score += sum(block) / d**2
                slack -= sp.ones(len(rows)) / d**2
            for end in states_after_call(label, case.task, s) if j < n else ():  # equations (6) and (10)
                R, growth = sp.Matrix([recoupling(state, end, s) for state in rows]), dim(end[1]) / dim(label[1])
                following[end] += growth * (R.T * block * R)[0]
                slack -= growth * y[j + 1][end] * R * R.T
            require(is_positive(slack), f"the dual inequality holds for the block {label} of tooth {j + 1}")
        require(not any(sign(sent[state] - p[state]) for state in p), f"tooth {j + 1} is causal, equation (5)")
        require(sign(sum(y[j][state] * p[state] for state in p) - number(case.teeth[j].Phi)) == 0, "Φ is as stated")
        p = following
    lower, upper = number(case.lower), number(case.upper)
    require(sign(score - lower) == 0 == sign(y[0][first] - upper), "the two points give the stated bounds")
    require(sign(upper - lower) >= 0, "the bounds are in order")
    bounds = f"is exactly {lower}" if sign(upper - lower) == 0 else f"lies between {lower} and {upper}"
    verdict = (
        "They suffice" if lower == 1 else "They do not suffice" if sign(1 - upper) > 0 else "It is undecided if they do"
    )
    return (
        f"the best fidelity for the {case.task} of an unknown unitary of dimension {d}, with {n} sequential calls, "
        f"{bounds} (about {upper.evalf(10)}). {verdict} for an exact, deterministic {case.task}."
    )


main(check)
