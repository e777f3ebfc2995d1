"""Every strategy, by its name."""

from __future__ import annotations

from exactcomb.combs.teeth import Teeth
from exactcomb.errors import InputError
from exactcomb.strategies.general import General
from exactcomb.strategies.parallel import Parallel
from exactcomb.strategies.sequential import Sequential
from exactcomb.strategies.strategy import Strategy
from exactcomb.tasks.figure_of_merit import TaskCore

STRATEGIES: dict[str, type[Strategy]] = {kind.name: kind for kind in (Sequential, Parallel, General)}


def strategy_class(name: str) -> type[Strategy]:
    """Return the kind of strategy that has this name, or raise ``InputError`` for an unknown name."""
    if not isinstance(name, str) or name not in STRATEGIES:
        raise InputError(f"there is no strategy {name!r}: choose one of {', '.join(STRATEGIES)}")
    return STRATEGIES[name]


def strategy_named(name: str, teeth: Teeth) -> Strategy:
    """Return the strategy of this name for a task with these teeth."""
    return strategy_class(name).on(teeth)


def strategy_for(name: str, task: TaskCore) -> Strategy:
    """Return the strategy of this name for a task, or raise ``InputError`` if the task does not allow it."""
    strategy = strategy_named(name, task.teeth)
    check_strategy(strategy, task)
    return strategy


def check_strategy(strategy: Strategy, task: TaskCore) -> None:
    """Raise ``InputError`` if the strategy would free an order that the task fixes."""
    if task.why_order_is_fixed and not strategy.has_order:
        raise InputError(
            f"there is no {strategy.name} strategy for {task.title}, since {task.why_order_is_fixed}: "
            "take sequential or parallel"
        )
