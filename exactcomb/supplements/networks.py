"""The claims that a network, or a compressed network, implements its comb."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

import sympy

from exactcomb.algebra.ranges.relations import Point
from exactcomb.algebra.ranges.sample_values import algebraic_points
from exactcomb.combs.comb import comb_core
from exactcomb.display import Front, core_of
from exactcomb.files.storage import Json, JsonObject
from exactcomb.limits import check_limit
from exactcomb.networks.compression import CompressedNetwork
from exactcomb.networks.instruments import CompressedCore
from exactcomb.networks.isometries import NetworkCore
from exactcomb.networks.network import Network
from exactcomb.supplements.claim import ABOUT_LABELS, Claim, label_of, matrix_data, operator_data, range_in_words

_POINTS_OF_A_FAMILY = 2
_NOT_OPTIMALITY = "It does not check that the comb is optimal for its task. That is the supplement of its optimum."
_NOT_LEAST = "It does not check that no smaller memory would do."


def claims_of_network(network: Network | CompressedNetwork) -> Iterator[Claim]:
    """Yield the claims that could be made about a network, the strongest first."""
    either: Front[NetworkCore | CompressedCore] = network
    comb, domain = comb_core(network.to_comb()), core_of(either).domain
    symbols = comb.parameters | domain.symbols
    if comb.operator.tensor.symbol is None:
        yield from _claims([({}, network)], _as_identities(network.conditions) if symbols else [])
    if symbols:
        points = list(islice(algebraic_points(domain, symbols, comb.operator.tensor.scalars()), _POINTS_OF_A_FAMILY))
        caveat = (
            f"The result is a family, which exactcomb proves for {range_in_words(network.conditions)}. The script "
            "checks it only at the values that it names, and says nothing about any other value."
        )
        if points:
            yield from _claims([(point, network.subs(point)) for point in points], [caveat, ABOUT_LABELS])


def _as_identities(conditions: sympy.Basic) -> list[str]:
    return [
        "The result is a family. The script checks its equations as identities between formulas. So they hold for all "
        "real values of the parameters at which every radicand is at least 0 and no denominator is 0. It does not "
        f"check where that is so; exactcomb proves it for {range_in_words(conditions)}."
    ]


def _claims(members: list[tuple[Point, Network | CompressedNetwork]], caveats: list[str]) -> Iterator[Claim]:
    """Yield the claims about one network, or about some members of one family."""
    first = members[0][1]
    if isinstance(first, CompressedNetwork):
        cases = [_compressed_case(point, own) for point, own in members if isinstance(own, CompressedNetwork)]
        title = "Instruments that implement a comb"
        yield Claim(title, "compressed", "circuits", "check_compressed", cases, [*caveats, _NOT_LEAST])
        return
    cases = [_network_case(point, own) for point, own in members if isinstance(own, Network)]
    caveats = caveats + [_NOT_OPTIMALITY] * (first.optimum is not None)
    title, is_partial = "Isometries that implement a comb", first.gauge == "sqrt"
    could_be_least = not is_partial and first.gauge is not None and not core_of(first).parameters
    for is_least in (True, False) if could_be_least else (False,):
        flagged = [case | {"partial": is_partial, "least_memory": is_least} for case in cases]
        yield Claim(title, "network", "circuits", "check_network", flagged, caveats + [_NOT_LEAST] * (not is_least))


def _comb_fields(point: Point, network: Network | CompressedNetwork) -> JsonObject:
    operator = comb_core(network.to_comb()).operator
    check_limit("EXPANDED_ENTRIES", 4 * operator.matrix.count, "four times the entries of the comb of a supplement")
    return {"label": label_of(point), "dims": [int(n) for n in network.dims], "comb": operator_data(operator)}


def _network_case(point: Point, network: Network) -> JsonObject:
    fields, elements = _comb_fields(point, network), comb_core(network.to_comb()).elements
    outcomes: list[Json] = [
        {"effect": matrix_data(effect), "element": operator_data(element)}
        for effect, element in zip(network.measurement, elements)
    ]
    return fields | {"isometries": [matrix_data(own) for own in network.isometries], "outcomes": outcomes}


def _compressed_case(point: Point, network: CompressedNetwork) -> JsonObject:
    steps: list[Json] = [
        [
            {"before": before, "after": after, "kraus": matrix_data(kraus)}
            for (before, after), own in step.items()
            for kraus in own
        ]
        for step in network.steps
    ]
    return _comb_fields(point, network) | {"steps": steps}
