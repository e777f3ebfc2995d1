"""``latex``: a fragment to paste into a paper, or a whole document."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import inf
from numbers import Real

import sympy

from exactcomb.errors import InputError
from exactcomb.networks.circuit import CircuitCore
from exactcomb.printing import circuit
from exactcomb.printing.blocks import Block, Circuit, LinearMap, Math, Paragraph, Table, without_prose
from exactcomb.printing.describing import PATIENT_WORK, Printable, described
from exactcomb.printing.drawing import tikz_width
from exactcomb.printing.graph import for_a_page
from exactcomb.printing.typeset import Typesetter

# In points: a column of revtex4-2, and the text of a 10 pt article.
WIDTHS = {"column": 246.0, "page": 345.0}
FORMS = ("formula", "kets", "matrix")
_ENTRIES_ON_PAPER = 800


def line_width_of(width: str | float | None) -> float:
    """Return the line width in points that "column", "page" or a number stands for."""
    if isinstance(width, str) and width in WIDTHS:
        return WIDTHS[width]
    if not isinstance(width, Real) or not 180 <= float(width) <= 2000:
        raise InputError(f'width is "column", "page" or a number of points from 180 to 2000, not {width!r}')
    return float(width)


def names_in_use(blocks: Sequence[Block]) -> set[str]:
    """Return the names of the symbols in these blocks, which nothing else on the page may look like."""
    symbols: set[sympy.Symbol] = set()
    for block in blocks:
        if isinstance(block, LinearMap):
            symbols |= block.left.parameters | (block.right.parameters if block.right else set())
        elif isinstance(block, Table):
            symbols = symbols.union(*(x.free_symbols for row in block.rows for x in row if not isinstance(x, Math)))
        elif isinstance(block, list):
            symbols = symbols.union(*(term.coefficient.free_symbols for equation in block for term in equation.terms))
        elif isinstance(block, Paragraph):
            symbols = symbols.union(*(x.free_symbols for x in block.parts if isinstance(x, sympy.Basic)))
    return {symbol.name for symbol in symbols}


class _DocumentSetter(Typesetter):
    """The typesetter of a standalone document, which also draws the figures if TikZ is installed."""

    def circuit(self, network: Circuit) -> Iterator[str]:
        caption = "Wires: label:dimension. Dashed: open slots. Thick: the memory."
        if network.classical:
            caption = "Dashed: open slots. Thick: quantum memory. Double: classical memory. Grounded: discarded."
        picture = circuit.as_tikz(network, self._line_width)
        body = f"{picture}\\\\[2pt]\n{{\\footnotesize {caption}}}"
        yield f"\\ifdefined\\tikzpicture\n\\begin{{center}}\n{body}\n\\end{{center}}\n\\fi"

    def graph(self, covariant: CircuitCore) -> Iterator[str]:
        if (drawing := for_a_page(covariant, tikz_width)) is not None:
            picture = drawing.tikz(self._line_width)
            yield f"\\ifdefined\\tikzpicture\n\\begin{{center}}\n{picture}\n\\end{{center}}\n\\fi"


def as_latex(
    blocks: Sequence[Block],
    standalone: bool,
    form: str | None,
    width: str | float | None,
    full: bool,
    prose: bool = True,
) -> str:
    """Return blocks as a LaTeX fragment or a whole document. The options are those of ``latex``."""
    blocks = blocks if prose else without_prose(blocks)
    if form not in (None, *FORMS):
        raise InputError(f"there is no form {form!r}: choose one of {', '.join(FORMS)}")
    has_maps, has_formulas = (any(isinstance(block, kind) for block in blocks) for kind in (LinearMap, list))
    if form == "formula" and has_maps:
        raise InputError('the form "formula" is for a symbolic dimension: choose "kets" or "matrix"')
    if form in ("kets", "matrix") and has_formulas and not has_maps:
        raise InputError(f'the form "{form}" needs a number for the dimension: use subs first')
    line_width = line_width_of(("page" if standalone else "column") if width is None else width)
    setter = (_DocumentSetter if standalone else Typesetter)(
        line_width, form, inf if full else _ENTRIES_ON_PAPER, names_in_use(blocks), prose
    )
    body = f"\\begingroup\\allowdisplaybreaks\\sloppy\n{setter.body(blocks)}\n\\par\\endgroup\n"
    if not standalone:
        return body
    layout = (
        "\\setlength{\\textwidth}{510pt}\\setlength{\\columnsep}{18pt}"
        if line_width == WIDTHS["column"]
        else f"\\setlength{{\\textwidth}}{{{line_width:g}pt}}"
    )
    return (
        f"\\documentclass[10pt{',twocolumn' * (line_width == WIDTHS['column'])}]{{article}}\n"
        "\\usepackage{amsmath,amssymb}\n\\IfFileExists{tikz.sty}{\\usepackage{tikz}}{}\n"
        f"{layout}\n\\setlength{{\\oddsidemargin}}{{\\dimexpr(\\paperwidth-\\textwidth)/2-1in\\relax}}\n"
        f"\\begin{{document}}\n{body}\\end{{document}}\n"
    )


def latex(
    obj: Printable,
    *,
    standalone: bool = False,
    form: str | None = None,
    width: str | float | None = None,
    full: bool = False,
    prose: bool = True,
) -> str:
    r"""Return LaTeX to paste into the body of a paper, with the object's conditions and conventions.

    The text needs the packages amsmath and amssymb. Its lines are broken to fit the width, and what is too large is
    summarised with a visible note.

    Args:
        obj: A result of this library, such as an operator, comb, network, task or optimum, or a SymPy matrix or
            expression.
        standalone: Whether to return a whole document, with the circuit figure.
        form: How operators are written. ``"matrix"`` and ``"kets"``, which lists the image of each basis vector,
            need numeric dimensions. ``"formula"`` is for a symbolic one. By default the most readable is taken.
        width: ``"column"``, ``"page"``, or a number of points from 180 to 2000. The default is a page for a whole
            document, and otherwise a column.
        full: Whether to print everything, however large, and not a summary.
        prose: Whether to keep the sentences. Without them, only the equations and what defines their symbols remain.

    Returns:
        The LaTeX source.

    Raises:
        InputError: If ``obj`` cannot be printed, if ``form`` is unknown or does not suit its dimensions, or if
            ``width`` is none of the above.

    Example:
        >>> from sympy import Matrix, sqrt
        >>> print(latex(Matrix([[1, 1], [1, -1]]) / sqrt(2), form="kets"))
        \begingroup...
        |1\rangle &\mapsto \frac{1}{\sqrt{2}}\bigl( |0\rangle - |1\rangle\bigr)
        ...
    """
    blocks = described(obj, inf if full else PATIENT_WORK, form in ("kets", "matrix"))
    return as_latex(blocks, standalone, form, width, full, prose)
