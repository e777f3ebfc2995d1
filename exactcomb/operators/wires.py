"""Labels and dimensions of wires, checked as they come from a user."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from numbers import Integral
from typing import Any

import sympy

from exactcomb.errors import InputError
from exactcomb.operators.tensor import Dimension

Label = Hashable


Wires = dict[Label, Dimension]


def as_dimension(value: Any, *, symbolic: bool = False) -> Dimension:
    if isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= 1:
        return int(value)
    if isinstance(value, sympy.Symbol) and symbolic:
        return value
    kinds = "a positive integer or one Symbol (for d², take two wires)" if symbolic else "a positive integer"
    raise InputError(f"a dimension must be {kinds}, not {value!r}")


def as_labels(labels: Any) -> tuple[Label, ...]:
    """One label or several, each once."""
    listed = [labels] if isinstance(labels, str) or not isinstance(labels, Iterable) else list(labels)
    if not all(isinstance(label, Hashable) for label in listed):
        raise InputError(f"a wire's label is a number or a string, but got {labels!r}")
    listed = [int(label) if isinstance(label, Integral) else label for label in listed]
    if len(set(listed)) < len(listed):
        raise InputError(f"a wire is named twice in {listed}")
    return tuple(listed)
