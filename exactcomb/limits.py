"""Limits that turn a hang or an exhausted memory into a quick error.

Each is raised by an environment variable, ``EXACTCOMB_MAX_`` and its name, which is read at every check.
"""

from __future__ import annotations

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from exactcomb.errors import InputError, LimitError

DEFAULTS = {
    "MATRIX_SIZE": 2**20,
    "ENTRIES": 2**25,
    "EXPANDED_ENTRIES": 10**6,
    "FACTOR_BITS": 4 * 10**9,
    "FILE_BYTES": 2**29,
    "DIGITS": 10**6,
    "EXPONENT": 1000,
    "NESTING": 100,
    "FIELD_DEGREE": 512,
    "SPECTRAL_DEGREE": 16,
    "SYMBOLIC_WIRES": 12,
    "PERMUTED_WIRES": 7,
    "CHOICES": 12000,
    "PROGRAM_SECONDS": 400,
    "PROGRAM_SIZE": 12000,
    "SOLVER_STEPS": 500000,
    "FORMULA_SECONDS": 40,
    "TABLE_SECONDS": 60,
    "SUPPLEMENT_SIDE": 128,
    "SUPPLEMENT_SECONDS": 300,
}
_deadline: ContextVar[float | None] = ContextVar("deadline", default=None)


def limit(name: str) -> int:
    """Return the limit of this name: the value of ``EXACTCOMB_MAX_<name>`` if that is set, or else the default."""
    setting = os.environ.get(f"EXACTCOMB_MAX_{name}")
    if setting is None:
        return DEFAULTS[name]
    if not (setting.isascii() and setting.isdigit() and len(setting) < 30):
        raise InputError(f"EXACTCOMB_MAX_{name} must be a whole number, not {setting[:30]!r}")
    return int(setting)


def is_limit_set(name: str) -> bool:
    """Say whether the environment sets this limit."""
    return f"EXACTCOMB_MAX_{name}" in os.environ


def check_limit(name: str, value: int, what: str, hint: str = "") -> None:
    """Raise ``LimitError`` if ``value`` is past the limit of this name.

    ``what`` names the quantity, as the subject of a sentence, and ``hint`` suggests a way to stay within the limit.
    """
    if value > limit(name):
        shown = str(value) if value < 10**15 else f"about 10^{int(int(value).bit_length() * 0.30103)}"
        raise LimitError(
            f"{what} is {shown}, past the limit of {limit(name)}\n"
            f"  {hint + '; or ' if hint else ''}raise the limit with the environment variable EXACTCOMB_MAX_{name}"
        )


class OutOfTime(Exception):
    """The seconds of a ``time_budget`` are spent. Whoever set the budget catches this."""


@contextmanager
def time_budget(seconds: float) -> Iterator[None]:
    """Make ``check_time`` raise ``OutOfTime`` once this block, or one around it, has run for its seconds."""
    outer, own = _deadline.get(), time.monotonic() + seconds
    token = _deadline.set(own if outer is None else min(own, outer))
    try:
        yield
    finally:
        _deadline.reset(token)


def check_time() -> None:
    """Raise ``OutOfTime`` if there is a ``time_budget`` and it is spent."""
    if (deadline := _deadline.get()) is not None and time.monotonic() > deadline:
        raise OutOfTime
