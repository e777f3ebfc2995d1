"""What ``check`` adds about a matrix that breaks the causal conditions: is it a process, or a comb in another order?"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from exactcomb.algebra.numbers.scalars import ZERO
from exactcomb.cli.inputs import Subject, is_floats
from exactcomb.combs.process import NO_PROCESS, proved_process
from exactcomb.combs.processes import Ordering, orderings, slots_of
from exactcomb.combs.refusals import signals
from exactcomb.combs.teeth import Teeth
from exactcomb.errors import InputError, NotACombError
from exactcomb.operators.core import total
from exactcomb.rounding.processes import ProcessFloats

_MOST_ORDERS = 24


@dataclass(frozen=True)
class OtherVerdicts:
    """``fault`` says why it is no process, if it is none. ``qualifier`` is for floats."""

    fault: str
    orders: Sequence[Ordering]
    slots: Teeth
    qualifier: str = ""

    @property
    def comb_orders(self) -> list[list[int]]:
        """With the slots counted from 1."""
        return [[k + 1 for k in order.last] for order in self.orders if not order.senders and not self.fault]

    def text(self, subject: Subject, given: Sequence[int] | None) -> str:
        if self.fault:
            lines = [f"it is {self.fault}"]
        else:
            lines = [f"it is a valid process{self.qualifier}, which --strategy general checks"]
        if len(self.slots) > 1:
            found = " and ".join(map(_listed, self.comb_orders))
            lines.append(
                f"it is a comb{self.qualifier} with its slots in the order {found}:"
                if found
                else "it is a comb in no order of its slots:"
            )
            lines += [f"  {self._line(order, subject, given)}" for order in islice(self.orders, _MOST_ORDERS)]
            lines += [f"  and so on, for {len(self.orders) - _MOST_ORDERS} more"] * (len(self.orders) > _MOST_ORDERS)
        return "".join(f"\n  {line}" for line in lines)

    def _line(self, order: Ordering, subject: Subject, given: Sequence[int] | None) -> str:
        earlier = [k for k in range(len(self.slots)) if k not in order.last]
        numbers = [k + 1 for k in (*earlier, *order.last)]
        name = (
            f"order {_listed(numbers)}" if len(earlier) < 2 else f"orders ending in {_listed(numbers[len(earlier) :])}"
        )
        if order.senders:
            return f"{name}: {signals(order.senders, order.receivers)}"
        return f"{name}: no wire signals back" + (
            f"; read it with {_flags(order, subject, given)}" if subject.is_matrix else ""
        )


def _listed(numbers: Sequence[object]) -> str:
    return ",".join(map(str, numbers))


def _flags(order: Ordering, subject: Subject, given: Sequence[int] | None) -> str:
    """Those that number the wires in the time order of these slots."""
    dims = subject.dims
    in_time = [0, *(wire for k in order.last for wire in (2 * k + 1, 2 * k + 2)), len(dims) - 1]
    factors = [in_time.index(wire) for wire in given or range(len(dims))]
    return f"--dims {_listed([dims[wire] for wire in in_time])} --order {_listed(factors)}"


def _in_order(found: Sequence[Ordering]) -> list[Ordering]:
    return sorted(found, key=lambda order: (bool(order.senders), [-k for k in reversed(order.last)]))


def _of_floats(subject: Subject) -> OtherVerdicts | None:
    own = subject.assessment
    if own.floats.causal_distance <= own.tolerance or len(own.floats.teeth) < 2:
        return None
    found, slots = subject.assessed(has_order=False), slots_of(own.floats.teeth)
    assert isinstance(found.floats, ProcessFloats)
    marginal, noise = found.floats.marginal(found.floats.hermitian), own.tolerance * found.floats.dims[-1]
    orders = list(orderings(marginal, slots, lambda gap: bool(abs(gap.array).max() > noise)))
    fault = str(found.refusal()).splitlines()[0] if found.verdict == "far" else ""
    return OtherVerdicts(fault, _in_order(orders), slots, "" if found.verdict == "exact" else " within the tolerance")


def _of_exact(subject: Subject) -> OtherVerdicts | None:
    parts, teeth = subject.exact_parts()
    if len(teeth) < 2:
        return None
    try:
        fault, _ = "", proved_process(parts, teeth, subject.is_stack)
    except NotACombError as error:
        fault = str(error).splitlines()[0]
        fault = fault if fault.startswith(NO_PROCESS) else f"{NO_PROCESS}, since {fault}"
    marginal = total(parts).partial_trace(*teeth[-1].outputs)
    orders = list(orderings(marginal, slots_of(teeth), lambda gap: gap != gap.scaled(ZERO)))
    return OtherVerdicts(fault, _in_order(orders), slots_of(teeth))


def other_verdicts(subject: Subject, refusal: NotACombError) -> OtherVerdicts | None:
    """None if the order of its slots is not what is wrong, or if that cannot be decided."""
    with suppress(InputError):
        if subject.has_order and is_floats(subject.content):
            return _of_floats(subject)
        if subject.has_order and refusal.proof.get("reason") == "causal":
            return _of_exact(subject)
    return None
