"""The optimum of a problem with one parameter: formulas where they can be proved, and a table of samples elsewhere."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import TypeVar

import sympy

from exactcomb.algebra.numbers.approximation import midpoint
from exactcomb.algebra.numbers.evaluation import Evaluation
from exactcomb.algebra.numbers.scalars import Scalar, to_float
from exactcomb.algebra.ranges.axis import Axis, Stretch, as_float
from exactcomb.algebra.ranges.sample_values import point_of, sample_values
from exactcomb.certificates.piecewise import Conjecture, PiecewiseCore
from exactcomb.certificates.problem import Problem
from exactcomb.certificates.proved import OptimumCore
from exactcomb.errors import InputError, LimitError, NotACombError, SolverError
from exactcomb.limits import OutOfTime, limit, time_budget
from exactcomb.optimization.formulas import FormulaSearch
from exactcomb.progress import heading
from exactcomb.sdp.program import InfeasibleError
from exactcomb.sdp.solvers.families.search import has_root_near

Item = TypeVar("Item")
# A gap of at most this many integers is filled by solving each of them.
_MOST_SINGLE_INTEGERS = 8
_LEAST_SAMPLES_FOR_CONJECTURE = 3


def piecewise_optimum(problem: Problem, solve: Callable[[Problem], OptimumCore]) -> PiecewiseCore:
    """Return the optimum of a problem with one parameter. ``solve`` gives that of a problem with none."""
    axis = problem.axis
    search = FormulaSearch(problem, axis)
    if problem.algebraic_axis is not None:
        with suppress(OutOfTime, LimitError), time_budget(limit("FORMULA_SECONDS")):
            search.run()
    table = _Table(problem, axis, solve)
    formulas = search.pieces()
    table.fill(search.gaps_between(formulas))
    if not (formulas or table.samples) and problem.algebraic_axis is None:
        raise InputError(
            f"the problem is not algebraic in {axis.argument} alone, nor in its cosine and sine, nor in one decay\n"
            "  let the parameter enter in only one of those ways, and take algebraic numbers for constants like cos(1)"
        )
    if not (formulas or table.exact or table.samples):
        raise table.failure or LimitError(
            "no formula was proved, and no sample was solved in the time allowed\n"
            "  raise the limit with the environment variable EXACTCOMB_MAX_TABLE_SECONDS"
        )
    optimum = PiecewiseCore(problem, [*formulas.values(), *table.exact], table.samples)
    optimum.conjectures = [own for equation in search.equations if (own := table.conjecture(equation)) is not None]
    optimum.infeasible_values = table.infeasible_values
    return optimum


class _Table:
    """The optima at single values: ``exact`` ones at the points that formulas leave out, and ``samples`` in gaps."""

    def __init__(self, problem: Problem, axis: Axis, solve: Callable[[Problem], OptimumCore]) -> None:
        self._problem, self._axis, self._solve = problem, axis, solve
        self._is_whole_number = axis.is_whole_number(problem.stated_range)
        self.exact: list[OptimumCore] = []
        self.samples: list[OptimumCore] = []
        self.infeasible_values: list[sympy.Expr] = []
        self.failure: InputError | SolverError | None = None

    def fill(self, gaps: Sequence[Stretch]) -> None:
        """Solve the isolated points and then the samples, each gap's most telling ones first, while there is time."""
        isolated = [(gap, value) for gap in gaps for value in self._isolated_values(gap)]
        spread = [[(gap, value) for value in _spread(self._sample_values(gap))] for gap in gaps]
        in_turn = [pairs[k] for k in range(max(map(len, spread), default=0)) for pairs in spread if k < len(pairs)]
        solved: dict[tuple[Stretch, sympy.Expr], OptimumCore] = {}
        with suppress(OutOfTime), time_budget(limit("TABLE_SECONDS")):
            for gap, value in [*isolated, *in_turn]:
                if (found := self._solved_at(value)) is not None:
                    solved[gap, value] = found
        sampled = {gap for gap, value in in_turn if (gap, value) in solved}
        for (gap, _), found in solved.items():
            # An interval at one lone point is left out, so that it does not cost the formulas beside it their value.
            if gap in sampled or (self._is_whole_number and not found.is_exact):
                self.samples.append(found)
            elif found.is_exact:
                self.exact.append(found)

    def _is_few_integers(self, gap: Stretch) -> bool:
        return self._is_whole_number and as_float(gap.right) - as_float(gap.left) < _MOST_SINGLE_INTEGERS

    def _isolated_values(self, gap: Stretch) -> list[sympy.Expr]:
        """Return the ends that belong to a gap or, if it is only a few integers, all of those."""
        if self._is_whole_number:
            return sample_values(self._axis, gap, True) if self._is_few_integers(gap) else []
        return [gap.left] if gap.is_point else [gap.left] * gap.has_left + [gap.right] * gap.has_right

    def _sample_values(self, gap: Stretch) -> list[sympy.Expr]:
        if gap.is_point or self._is_few_integers(gap):
            return []
        return sample_values(self._axis, gap, self._is_whole_number)

    def _solved_at(self, value: sympy.Expr) -> OptimumCore | None:
        """Return the optimum at one value, or None if there is none, such as where the constraints cannot be met."""
        try:
            place = point_of(self._axis, value, self._problem.stated_range)
            with heading(f"the optimum at {self._axis.argument} = {as_float(value):.3g}"):
                found = self._solve(self._problem.at(place))
        except (InputError, SolverError) as error:
            self.failure = self.failure or error
            self.infeasible_values += [value] * isinstance(error, InfeasibleError)
            return None
        except NotACombError:
            return None
        found.place = place
        return found

    def _place_of(self, sample: OptimumCore) -> float:
        return as_float(self._axis.argument.xreplace(dict(sample.place)))

    def conjecture(self, equation: Sequence[Scalar]) -> Conjecture | None:
        """Return a polynomial with the samples in whose intervals it has a root, or None if those are few."""
        agreeing = []
        for sample in sorted(self.samples, key=self._place_of):
            at = Evaluation(midpoint(self._place_of(sample)), 128)
            if has_root_near(equation, at, to_float(sample.bounds.lower), to_float(sample.bounds.upper)):
                agreeing.append(sample)
        return Conjecture(equation, agreeing) if len(agreeing) >= _LEAST_SAMPLES_FOR_CONJECTURE else None


def _spread(items: Sequence[Item]) -> Iterator[Item]:
    """Yield the middle item, then the middles of the two halves, and so on, so that any first few are spread out."""
    parts = [items]
    for part in parts:
        if part:
            middle = len(part) // 2
            yield part[middle]
            parts += [part[:middle], part[middle + 1 :]]
