"""The choice of a few intervals from many that overlap, with a simple value at each joint."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from exactcomb.algebra.ranges.axis import Axis, Stretch, digits_of
from exactcomb.algebra.ranges.sample_values import sample_values


def fewest_covering(stretches: Sequence[Stretch], axis: Axis, is_whole_number: bool) -> list[tuple[int, Stretch]]:
    """Return the numbers of the fewest intervals that cover what all do, each with the part that it is to cover.

    The parts ascend and do not overlap. A joint that two intervals both hold goes to the left one.
    """
    chosen: list[tuple[int, Stretch]] = []
    waiting = dict(enumerate(stretches))
    while waiting:
        first = min(waiting.values(), key=lambda own: (digits_of(own.left), not own.has_left))
        before = chosen[-1][1] if chosen else None
        # Of the intervals that start early enough, the one that reaches furthest is taken.
        early = [k for k, own in waiting.items() if _leaves_no_gap(before, own) or _starts_with(first, own)]
        number = max(early, key=lambda k: _reach(waiting[k]))
        stretch = waiting[number]
        waiting = {k: own for k, own in waiting.items() if _reach(own) > _reach(stretch)}
        if before is not None and digits_of(stretch.left) <= digits_of(before.right):
            left, stretch = _at_one_joint(before, stretch, axis, is_whole_number)
            chosen[-1] = chosen[-1][0], left
        chosen.append((number, stretch))
    return [(number, stretch) for number, stretch in chosen if not stretch.is_point]


def _reach(stretch: Stretch) -> tuple[object, bool]:
    return digits_of(stretch.right), stretch.has_right


def _starts_with(first: Stretch, other: Stretch) -> bool:
    return bool(digits_of(first.left) == digits_of(other.left)) and first.has_left == other.has_left


def _leaves_no_gap(before: Stretch | None, after: Stretch) -> bool:
    if before is None:
        return False
    if digits_of(after.left) == digits_of(before.right):
        return before.has_right or after.has_left
    return bool(digits_of(after.left) < digits_of(before.right))


def _at_one_joint(before: Stretch, after: Stretch, axis: Axis, is_whole_number: bool) -> tuple[Stretch, Stretch]:
    """Return two intervals that touch or overlap, cut back so that the second begins where the first ends."""
    if is_whole_number:
        return before, replace(after, left=before.right + 1)
    overlap = before.shared_with(after)
    if overlap is None or overlap.is_point:
        return before, replace(after, left=before.right, has_left=after.has_left and not before.has_right)
    joint = min(sample_values(axis, overlap, False), key=lambda value: len(str(value)))
    return replace(before, right=joint, has_right=True), replace(after, left=joint, has_left=False)
