"""What a command has found, before it is printed."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import sympy

from exactcomb.cli.subject import Subject
from exactcomb.combs.representations import WORDS
from exactcomb.display import core_of
from exactcomb.files.encoding import Saved
from exactcomb.optimization.optimum import Optimum
from exactcomb.printing import results
from exactcomb.printing.blocks import Block, Paragraph
from exactcomb.printing.plots.plot import Plottable
from exactcomb.supplements.supplement import Checkable
from exactcomb.worked.derivation import Derivation

# A value in the JSON report of ``check``.
Fact: TypeAlias = "str | float | sympy.Basic | Sequence[Fact] | Mapping[str, Fact] | None"


@dataclass
class Findings:
    """What a command found, before it is rendered as text, LaTeX or JSON.

    ``subject`` is the result, which JSON saves, and ``notes`` are printed before it. ``facts`` are the JSON of
    ``check``. ``refusal`` and ``advice`` go to stderr, and a refusal makes the exit status 1. ``plotted`` returns what
    a picture of the findings shows, and ``checkable`` is what a supplement is about.
    """

    subject: Saved | Derivation | None = None
    notes: list[Block] = field(default_factory=list)
    facts: dict[str, Fact] = field(default_factory=dict)
    refusal: str = ""
    advice: str = ""
    checkable: Checkable | None = None
    plotted: Callable[[], Plottable] | None = None


def movement(subject: Subject) -> list[Block]:
    """Return notes on what was read from the file, and on how far rounding moved it."""
    moved = [] if subject.exactification is None else results.movement(subject.exactification)
    return [*source(subject), *moved]


def source(subject: Subject) -> list[Paragraph]:
    """Return a note on which variable was read and in which representation, unless that is obvious."""
    form = "" if subject.representation == "choi" else f" as {WORDS[subject.representation]}"
    return [Paragraph(f"Read {subject.variable or 'the file'}{form}.")] if subject.variable or form else []


def plotted_for(optimum: Optimum) -> Callable[[], Plottable]:
    """Return the way to a picture of an optimum: its curve if it has a parameter, and otherwise its operator."""
    return lambda: optimum if core_of(optimum).problem.symbols else optimum.process
