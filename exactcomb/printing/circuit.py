"""The circuit figure of a network: teeth, open slots, wire labels and memory dimensions."""

from __future__ import annotations

import html
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import sympy

from exactcomb.algebra.writing import as_text
from exactcomb.combs.network import Network
from exactcomb.printing import tex
from exactcomb.printing.blocks import Math
from exactcomb.printing.notation import wire_name
from exactcomb.printing.scalars import Scalars

_BOX, _TOP, _BOTTOM, _SLOT = 24.0, 30.0, 8.0, 16.0
_DRAWING_WIDTH = 100


def _dimension(n: Any) -> Math:
    value = sympy.Integer(n) if isinstance(n, int) else n
    text = (
        as_text(value).replace("**2", "²").replace("**3", "³").replace("**4", "⁴").replace("**", "^").replace("*", "")
    )
    return Math(text.replace(" ", ""), Scalars(1e6, set()).written(value))


def _wires(network: Network, labels: Sequence[Any]) -> Math | None:
    """Their labels with their dimensions, or None if nothing passes."""
    kept = [(wire_name(label), _dimension(network._wires[label])) for label in labels if network._wires[label] != 1]
    if not kept:
        return None
    return Math(" ".join(f"{w.text}:{n.text}" for w, n in kept), r",\ ".join(f"{w.tex}{{:}}{n.tex}" for w, n in kept))


@dataclass(frozen=True)
class _Stage:
    enters: Math | None
    leaves: Math | None
    memory: Math


def _stages(network: Network) -> list[_Stage]:
    return [
        _Stage(_wires(network, tooth.inputs), _wires(network, tooth.outputs), _dimension(r))
        for tooth, r in zip(network._teeth, network.memory_dims)
    ]


def _ending(network: Network) -> str:
    return "measure" if network._effects else "discard"


def _shapes(network: Network, measure: Callable[[Math], float]) -> Iterator[tuple[Any, ...]]:
    """("line", x0, x1, y, is_memory), ("box" or "slot", x0, x1, y0, y1) and ("label", x, y, Math), y upward."""
    x, stages = 0.0, _stages(network)
    memory_start, memory = 0.0, None

    def wire(label: Math | None, least: float) -> Iterator[tuple[Any, ...]]:
        nonlocal x
        length = max(least, measure(label) + 8 if label else 0)
        if label:
            yield from (("line", x, x + length, _TOP, False), ("label", x + length / 2, _TOP + 8, label))
        x += length

    for k, stage in enumerate(stages):
        half = (measure(stage.memory) + 10 - _SLOT) / 2
        yield from wire(stage.enters, max(6.0, (measure(memory) + 10 - _SLOT) / 2 if memory else 0))
        if memory:
            yield from (
                ("line", memory_start, x, _BOTTOM, True),
                ("label", (memory_start + x) / 2, _BOTTOM - 10, memory),
            )
        yield ("box", x, x + _BOX, 0.0, _TOP + 8)
        yield ("label", x + _BOX / 2, _TOP / 2 + 4, Math(f"V{k + 1}", f"V_{{{k + 1}}}"))
        x = memory_start = x + _BOX
        memory = stage.memory
        yield from wire(stage.leaves, half if stage is not stages[-1] else measure(memory) + 10)
        if stage is not stages[-1]:
            yield ("slot", x, x + _SLOT, _TOP - 8, _TOP + 8)
            x += _SLOT
    ending = Math(_ending(network), rf"\text{{{_ending(network)}}}")
    yield from (("line", memory_start, x, _BOTTOM, True), ("label", (memory_start + x) / 2, _BOTTOM - 10, memory))
    yield ("label", x + measure(ending) / 2 + 2, _BOTTOM, ending)
    yield ("end", x + measure(ending) + 4)


def as_tikz(network: Network, line: float) -> str:
    *shapes, (_, total) = _shapes(network, lambda label: 0.85 * tex.width(label.tex))
    scale = min(1.0, (line - 18) / total)
    lines = [
        rf"\begin{{tikzpicture}}[x=1pt, y=1pt, scale={scale:.4f}, transform shape, font=\footnotesize, inner sep=0pt]"
    ]
    for kind, *data in shapes:
        if kind == "line":
            lines.append(
                rf"\draw{'[very thick]' * data[3]} ({data[0]:.1f}, {data[2]:.1f}) -- ({data[1]:.1f}, {data[2]:.1f});"
            )
        elif kind == "label":
            lines.append(rf"\node at ({data[0]:.1f}, {data[1]:.1f}) {{${data[2].tex}$}};")
        else:
            style = "fill=black!8" if kind == "box" else "densely dashed"
            lines.append(rf"\draw[{style}] ({data[0]:.1f}, {data[2]:.1f}) rectangle ({data[1]:.1f}, {data[3]:.1f});")
    return "\n".join([*lines, r"\end{tikzpicture}"])


def as_svg(network: Network) -> str:
    *shapes, (_, total) = _shapes(network, lambda label: 5.0 * len(label.text))
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="-4 -50 {total + 8:.0f} 62" width="{2 * total + 16:.0f}" '
        'font-family="serif" font-size="9" text-anchor="middle">',
        f'<rect x="-4" y="-50" width="{total + 8:.0f}" height="62" fill="white"/>',
    ]
    for kind, *data in shapes:
        if kind == "line":
            path, weight = f"M{data[0]:.1f} {-data[2]:.1f}H{data[1]:.1f}", 1.4 if data[3] else 0.5
            parts.append(f'<path d="{path}" stroke="black" stroke-width="{weight}"/>')
        elif kind == "label":
            parts.append(f'<text x="{data[0]:.1f}" y="{3 - data[1]:.1f}">{html.escape(data[2].text)}</text>')
        else:
            style = 'fill="#ebebeb"' if kind == "box" else 'fill="none" stroke-dasharray="2 1.5"'
            box = (
                f'x="{data[0]:.1f}" y="{-data[3]:.1f}" width="{data[1] - data[0]:.1f}" height="{data[3] - data[2]:.1f}"'
            )
            parts.append(f'<rect {box} stroke="black" stroke-width="0.5" {style}/>')
    return "\n".join([*parts, "</svg>"])


def as_drawing(network: Network) -> str:
    stages, rows = _stages(network), [[""] * 4]
    for k, stage in enumerate(stages):
        last = stage is stages[-1]
        enters, leaves = (f"─ {w.text} ─" if w else "" for w in (stage.enters, stage.leaves))
        name = f" V{k + 1} "
        memory = f"═ {stage.memory.text} ═"
        tail = max(len(leaves) + 4 * (not last), len(memory))
        piece = [
            " " * len(enters) + "┌" + "─" * len(name) + "┐" + " " * tail,
            enters
            + ("┤" if enters else "│")
            + name
            + ("├" if leaves else "│")
            + (leaves + "[  ]" * (not last)).rjust(tail, "─" if leaves else " "),
            ("═" if k else " ") * len(enters)
            + ("╡" if k else "│")
            + " " * len(name)
            + "╞"
            + memory.ljust(tail, "═")
            + f" {_ending(network)}" * last,
            " " * len(enters) + "└" + "─" * len(name) + "┘" + " " * tail,
        ]
        if rows[-1][0] and len(rows[-1][2]) + len(piece[2]) > _DRAWING_WIDTH:
            rows.append([""] * 4)
        rows[-1] = [before + part for before, part in zip(rows[-1], piece)]
    return "\n".join(line.rstrip() for row in rows for line in row)
