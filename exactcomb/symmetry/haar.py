"""Exact Haar averages over U(d), by Weingarten's calculus (Collins and Śniady, arXiv:math-ph/0402073)."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import permutations
from math import factorial, prod

import sympy

from exactcomb.algebra.conversion.from_sympy import Reader
from exactcomb.algebra.numbers.scalars import ONE, ZERO, Scalar
from exactcomb.algebra.ranges.domain import EVERYWHERE, Domain
from exactcomb.display import core_of
from exactcomb.errors import InputError
from exactcomb.limits import check_limit
from exactcomb.operators.builders import of_diagrams, permutation_diagram
from exactcomb.operators.labelled import OperatorCore, total
from exactcomb.operators.linking import linked
from exactcomb.operators.operator import Operator, as_operator
from exactcomb.operators.wires import Dimension, Label, Labels, as_dimension, as_labels
from exactcomb.symmetry.projectors import class_sum, permuted_wires
from exactcomb.symmetry.young import Partition, as_partition, character, contents, irrep_multiplicity, partitions


def _weingarten(cycles: Partition, d: Dimension) -> Scalar:
    """Return the Weingarten function of a cycle type as an exact scalar; ``weingarten`` gives the formula.

    Leaving out the Young diagrams with more than d rows makes this the pseudo-inverse that a small d needs.
    """
    n, size = sum(cycles), Reader(EVERYWHERE)(d)
    shapes = [shape for shape in partitions(n) if not isinstance(d, int) or len(shape) <= d]
    parts = (
        irrep_multiplicity(s) * character(s, cycles) / prod((size + c for c in contents(s)), start=ONE) for s in shapes
    )
    return sum(parts, ZERO) / factorial(n)


def weingarten(cycles: Sequence[int], d: Dimension) -> sympy.Expr:
    r"""Return the Weingarten function of U(d), the weight of a permutation in a Haar average.

    For a permutation σ of n objects,
    :math:`\mathrm{Wg}(\sigma) = \frac{1}{n!}\sum_\lambda f_\lambda \chi^\lambda(\sigma) /
    \prod_{(i,j) \in \lambda} (d + j - i)`.
    The sum is over the partitions λ of n with at most d rows, :math:`\chi^\lambda` is the character of the symmetric
    group, and :math:`f_\lambda` is the dimension of its irrep. The box (i, j) is in row i and column j.

    Args:
        cycles: The lengths of the cycles of σ, longest first.
        d: A positive integer, or a symbol, which stands for d ≥ n.

    Returns:
        A SymPy rational, or a rational function of d.

    Raises:
        InputError: If ``cycles`` is not a partition, or ``d`` is not a valid dimension.
        LimitError: If n is past its limit.

    Example:
        >>> weingarten((2,), 3)
        -1/24

    References:
        Collins and Śniady, arXiv:math-ph/0402073.
    """
    d, cycles = as_dimension(d, symbolic=True), as_partition(cycles)
    check_limit("PERMUTED_WIRES", sum(cycles) // 3, "a third of the order of the Weingarten function")
    domain = EVERYWHERE if isinstance(d, int) else Domain((), frozenset([d]))
    return domain.to_sympy(_weingarten(cycles, d))


def twirl(operator: Operator, labels: Labels, *, conjugated: Labels = ()) -> Operator:
    r"""Return the exact Haar average of an operator over U(d).

    It is :math:`\int dU\, W A W^\dagger`, where W is U on each of ``labels``, :math:`U^*` on each of ``conjugated``,
    and the identity elsewhere. It is right for every integer d. For a symbol, the result's ``conditions`` leave out the
    poles.

    Args:
        operator: The ``Operator`` A.
        labels: The wires that carry U.
        conjugated: The wires that carry :math:`U^*`, whether or not ``labels`` lists them too.

    Returns:
        An operator on the same wires that commutes with every W.

    Raises:
        InputError: If ``operator`` is not an ``Operator``, a label is unknown, or the wires differ in dimension.
        LimitError: If there are too many wires to sum over their permutations.

    Example:
        >>> from exactcomb import max_entangled, symmetric_projector
        >>> twirl(max_entangled(0, 1, 2), [0, 1]) == symmetric_projector([0, 1], 2) * 2 / 3
        True
    """
    if not isinstance(operator, Operator):
        raise InputError(f"twirl takes an Operator, not a {type(operator).__name__}")
    return as_operator(twirled(core_of(operator), as_labels(labels), as_labels(conjugated)))


def twirled(operator: OperatorCore, labels: Sequence[Label], conjugated: Sequence[Label] = ()) -> OperatorCore:
    """Return the Haar average ∫ dU W·A·W† of an operator core, with U on ``labels`` and U* on ``conjugated``."""
    group = permuted_wires([*(label for label in labels if label not in conjugated), *conjugated])
    operator.places(group)
    sizes = {operator.wires[label] for label in group}
    if len(sizes) != 1:
        raise InputError(
            f"one unitary acts on wires of one dimension, but {list(group)} have {sorted(map(str, sizes))}"
        )
    (d,) = sizes
    if operator.tensor.symbol is None:
        work = factorial(len(group)) * operator.matrix.count
        check_limit("ENTRIES", work, "the number of entries that the twirl moves", "take fewer or smaller wires")
    # Transposing the conjugated wires turns U* into U, whose commutant is spanned by the permutations.
    turned = operator.partial_transpose(*conjugated)
    swaps = (of_diagrams([(permutation_diagram(sigma), ONE)], group, d) for sigma in permutations(range(len(group))))
    rest = {label: n for label, n in operator.wires.items() if label not in group}
    parts = (linked(swap, linked(swap, turned)) for swap in swaps)
    weights = class_sum(lambda cycles: _weingarten(cycles, d), group, d).padded(rest)
    result = (weights @ total(parts)).partial_transpose(*conjugated).reorder(*operator.labels)
    return result.on(result.domain.avoiding(result.tensor.functions, zeros=False))
