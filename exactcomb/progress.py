"""A status line for long work. It appears on a terminal or in a notebook, once the work has lasted a second."""

from __future__ import annotations

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from exactcomb.limits import check_time

_line: ContextVar[Any] = ContextVar("status line", default=None)
_heading: ContextVar[str] = ContextVar("heading", default="")


def report(stage: str) -> None:
    """Show the name of the stage that starts now on the status line, if there is one. A time budget may end here."""
    check_time()
    if (line := _line.get()) is not None:
        line.set_description_str(_heading.get() + stage, refresh=False)


@contextmanager
def heading(text: str) -> Iterator[None]:
    """Put this text before the stages that are reported inside the block."""
    token = _heading.set(f"{text}: ")
    try:
        yield
    finally:
        _heading.reset(token)


def _is_watched() -> bool:
    """Say whether standard error goes to a terminal or to a Jupyter notebook."""
    return sys.stderr is not None and (sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel"))


@contextmanager
def status_line() -> Iterator[None]:
    """Show the stages that are reported inside this block, with the time that has passed."""
    if _line.get() is not None or not _is_watched():
        yield
        return
    from tqdm import tqdm

    finished = threading.Event()
    with tqdm(desc="working", bar_format="{desc} [{elapsed}]", leave=False, delay=1, miniters=0) as line:

        def tick() -> None:
            while not finished.wait(0.5):
                line.update(0)

        clock = threading.Thread(target=tick, daemon=True)
        token = _line.set(line)
        clock.start()
        try:
            yield
        finally:
            finished.set()
            clock.join()
            _line.reset(token)
