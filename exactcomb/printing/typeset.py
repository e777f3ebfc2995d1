"""Blocks as LaTeX, with every line broken to a stated width. A notebook gets the same formulas inside Markdown."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from math import ceil, inf

import sympy

from exactcomb.algebra.conversion.text import digits_of, length
from exactcomb.networks.circuit import CircuitCore
from exactcomb.printing import blocks
from exactcomb.printing.blocks import (
    Block,
    Circuit,
    Equation,
    Excerpt,
    Graph,
    Heading,
    LinearMap,
    Math,
    Paragraph,
    Table,
    Term,
    Words,
)
from exactcomb.printing.scalars import Scalars, ordered_terms, split_sign
from exactcomb.printing.tex import escape, width

_LONGEST_EXACT = 200
_LINES_AT_ONCE = 80
_LONGEST_AMPLITUDE = 60
_TABLE_ROWS = 24
_PANEL_ROWS = 20
_COLUMN_GAP = 10.0
_RELATION = 16.0
_DECIMALS = "Decimals are rounded from exact numbers that are too long to read. A file from save() holds those."
Line = tuple[str, str]


class Typesetter:
    """A writer of blocks as LaTeX, with lines of at most ``line_width`` points.

    ``budget`` bounds the entries shown of each matrix, and ``form`` is "matrix", "kets" or None for the more readable.
    ``taken`` are the names of the user's symbols, which no abbreviation may look like.
    """

    NEW_LINE = "\\par\\noindent "

    def __init__(self, line_width: float, form: str | None, budget: float, taken: set[str], prose: bool = True) -> None:
        self._prose, self._has_decimals = prose, False
        self._line_width, self._form, self._budget = line_width - 3, form, budget
        self._scalars, self._after_display = Scalars(line_width, taken), False

    def body(self, report: Sequence[Block]) -> str:
        """Return the LaTeX of a whole report. Each block is followed by the definitions of its abbreviations."""
        parts = []
        for block in report:
            for part in chain(self._block(block), self._definitions()):
                parts.append(part)
                self._after_display = part.endswith("\\end{align*}")
        if self._has_decimals:
            parts.append(self.paragraph(Paragraph(f"[Summarised. {_DECIMALS}]")))
        return "\n".join(parts)

    def _block(self, block: Block) -> Iterator[str]:
        """Yield the paragraphs and displays that one block is set as."""
        if isinstance(block, Heading):
            yield self.heading(block.title)
        elif isinstance(block, Paragraph):
            yield self.paragraph(block)
        elif isinstance(block, Circuit):
            yield from self.circuit(block)
        elif isinstance(block, LinearMap):
            yield from self._linear_map(block)
        elif isinstance(block, Graph):
            yield from self.graph(block.circuit)
        elif isinstance(block, Table):
            yield from self._table(block)
        else:
            yield from self._displays(self._broken([self._readable(equation) for equation in block]))

    def _short(self, value: sympy.Expr) -> sympy.Expr:
        """Return the value, rounded if it is a constant too long to read and not everything is asked for."""
        if self._budget == inf or not value.is_number or length(value, 2 * _LONGEST_AMPLITUDE) <= _LONGEST_AMPLITUDE:
            return value
        self._has_decimals = True
        return blocks.rounded(value)

    def _readable(self, equation: Equation) -> Equation:
        """Return the equation with its long coefficients rounded. A bound, which has no body, is never rounded."""
        terms = [
            replace(term, coefficient=self._short(term.coefficient)) if term.body else term for term in equation.terms
        ]
        return replace(equation, terms=terms)

    def _table(self, table: Table) -> Iterator[str]:
        """Yield a table as arrays of a few rows each, or as running text if a small one has too wide numbers."""
        scale, gap = (0.8, 3.0) if table.is_small else (1.0, _COLUMN_GAP)
        columns = list(zip(table.header, *table.rows))
        used = sum(max(width(x.tex) for x in column if isinstance(x, Math)) * scale + gap for column in columns)
        numbers = sum(not all(isinstance(cell, Math) for cell in column) for column in columns)
        room = max((self._line_width - used) / scale / max(numbers, 1), 20)
        cells = (cell for row in table.rows for cell in row if not isinstance(cell, Math))
        if table.is_small and any(5 * length(cell, 200) > room for cell in cells):
            yield self.small("\n".join(self._running(table)))
            return
        header, *rows = (" & ".join(self._cell(x, room) for x in row) for row in (table.header, *table.rows))
        count = ceil(len(rows) / _TABLE_ROWS)
        for own in (rows[k * len(rows) // count : (k + 1) * len(rows) // count] for k in range(count)):
            if table.is_small:
                body = " \\\\\n".join([header, *own])
                yield self.paragraph(Paragraph(Math("", f"\\begin{{smallmatrix}}\n{body}\n\\end{{smallmatrix}}")))
            else:
                body = f"{header} \\\\ \\hline\n\\rule{{0pt}}{{11pt}}" + " \\\\[2pt]\n".join(own)
                yield self.display([("", f"\\begin{{array}}{{{'c' * len(columns)}}}\n{body}\n\\end{{array}}")])

    def _cell(self, cell: Math | sympy.Expr, room: float) -> str:
        """Return the LaTeX of one cell of a table, at most ``room`` points wide if it is a number."""
        if isinstance(cell, Math):
            return cell.tex
        if cell.is_Integer and width(digits := f"{'-' * (cell.p < 0)}{digits_of(abs(cell.p))}") <= room:
            return digits
        return _inline(self._scalars.signed(self._short(cell), room))

    def _running(self, table: Table) -> Iterator[str]:
        """Yield a table whose numbers are too wide as running text, a paragraph for each entry of its first column.

        The other columns come in pairs, a name and its number.
        """
        starts = [n for n, row in enumerate(table.rows) if row[0].tex]
        for start, end in zip(starts, [*starts[1:], len(table.rows)]):
            parts: list[Words] = [Math("", f"{table.header[0].tex} = {table.rows[start][0].tex}")]
            for column in range(1, len(table.header), 2):
                pairs = [row[column : column + 2] for row in table.rows[start:end] if row[column].tex]
                own = [
                    Math("", rf"{{{name.tex}\!:\,{{{self._cell(x, 1.1 * self._line_width - 60)}}}}}")
                    for name, x in pairs
                ]
                parts += [". ", table.header[column + 1], " has ", *blocks.listed(own)]
            yield self.paragraph(Paragraph(parts, "."))

    def small(self, paragraphs: str) -> str:
        """Return typeset paragraphs in a small font."""
        return f"\\begingroup\\scriptsize\\raggedright\\everypar{{\\hangindent=8pt}}\n{paragraphs}\\par\\endgroup"

    def graph(self, covariant: CircuitCore) -> Iterator[str]:
        """Yield the figure of a covariant circuit. A fragment has none, since it must not need TikZ."""
        return iter(())

    def heading(self, title: str) -> str:
        """Return the markup of a section's title."""
        return rf"\par\medskip\noindent\textbf{{{escape(title)}}}\par\nobreak"

    def text(self, words: str) -> str:
        """Return plain words with the characters escaped that the markup would misread."""
        return escape(words)

    def circuit(self, network: Circuit) -> Iterator[str]:
        """Yield the circuit figure of a network, if this kind of output has figures."""
        return iter(())  # a fragment must not need TikZ

    def display(self, lines: Sequence[Line]) -> str:
        """Return one displayed formula, whose lines are each aligned between their left and right part."""
        return "\\begin{align*}\n" + " \\\\\n".join(f"{left} &{right}" for left, right in lines) + "\n\\end{align*}"

    def _displays(self, lines: list[Line]) -> Iterator[str]:
        """Yield the lines as displayed formulas, each with a bounded number of lines."""
        return (self.display(lines[k : k + _LINES_AT_ONCE]) for k in range(0, len(lines), _LINES_AT_ONCE))

    def paragraph(self, paragraph: Paragraph) -> str:
        """Return the markup of a paragraph, with its notation and values as inline formulas."""

        def part(item: Words) -> str:
            if isinstance(item, str):
                return self.text(item)
            if isinstance(item, sympy.Rel):
                return f"${self._scalars.relation(item, 0.7 * self._line_width)}$"
            return f"${item.tex if isinstance(item, Math) else self._scalars.signed(item, 0.6 * self._line_width)}$"

        return self.NEW_LINE * (not self._after_display) + "".join(map(part, paragraph.parts))

    def _pieces(self, equation: Equation, whole_room: float) -> list[list[str]]:
        """Return, for each term of an equation's right side, the LaTeX pieces between which a line may break."""
        found: list[list[str]] = []
        is_bracketed = len(equation.terms) + bool(equation.missing) > 1 and (equation.factor != 1 or equation.after)
        factor = (
            self._scalars.factor(equation.factor, 0.3 * whole_room) if is_bracketed and equation.factor != 1 else ""
        )
        for term in equation.terms:
            room = whole_room - (width(factor) + 7 if is_bracketed and not found else 0)
            negative, size = split_sign(term.coefficient)
            body = _tensor_factors([part.tex for part in term.body], room - 14)
            free = max(room - sum(map(width, body[:1])) - 25, 0.3 * room)
            head = (
                ""
                if size == 1 and body
                else self._scalars.factor(size, free)
                if body
                else self._scalars.term(size, room - 14)
            )
            sign = "- " if negative else "+ " if found else ""
            sign += f"{term.before.tex} " if term.before else ""
            first = sign + head + (r"\," if head and body else "") + "".join(body[:1])
            found.append([sign + head, *body] if head and width(first) > room else [first, *body[1:]])
        found += [[rf"+ \text{{({equation.missing} more terms)}}"]] if equation.missing else []
        found = found or [["0"]]
        if is_bracketed:
            size = "Big" if any(r"\frac" in piece for pieces in found for piece in pieces) else "big"
            found[-1][-1] += rf"\{size}r)"
            found[0][0] = rf"{factor}\{size}l( {found[0][0]}"  # so that no line ends on the bracket
        return found + [[part.tex] for part in equation.after]

    def _broken(self, equations: Sequence[Equation]) -> list[Line]:
        """Return the equations as aligned lines that fit the width, broken between terms where possible."""
        widths = [width(equation.left.tex) for equation in equations]
        margin = max((w for w in widths if w < 0.4 * self._line_width), default=0.0)
        room, lines = self._line_width - margin - _RELATION, []
        for equation, own in zip(equations, widths):
            left, current, used = equation.left.tex, equation.relation.tex + " ", 0.0
            if own > margin:
                left, current, used = "", f"{left} {current}", own
            for pieces in self._pieces(equation, room):
                whole = "".join(pieces)
                for piece in [whole] if width(whole) <= room else pieces:
                    if used and used + width(piece) > room:
                        lines.append((left, current))
                        joined = piece.startswith(("+", "-", r"\otimes", r"\approx"))
                        left, current, used = "", r"\quad {}" + r"\times " * (not joined), 13.0 * (not joined)
                    current, used = f"{current}{piece} ", used + width(piece)
            lines.append((left, current))
        return [(left, right.rstrip()) for left, right in lines]

    def _definitions(self) -> Iterator[str]:
        """Yield the definitions of the abbreviations introduced so far, with the polynomial of each named root."""
        lines: list[Line] = []
        roots: dict[sympy.Poly, list[tuple[str, sympy.Expr]]] = {}
        while self._scalars.pending:
            name, value = self._scalars.pending.pop(0)
            if isinstance(value, sympy.CRootOf):
                roots.setdefault(value.poly, []).append((name, value))
            elif value.is_Integer:
                digits, step = digits_of(value.p), int((self._line_width - 75) / 5)
                chunks = [digits[k : k + step] for k in range(0, len(digits), step)]
                chunks = [chunk + r"\backslash" for chunk in chunks[:-1]] + chunks[-1:]
                lines += [(name, f"= {chunks[0]}"), *(("", rf"\quad {chunk}") for chunk in chunks[1:])]
            else:
                lines += self._defined(name, [Term(term) for term in ordered_terms(value)])
        if lines:
            yield from ["Here"] * self._prose
            yield from self._displays(lines)
        for polynomial, members in roots.items():
            values = [
                Math("", rf"{name} \approx {self._scalars.written(blocks.rounded(root))}") for name, root in members
            ]
            yield self.paragraph(
                Paragraph("Here ", blocks.listed(values), " are roots of" if members[1:] else " is a root of")
            )
            terms = [
                Term(c, [Math("", "t" if e == 1 else f"t^{{{e}}}")] if e else []) for (e,), c in polynomial.terms()
            ]
            yield from self._displays(self._defined("0", terms))
            yield from self._definitions()

    def _defined(self, name: str, terms: list[Term]) -> list[Line]:
        """Return the lines of name = Σ terms. Definitions share a display, so each leaves room for the longest name."""
        lines = self._broken([Equation(Math("", name), terms), Equation(Math("", "c_{0000}"), [])])
        return lines[:-1]

    def _linear_map(self, block: LinearMap) -> Iterator[str]:
        """Yield a linear map as a matrix or as the images of basis kets, with a note on what was cut or rounded."""
        excerpt, notes = block.excerpt(self._budget, inf, inf), []
        values = [x for column in excerpt.columns.values() for x in column.values()]
        lengths = {x: length(x, 2 * _LONGEST_EXACT) for x in set(values)}
        longest = _LONGEST_EXACT if sum(lengths.values()) < 50 * self._budget else 40
        if self._budget < inf and (
            short := {x: blocks.rounded(x) for x, n in lengths.items() if n > longest and x.is_number}
        ):
            columns = {j: {i: short.get(x, x) for i, x in column.items()} for j, column in excerpt.columns.items()}
            excerpt, values = replace(excerpt, columns=columns), [short.get(x, x) for x in values]
            notes.append("entries too long to print are rounded to eight digits, and a file from save() holds them")
        for size, count in Counter(split_sign(x)[1] for x in values).items():
            if count > 2 and not size.has(sympy.Float) and length(size, 40) > 26:
                self._scalars.repeated.add(size)
        height, breadth = block.shape
        dense = block.is_grid or height <= 4 or (height <= 16 and 3 * len(values) > height * breadth)
        panels = (
            self._panels(block, excerpt)
            if excerpt.is_whole and self._form == "matrix" and height * breadth <= 8 * self._budget
            else []
        )
        if self._form is None and excerpt.is_whole and dense and breadth <= 8:
            panels = self._panels(block, excerpt, whole_only=True)
        if panels:
            yield from panels
        else:
            notes += ["it is too large for a matrix"] * (self._form == "matrix")
            rest = (
                " (and is zero on the other basis vectors)"
                if len(excerpt.columns) + excerpt.missing_columns < breadth
                else ""
            )
            equations = list(block.ket_map(excerpt))
            if self._prose or not equations:
                yield self.paragraph(Paragraph(block.name, f" maps{rest}" if equations else " is zero."))
            else:
                equations = [replace(own, left=block.name + own.left, relation=blocks.EQUALS) for own in equations]
            yield from self._displays(self._broken(equations))
        if not excerpt.is_whole:
            notes.append(
                f"{excerpt.missing_columns} more columns are not shown"
                if excerpt.missing_columns
                else "terms are left out"
            )
        if notes:
            note = f" is {height} × {breadth}: {'; '.join(notes)}. The option full=True prints everything.]"
            yield self.paragraph(Paragraph("[Summarised. ", block.name, note))

    def _panels(self, block: LinearMap, excerpt: Excerpt, whole_only: bool = False) -> list[str]:
        """Return the displays of a matrix with its common factor pulled out, in as many pieces as it takes to fit.

        With ``whole_only``, a matrix that is too wide for the line gives none.
        """
        height, breadth = block.shape
        places = [(i, j) for j, column in excerpt.columns.items() for i in column]
        factor, values = blocks.common_factor([excerpt.columns[j][i] for i, j in places])
        if whole_only and self._too_wide(block, factor, places, values):
            return []
        front = "" if factor == 1 else self._scalars.factor(factor, 0.25 * self._line_width)
        room = self._line_width - width(block.name.tex + front) - _RELATION - 22
        cells = {place: self._scalars.signed(x, 0.5 * room) for place, x in zip(places, values)}
        widths = _column_widths(cells, breadth)
        small = [0.82 * (w - _COLUMN_GAP) + 3 for w in widths]
        is_small = sum(small) <= room < sum(widths)
        widths = small if is_small else widths
        whole = sum(widths) <= room and height <= 2 * _PANEL_ROWS
        groups: list[list[int]] = [[]]
        for j in range(breadth):
            if groups[-1] and sum(widths[k] for k in groups[-1]) + widths[j] > room:
                groups.append([])
            groups[-1].append(j)
        found = []
        for start in [0] if whole else range(0, height, _PANEL_ROWS):
            rows = range(height) if whole else range(start, min(start + _PANEL_ROWS, height))
            for group in groups:
                table = " \\\\\n".join(" & ".join(cells.get((i, j), "0") for j in group) for i in rows)
                kind, layout = ("smallmatrix", "") if is_small else ("array", f"{{{'c' * len(group)}}}")
                array = f"\\left(\\begin{{{kind}}}{layout}\n{table}\n\\end{{{kind}}}\\right)"
                if not whole:
                    found.append(
                        self.paragraph(Paragraph(f"Rows {rows[0]} to {rows[-1]}, columns {group[0]} to {group[-1]}:"))
                    )
                found.append(self.display([(block.name.tex, f"{'=' if whole else ':'} {front}{array}")]))
        return found

    def _too_wide(
        self, block: LinearMap, factor: sympy.Expr, places: list[tuple[int, int]], values: list[sympy.Expr]
    ) -> bool:
        """Say whether a matrix with these entries and this common factor would overflow the line."""
        trial = Scalars(self._line_width, set())
        cells = {place: trial.signed(x, 0.4 * self._line_width) for place, x in zip(places, values)}
        return (
            sum(_column_widths(cells, block.shape[1])) + width(block.name.tex + trial.written(factor)) + 55
            > self._line_width
        )


def _inline(tex: str) -> str:
    """Return LaTeX with small fractions, so that the rows of a table stay one line high."""
    return tex.replace(r"\frac", r"\tfrac")


def _tensor_factors(parts: list[str], room: float) -> list[str]:
    """Join the parts of each tensor factor while they fit, so that a line breaks at ⊗ where it can."""
    joined: list[str] = []
    for part in parts:
        if joined and not part.startswith(r"\otimes") and width(joined[-1] + part) <= room:
            joined[-1] += part
        else:
            joined.append(part)
    return joined


def _column_widths(cells: dict[tuple[int, int], str], breadth: int) -> list[float]:
    """Return the width in points of each column of a matrix with these nonzero cells, gap included."""
    widths = [5.0 + _COLUMN_GAP] * breadth
    for (_, j), tex in cells.items():
        widths[j] = max(widths[j], width(tex) + _COLUMN_GAP)
    return widths
