"""Matching the wires of two tasks that one comb must serve."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import sympy

from exactcomb.algebra.matrices.exchange import matrix_to_sympy
from exactcomb.errors import InputError
from exactcomb.operators.labelled import OperatorCore
from exactcomb.operators.wires import Label
from exactcomb.symmetry.groups import Group
from exactcomb.tasks.explicit_form import Part, Scenario
from exactcomb.tasks.figure_of_merit import TaskCore

UNLIKE_ORDERS = "it is unclear which wires match: list the wires of each tooth in one order in all the tasks"


def _sides(task: TaskCore) -> list[tuple[Label, ...]]:
    """Return the inputs and then the outputs of each tooth."""
    return [side for tooth in task.teeth for side in (tooth.inputs, tooth.outputs)]


class Alignment:
    """Which wire of ``task`` is which wire of ``layout``: by label if both use the same ones, and else by place."""

    def __init__(self, layout: TaskCore, task: TaskCore) -> None:
        if task.dims != layout.dims:
            raise InputError(
                f"one comb cannot serve both tasks: their dims are {layout.dims} and {task.dims}\n"
                "  state both with the same number of calls, and the same dimensions of their inputs and outputs"
            )
        self._layout, self._task, self._sides = layout, task, _sides(task)
        if task.wires.keys() == layout.wires.keys():
            if task.wires != layout.wires or list(map(set, self._sides)) != list(map(set, _sides(layout))):
                raise InputError(
                    "the tasks use the same labels for different wires: give both the same teeth, or other labels"
                )
            self._sides = _sides(layout)
        self.is_reordered = self._sides != _sides(task)

    def order(self, labels: Sequence[Label]) -> list[Label]:
        """Return the task's labels in this order of the layout's, which keeps the wires of each side together."""
        place = {label: k for k, label in enumerate(labels)}
        found: list[Label] = []
        for ours, theirs in sorted(
            zip(_sides(self._layout), self._sides), key=lambda pair: [place[w] for w in pair[0]]
        ):
            wanted = sorted(ours, key=place.__getitem__)
            if wanted == list(ours):
                found += theirs
            elif [self._layout.wires[w] for w in ours] == [self._task.wires[w] for w in theirs]:
                found += [theirs[ours.index(label)] for label in wanted]
            else:
                raise InputError(UNLIKE_ORDERS)
        return found

    def omega(self) -> OperatorCore:
        """Return the task's Ω on the wires of the layout."""
        own, wires = self._task.omega.reorder(*self.order(list(self._layout.wires))), self._layout.wires
        tensor = (
            own.tensor if list(own.wires.values()) == list(wires.values()) else own.tensor.on_legs([*wires.values()])
        )
        if tensor is None:
            raise InputError(f"with a symbolic d, both tasks need the same wires, not {wires} and {own.wires}")
        return OperatorCore(tensor, wires, own.domain)

    def explicit_form(self) -> list[Scenario]:
        """Return the terms of the task's Ω on the wires of the layout, which must split each side alike."""
        ours, theirs = list(self._layout.wires), self.order(list(self._layout.wires))
        if [self._layout.wires[w] for w in ours] != [self._task.wires[w] for w in theirs]:
            omega = self.omega()
            return [Scenario(sympy.S.One, [Part("omega", ours, [matrix_to_sympy(omega.matrix, omega.domain)])])]
        label = dict(zip(theirs, ours))
        return [
            replace(own, parts=[replace(part, wires=[label[w] for w in part.wires]) for part in own.parts])
            for own in self._task.explicit_form()
        ]

    def groups(self) -> list[Group]:
        """Return the task's symmetries on the wires of the layout, or none if the two split their sides differently."""
        ours = [label for label in self._layout.wires if self._layout.wires[label] != 1]
        theirs = [label for label in self.order(list(self._layout.wires)) if self._task.wires[label] != 1]
        if [self._layout.wires[label] for label in ours] != [self._task.wires[label] for label in theirs]:
            return []
        name = dict(zip(theirs, ours))
        return [
            Group(tuple(name[label] for label in group.labels), tuple(name[label] for label in group.conjugated))
            for group in self._task.groups
            if name.keys() >= set(group.labels)
        ]


def check_matching(tasks: Sequence[TaskCore]) -> None:
    """Raise ``InputError`` if some wires must be matched by place, and that disagrees with the labels of others."""
    first_with: dict[frozenset[Label], TaskCore] = {}
    for task in tasks:
        first_with.setdefault(frozenset(task.wires), task)
    if len(first_with) > 1 and any(Alignment(first_with[frozenset(own.wires)], own).is_reordered for own in tasks):
        raise InputError(UNLIKE_ORDERS)
