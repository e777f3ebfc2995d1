"""A covariant circuit as a graph: a column for each memory, and a line for each amplitude between its irreps."""

from __future__ import annotations

from collections.abc import Callable

from exactcomb.networks.circuit import CircuitCore
from exactcomb.printing.blocks import Math
from exactcomb.printing.drawing import Box, Caption, Drawing, Stroke
from exactcomb.printing.notation import isometry, node_name
from exactcomb.symmetry.blocks import Node

_ROW, _LEAST_GAP, _CLEARANCE = 17.0, 16.0, 2.0
_OUTLINE_WIDTH, _OUTLINE_HEIGHT, _DOT = 320.0, 220.0, 1.0
# The most tuples of irreps in one memory that can be read at the width of a page, and the most teeth of an outline.
_TALLEST_WITH_NAMES, _TALLEST_OUTLINE, _LONGEST_OUTLINE = 8, 100, 20


def visited(circuit: CircuitCore) -> list[list[Node]]:
    """Return the distinct tuples of irreps in each memory of the circuit, with the highest first."""
    return [sorted({copy.node for copy in memory}, reverse=True) for memory in circuit.memories]


def _edges(circuit: CircuitCore, k: int) -> list[tuple[Node, Node]]:
    """Return the pairs of irreps, before and after the tooth at index k, that a nonzero amplitude joins."""
    before, after = circuit.memories[k : k + 2]
    pairs = {
        (before[junction.entries[j].copy].node, after[junction.exits[i].copy].node)
        for junction in circuit.junctions[k].values()
        for i, j, _ in junction.bare.entries()
    }
    return sorted(pairs, reverse=True)


def as_graph(circuit: CircuitCore, measure: Callable[[Math], float]) -> Drawing:
    """Return the drawing of a covariant circuit's graph of irreps. ``measure`` gives the width of a caption."""
    columns, drawing = visited(circuit), Drawing()
    tallest = max(map(len, columns))
    gap, left = _LEAST_GAP + 2 * tallest, 0.0
    heights = [{node: _ROW * ((len(own) - 1) / 2 - n) for n, node in enumerate(own)} for own in columns]
    for k, nodes in enumerate(columns):
        width = max((measure(node_name(node)) for node in nodes), default=0.0) + 2 * _CLEARANCE
        drawing.shapes += [Caption(left + width / 2, heights[k][node], node_name(node)) for node in nodes]
        drawing.width = right = left + width
        if k + 1 < len(columns):
            drawing.shapes += [
                Stroke(right, heights[k][a], right + gap, heights[k + 1][b]) for a, b in _edges(circuit, k)
            ]
            drawing.shapes.append(Caption(right + gap / 2, _ROW * (tallest + 0.5) / 2, isometry(k + 1)))
        left = right + gap
    drawing.bottom, drawing.top = -_ROW * tallest / 2, _ROW * (tallest + 1.5) / 2
    return drawing


def as_outline(circuit: CircuitCore) -> Drawing:
    """Return the graph with a dot for each tuple of irreps, which fits on a page when their names would not."""
    columns, drawing = visited(circuit), Drawing()
    row, step = _OUTLINE_HEIGHT / max(map(len, columns)), _OUTLINE_WIDTH / (len(columns) - 1)
    heights = [{node: row * ((len(own) - 1) / 2 - n) for n, node in enumerate(own)} for own in columns]
    for k in range(len(columns) - 1):
        drawing.shapes += [
            Stroke(k * step, heights[k][a], (k + 1) * step, heights[k + 1][b]) for a, b in _edges(circuit, k)
        ]
        drawing.shapes.append(Caption((k + 0.5) * step, _OUTLINE_HEIGHT / 2 + _ROW / 2, isometry(k + 1)))
    for k, own in enumerate(heights):
        drawing.shapes += [Box(k * step - _DOT, y - _DOT, k * step + _DOT, y + _DOT) for y in own.values()]
    drawing.width, drawing.bottom, drawing.top = _OUTLINE_WIDTH, -_OUTLINE_HEIGHT / 2, _OUTLINE_HEIGHT / 2 + _ROW
    return drawing


def for_a_page(circuit: CircuitCore, measure: Callable[[Math], float]) -> Drawing | None:
    """Return the graph with its names if those can be read, or else its outline, or None if that is too dense too."""
    tallest = max(map(len, visited(circuit)))
    if tallest <= _TALLEST_WITH_NAMES:
        return as_graph(circuit, measure)
    return as_outline(circuit) if tallest <= _TALLEST_OUTLINE and len(circuit.teeth) <= _LONGEST_OUTLINE else None


def as_lines(circuit: CircuitCore) -> str:
    """Return a covariant circuit's graph of irreps as text, with a line for each edge."""
    lines = []
    for k in range(len(circuit.teeth)):
        lines += [f"V{k + 1}: {node_name(a).text} → {node_name(b).text}" for a, b in _edges(circuit, k)]
    return "\n".join(lines)
