"""``diamond_distance`` and ``fisher_information``: the two optima that are most often asked of a channel."""

from __future__ import annotations

import sympy

from exactcomb.algebra.conversion.arguments import Assumptions, ExactNumber
from exactcomb.algebra.conversion.from_sympy import as_expression
from exactcomb.combs.comb import Comb, comb_core, given_comb
from exactcomb.combs.proved_comb import CombCore
from exactcomb.errors import InputError, converter_hint
from exactcomb.operators.linking import ResultWithComb
from exactcomb.optimization.optimize import optimize
from exactcomb.optimization.optimum import Optimum
from exactcomb.tasks.distance import Distance
from exactcomb.tasks.metrology import Metrology
from exactcomb.tasks.task import Task


def _channel(given: Comb | ResultWithComb, function: str) -> CombCore:
    """Return the core of a user's channel."""
    advice = "" if converter_hint(given) else ": use Comb(matrix, dims), or exactify for floats"
    return comb_core(given_comb(given, f"{function} takes a Comb, not this {type(given).__name__}{advice}"))


def diamond_distance(
    first: Comb | ResultWithComb,
    second: Comb | ResultWithComb,
    *,
    calls: int = 1,
    strategy: str = "sequential",
    assume: Assumptions = None,
) -> Optimum:
    r"""Return the diamond distance :math:`\|\mathcal{E} - \mathcal{F}\|_\diamond` of two channels or combs.

    It lies between 0 and 2. The best probability of guessing which of the two is called is :math:`1/2 + D/4`.

    Args:
        first: A ``Comb``, or a result that holds one, such as that of ``exactify`` or ``from_qutip``.
        second: Another one, with the same dims.
        calls: How often the unknown one of the two may be called.
        strategy: How several calls are arranged, as for ``optimize``.
        assume: Inequalities that narrow the range of a parameter, in which the result is then a formula.

    Returns:
        An ``Optimum``, whose ``circuit`` tells the two apart. Its guess is 0 for the first and 1 for the second.

    Raises:
        InputError: If the two do not have the same dims, or have more than one parameter.
        LimitError: If the program is past a size limit.

    Example:
        >>> from sympy import eye
        >>> diamond_distance(Comb(eye(4) / 2, (2, 2)), Comb([eye(2)], (2, 2), representation="kraus")).value
        3/2
    """
    channels = [_channel(own, "diamond_distance") for own in (first, second)]
    return optimize(Task(Distance(channels, calls)), strategy=strategy, assume=assume)


def fisher_information(
    channel: Comb | ResultWithComb,
    parameter: sympy.Symbol,
    *,
    at: ExactNumber = 0,
    calls: int = 1,
    strategy: str = "sequential",
    assume: Assumptions = None,
) -> Optimum:
    r"""Return the greatest quantum Fisher information about a parameter that some calls of a channel can give.

    It is :math:`J = \max \mathrm{Tr}[\rho L^2]`, where :math:`\rho` is the state that a protocol ends with, and
    :math:`\partial_\theta \rho = (L \rho + \rho L)/2`. An unbiased estimate from :math:`\nu` runs has a variance of at
    least :math:`1/(\nu J)`. Where the rank of :math:`\rho` drops, :math:`J` is the limit from nearby values. One
    call of :math:`e^{-i \theta Z/2}` has :math:`J = 1`.

    Args:
        channel: A ``Comb`` that depends on the parameter. It may have several teeth.
        parameter: The symbol :math:`\theta` to estimate.
        at: Its true value, at which the channel must have algebraic entries. A symbol, which may be ``parameter``
            itself, gives a formula in that value.
        calls: How often the channel may be called.
        strategy: How several calls are arranged, as for ``optimize``.
        assume: Inequalities that narrow the range of a parameter, in which the result is then a formula.

    Returns:
        An ``Optimum``. The last memory of its ``circuit`` holds the state :math:`\rho`.

    Raises:
        InputError: If the channel has more than one other parameter, or its rank drops at that value.
        LimitError: If the program is past a size limit.

    Example:
        >>> from sympy import I, Symbol, diag, exp
        >>> theta = Symbol("theta")
        >>> gate = Comb([diag(1, exp(I * theta))], (2, 2), representation="kraus")
        >>> fisher_information(gate, theta, calls=3).value
        9
    """
    core, true_value = _channel(channel, "fisher_information"), as_expression(at)
    names = sorted(map(str, core.parameters))
    if isinstance(parameter, sympy.Symbol) and parameter.name not in names:
        raise InputError(f"the channel does not depend on {parameter}; its parameters are {names or 'none'}")
    if isinstance(parameter, sympy.Symbol) and parameter.name in map(str, true_value.free_symbols):
        # The symbol stays in the result as the true value, so the one that is varied gets another name.
        varied = sympy.Symbol(f"{parameter.name}'", **parameter.assumptions0)
        core, parameter = core.subs(parameter, varied), varied
    task = Metrology(core, parameter, true_value, calls)
    return optimize(Task(task), strategy=strategy, assume=assume)
