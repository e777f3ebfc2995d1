"""``figure``: the circuit of a network as a picture."""

from __future__ import annotations

from exactcomb.certificates.circuit import CovariantCircuit, OptimalCircuit
from exactcomb.certificates.general_circuit import Circuit
from exactcomb.certificates.reached_circuit import PartialCircuit
from exactcomb.display import core_of
from exactcomb.errors import InputError
from exactcomb.networks.compression import CompressedNetwork
from exactcomb.networks.instruments import CompressedCore
from exactcomb.networks.isometries import NetworkCore
from exactcomb.networks.network import Network
from exactcomb.printing import blocks, circuit, circuit_reports
from exactcomb.printing.documents import line_width_of
from exactcomb.printing.drawing import svg_width, tikz_width
from exactcomb.printing.graph import as_graph, as_lines


class _Picture(str):
    """SVG text that a notebook draws."""

    def _repr_svg_(self) -> str:
        return str(self)


def figure(
    network: Network | CovariantCircuit | Circuit | CompressedNetwork,
    *,
    format: str = "tikz",
    width: str | float = "column",
) -> str:
    """Draw the circuit of a network.

    Wires are marked ``label:dimension``, and the memory by its dimension. A covariant circuit, or a network in that
    gauge, is drawn as the graph of the irreps that it visits.

    Args:
        network: The ``Network``, ``CovariantCircuit``, ``Circuit`` or ``CompressedNetwork`` to draw.
        format: ``"tikz"``, ``"svg"`` or ``"text"``.
        width: The width to which a TikZ picture is scaled down if need be: ``"column"``, ``"page"``, or a number of
            points from 180 to 2000. The other formats ignore it.

    Returns:
        The source of the picture as a string. A notebook draws the SVG one.

    Raises:
        InputError: If ``network`` is of another class, if ``format`` is unknown, or if the ``width`` of a TikZ
            picture is none of the above.

    Example:
        >>> from exactcomb import Network
        >>> print(figure(Network([[[0, 1], [1, 0]]], (2, 2)), format="text"))
               ┌────┐
        ─ 0:2 ─┤ V1 ├─ 1:2 ─
               │    ╞═ 1 ═══ discard
               └────┘
    """
    if not isinstance(network, Network | CovariantCircuit | Circuit | CompressedNetwork):
        raise InputError(
            f"figure takes a Network or a circuit, not this {type(network).__name__}\n"
            "  realize makes a network of a comb; an optimum, or each of its .pieces, has a .circuit"
        )
    if format not in ("tikz", "svg", "text"):
        raise InputError(f'format is "tikz", "svg" or "text", not {format!r}')
    core = core_of(network)
    covariant = core.circuit if isinstance(core, NetworkCore | OptimalCircuit) else None
    if covariant is not None:
        if format == "tikz":
            return as_graph(covariant, tikz_width).tikz(line_width_of(width))
        return _Picture(as_graph(covariant, svg_width).svg()) if format == "svg" else as_lines(covariant)
    if isinstance(core, NetworkCore):
        sketch = blocks.Circuit.of(core)
    else:
        assert isinstance(core, PartialCircuit | CompressedCore)
        sketch = circuit_reports.sketch(core)
    if format == "tikz":
        return circuit.as_tikz(sketch, line_width_of(width))
    return _Picture(circuit.as_svg(sketch)) if format == "svg" else circuit.as_drawing(sketch)
