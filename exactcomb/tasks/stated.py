"""The base of tasks that are stated by what is called and what is wanted. Ω follows from that statement.

If the comb has the vector c, and call k has the Kraus operator K_k, then the whole protocol has a Kraus operator K with
Tr[T†K] = ⟨v|c⟩ for v = |T⟩⟩ ⊗ |K_1*⟩⟩ ⊗ ... ⊗ |K_n*⟩⟩. So Ω is the mean of Σ |v⟩⟨v| / (Tr T†T)² over the unknowns.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import product
from math import prod
from string import ascii_lowercase
from typing import Self

import sympy

from exactcomb.algebra.matrices.exchange import matrix_to_sympy
from exactcomb.algebra.matrices.matrix import Matrix, connected
from exactcomb.algebra.matrices.mixture import Mixture
from exactcomb.algebra.numbers.scalars import ONE, Scalar
from exactcomb.algebra.ranges.domain import Domain
from exactcomb.combs.process import Proved
from exactcomb.combs.teeth import Tooth, time_order
from exactcomb.errors import InputError, located
from exactcomb.limits import check_limit
from exactcomb.operators.diagrams import DiagramTensor
from exactcomb.operators.labelled import OperatorCore, of_matrix
from exactcomb.operators.wires import Dimension, Label, Wires
from exactcomb.progress import report
from exactcomb.reductions.supports import Terms
from exactcomb.symmetry.detection import symmetry_of, symmetry_of_diagrams
from exactcomb.symmetry.groups import Group
from exactcomb.tasks.explicit_form import Part, Scenario, dimension_of_unitary, name_of_unknown, written_out
from exactcomb.tasks.figure_of_merit import Scores, TaskCore, checked_calls, scores_in_each_dimension
from exactcomb.unknowns.admissible import Admissibility
from exactcomb.unknowns.ensemble import Ensemble
from exactcomb.unknowns.expressions import Expression, Legs, Substitute, check_fit, substituted, unknowns_in
from exactcomb.unknowns.polynomials import Polynomial

# The Kraus operators of one call.
Call = tuple[Expression, ...]
# The inputs or the outputs of a call, which is numbered from 1, or of the target, which has the number 0.
Side = tuple[int, str]

# Past this many entries, looking for a unitary symmetry of Ω would take longer than it saves.
_MOST_ENTRIES_TO_SEARCH = 500_000
_ADVICE = "take fewer calls or Kraus operators"


@dataclass(frozen=True)
class Case:
    """With the probability ``prior``, these ``calls`` are made and this ``target`` is wanted."""

    prior: sympy.Expr
    calls: tuple[Call, ...]
    target: Expression

    @property
    def expressions(self) -> list[Expression]:
        return [*(kraus for call in self.calls for kraus in call), self.target]

    def substituted(self, put: Substitute) -> Case:
        """Return the case with a substitution applied to its dimensions and entries."""
        calls = tuple(tuple(substituted(kraus, put) for kraus in call) for call in self.calls)
        return Case(put(self.prior), calls, substituted(self.target, put))


def _sides_by_tooth(calls: Sequence[Call], input_last: bool) -> list[tuple[list[Side], Side]]:
    """Return what comes into each tooth, and what leaves it. A state takes no input, so it starts no new tooth."""
    teeth: list[tuple[list[Side], Side]] = []
    arriving = [] if input_last else [(0, "inputs")]
    for k, call in enumerate(calls, 1):
        if call[0].legs[1]:
            teeth.append((arriving, (k, "inputs")))
            arriving = []
        arriving.append((k, "outputs"))
    return [*teeth, (arriving + [(0, "inputs")] * input_last, (0, "outputs"))]


def _wires_of(number: int, legs: Legs) -> Wires:
    """Return the wires of one side: the number itself for one leg, and "3a", "3b", ... for several."""
    check_limit("NESTING", 4 * len(legs), "four times the factors of a Kronecker product")
    return {number: legs[0]} if len(legs) == 1 else {f"{number}{letter}": n for letter, n in zip(ascii_lowercase, legs)}


class Stated(TaskCore):
    """A task whose score is the mean fidelity with the target, over its ``cases`` and over the unknowns in each."""

    has_positive_omega = True

    def __init__(self, cases: Sequence[Case], input_last: bool = False, is_guess: bool = False) -> None:
        self.cases, self.input_last = tuple(cases), input_last
        first = self.cases[0]
        self.calls = checked_calls(len(first.calls)) if first.calls else 0
        self._check_shapes()
        self._ensemble = Ensemble([own for case in cases for own in case.expressions], [case.prior for case in cases])
        self._sides = _sides_by_tooth(first.calls, input_last)

        last = 2 * self.calls + 1
        sides = {
            (0, "inputs"): _wires_of(0, first.target.legs[1]),
            (0, "outputs"): _wires_of(last, first.target.legs[0] or (1,)),
        }
        for k, (kraus, *_) in enumerate(first.calls, 1):
            sides |= {
                (k, "inputs"): _wires_of(2 * k - 1, kraus.legs[1]),
                (k, "outputs"): _wires_of(2 * k, kraus.legs[0]),
            }
        teeth = [
            Tooth(tuple(w for side in enter for w in sides[side]), tuple(sides[leave])) for enter, leave in self._sides
        ]
        self._wires_of_sides = {name: list(own) for name, own in sides.items()}
        wires = {label: n for side in sides.values() for label, n in side.items()}
        super().__init__(wires, tuple(teeth), classical=[last] * is_guess)
        if self._ensemble.d is not None and not self.is_symbolic:
            raise InputError(f"the symbol {self._ensemble.d} must be the dimension of an input or an output")
        self._check_admissible()

    def _check_shapes(self) -> None:
        """Raise ``InputError`` unless each call has one shape, in all its Kraus operators and in every case."""
        first = self.cases[0]
        for case in self.cases:
            if len(case.calls) != len(first.calls) or not all(case.calls):
                raise InputError("every hypothesis must have the same number of calls, each with a Kraus operator")
            for k, (call, model) in enumerate(zip(case.calls, first.calls), 1):
                for kraus, (side, name) in product(call, enumerate(("outputs", "inputs"))):
                    check_fit(model[0].legs[side], kraus.legs[side], f"the {name} of call {k}")
                    if kraus.legs != model[0].legs and self._has_symbolic_wire(first):
                        raise InputError(f"beside a symbolic d, call {k} must always be split into the same factors")

    @staticmethod
    def _has_symbolic_wire(case: Case) -> bool:
        return not all(isinstance(n, int) for own in case.expressions for side in own.legs for n in side)

    def _check_admissible(self) -> None:
        """Check that each call is a channel and each target a partial isometry. Record the calls that lose trace."""
        for expression in {own for case in self.cases for own in case.expressions}:
            self._ensemble.check_free_phases(expression)
        checks = Admissibility(self._ensemble)
        verdicts: dict[Call, bool] = {}
        self.lossy_calls: list[tuple[int, int]] = []
        for number, case in enumerate(self.cases):
            for k, call in enumerate(case.calls, 1):
                if call not in verdicts:
                    with located(f"call {k}" + f" of hypothesis {number}" * (len(self.cases) > 1)):
                        verdicts[call] = checks.loses_trace(call)
                self.lossy_calls += [(number, k)] * verdicts[call]
        self._ranks = [checks.target_ranks(case.target) for case in self.cases]
        self._range = checks.domain

    @abstractmethod
    def _with_cases(self, cases: Sequence[Case]) -> Self:
        """Return the task of the same kind with these cases."""

    @property
    def arguments(self) -> tuple[Hashable, ...]:
        return self.cases, self.input_last

    def fresh(self) -> Self:
        return self._with_cases(self.cases)

    def in_dimension(self, d: Dimension) -> Self | None:
        symbol = self._ensemble.d
        if symbol is None or (isinstance(d, int) and self._range.violated({symbol: sympy.Integer(d)}) is not None):
            return None
        return self._with_cases([case.substituted(lambda own: own.subs(symbol, d)) for case in self.cases])

    @property
    def parameters(self) -> set[sympy.Symbol]:
        return self._ensemble.parameters

    @property
    def stated_range(self) -> Domain:
        return self._range

    @property
    def has_short_omega(self) -> bool:
        return False

    @property
    def data(self) -> list[Scalar]:
        entries = (x for matrix in self._ensemble.fixed.values() for x in matrix.values())
        return [*entries, *self._ensemble.probability.values()]

    @property
    def why_order_is_fixed(self) -> str:
        late = [side for arriving, _ in self._sides[1:] for side in arriving[1:]]
        if any(k for k, _ in late):
            return "a state arrives only after a call"
        return "its input arrives only after the last call" if late and self.cases[0].target.legs[1] else ""

    def target_rank(self) -> Scalar:
        first, *others = (rank for ranks in self._ranks for rank in ranks)
        if any(rank != first for rank in others):
            raise InputError("a heralded task needs a target whose rank does not depend on the unknowns")
        return first

    def scores(self, comb: Proved) -> Scores:
        return super().scores(comb) if self.parameters else scores_in_each_dimension(self, comb)

    def explicit_form(self) -> list[Scenario]:
        """Return a term for each case and each value of its finite unknowns."""
        found, to_sympy = [], self._range.to_sympy
        for case in self.cases:
            drawn = unknowns_in(*case.expressions)
            finite = [own for own in drawn if own.distribution.is_finite]
            unknowns = {name_of_unknown(own): dimension_of_unitary(own) for own in drawn if own not in finite}
            for values in product(*map(self._ensemble.values_of, finite)) if case.prior else ():
                chosen = {own.number: matrix_to_sympy(matrix, self._range) for own, (_, matrix) in zip(finite, values)}
                weight = case.prior * to_sympy(prod((probability for probability, _ in values), start=ONE))
                parts = [
                    Part(
                        "kraus" if k else "target",
                        self._wires_of_sides[k, "outputs"] + self._wires_of_sides[k, "inputs"],
                        [written_out(expression, chosen) for expression in expressions],
                    )
                    for k, expressions in enumerate([(case.target,), *case.calls])
                ]
                found.append(Scenario(weight, parts, unknowns))
        return found

    # The performance operator

    def _columns(self) -> Iterator[tuple[Scalar, Polynomial]]:
        """Yield each vector v, as a polynomial in the continuous unknowns, with its weight in Ω."""
        report("averaging over the unknowns")
        entries = 0
        for case, ranks in zip(self.cases, self._ranks):
            prior = self._ensemble.probability[case.prior]
            draws = list(self._ensemble.draws(*case.expressions)) if prior else []
            for probability, evaluate in draws:
                target = evaluate(case.target)
                calls = [[evaluate(kraus).conjugate() for kraus in call] for call in case.calls]
                count = prod(sum(kraus.count for kraus in call) for call in [[target], *calls])
                check_limit(
                    "ENTRIES",
                    8 * max(entries + count, count * len(draws)),
                    "eight times the entries of the task",
                    _ADVICE,
                )
                entries += count
                rank = ranks[0] if len(ranks) == 1 else self._ensemble.averages().mean_square(target)
                for history in product(*calls):
                    yield prior * probability / rank**2, self._in_time_order([target, *history])

    def _in_time_order(self, parts: Sequence[Polynomial]) -> Polynomial:
        """Return the tensor product of the target and of one Kraus operator of each call, as a column in time order."""
        whole = reduce(Polynomial.kron, parts)
        legs: dict[Side, range] = {}
        start = 0
        for name in ("outputs", "inputs"):
            for k, part in enumerate(parts):
                legs[k, name] = range(start, start := start + len(getattr(part, name)))
        return whole.rearranged(
            [leg for enter, leave in self._sides for side in (*enter, leave) for leg in legs[side]], []
        )

    @cached_property
    def mixture(self) -> Mixture:
        """Ω as weighted vectors, if the dimensions are numbers."""
        averages, weights = self._ensemble.averages(), []
        vectors: list[dict[int, Scalar]] = []
        for weight, column in self._columns():
            own = averages.mixture(column)
            vectors += own.vectors.rows.values()
            weights += [weight * x for x in own.weights]
        return Mixture(Matrix(dict(enumerate(vectors)), (len(vectors), prod(self.wires.values()))), weights)

    @property
    def _entry_bound(self) -> int:
        """An upper bound on the number of entries of Ω."""
        joined = connected({n: vector.keys() for n, vector in self.mixture.vectors.rows.items()})
        return sum(len(rows) ** 2 for _, rows in joined)

    def _build_omega(self) -> OperatorCore:
        if not self.is_symbolic:
            check_limit("ENTRIES", 8 * self._entry_bound, "eight times the entries of Ω", "optimize does not need Ω")
            return of_matrix(self.mixture.matrix, self.wires, self._range)
        averages, wires = self._ensemble.averages(), {label: n for label, n in self.wires.items() if n != 1}
        tensor = DiagramTensor.square([], list(wires.values()), self._ensemble.d)
        for weight, column in self._columns():
            for part in averages.diagrams(column):
                tensor = tensor + part * weight
        domain = self._range.avoiding([*averages.moments.values(), *tensor.functions], zeros=False)
        return OperatorCore(tensor, wires, domain).padded({w: 1 for w in self.wires if w not in wires})

    def terms(self, order: Sequence[Label]) -> Terms:
        labels = time_order(self.teeth)
        if list(order) == labels:
            return [(ONE, self.mixture)]
        return [(ONE, self.mixture.reordered(list(self.wires.values()), [labels.index(label) for label in order]))]

    @cached_property
    def groups(self) -> tuple[Group, ...]:
        """The unitary symmetries that the unknowns give to Ω. Phases and signs are found later, from its zeros."""
        if self.is_symbolic:
            return symmetry_of_diagrams(self.omega)
        kinds = {drawn.distribution.kind for drawn in self._ensemble.unknowns}
        if kinds.isdisjoint(("unitary", "state", "isometry", "group")) or self._entry_bound > _MOST_ENTRIES_TO_SEARCH:
            return ()
        return tuple(group for group in symmetry_of(self.omega) if set(self.classical).isdisjoint(group.labels))
