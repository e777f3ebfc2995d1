"""The data of an optimum for sequential calls of an unknown unitary: its blocks H and its dual point y."""

from __future__ import annotations

from exactcomb.algebra.matrices.matrix import Matrix
from exactcomb.algebra.numbers.scalars import ZERO
from exactcomb.certificates.circuit import sequential_reduction
from exactcomb.certificates.proved import OptimumCore
from exactcomb.files.storage import Json, JsonObject
from exactcomb.optimization.numerical import numerical_certificate
from exactcomb.reductions.unitary import UnitaryReduction
from exactcomb.supplements.claim import number_text, text_of


def on_irreps(optimum: OptimumCore) -> OptimumCore | None:
    """Return the optimum of the same problem from the program on irreps, or None if the note does not cover that."""
    problem = optimum.problem
    if problem.heralded or not problem.is_plain or not problem.task.has_program_for_every_d:
        return None
    if not optimum.has_order or problem.strategy.teeth != problem.task.teeth or problem.task.why_order_is_fixed:
        return None
    if max(problem.task.wires.values()) < 2:
        return None
    return (
        optimum if sequential_reduction(optimum) else OptimumCore(numerical_certificate(problem, optimum.bounds.upper))
    )


def unitary_case(optimum: OptimumCore) -> JsonObject:
    """Return one case of data.json for an optimum that ``on_irreps`` has given."""
    found = sequential_reduction(optimum)
    assert found is not None
    (reduction, certificate), shape = found, found[0].shape
    teeth: list[Json] = []
    for k in reduction.chain.teeth:
        blocks = [_block(reduction, b, certificate.primal[b]) for b, _ in reduction.chain.blocks_of(k)]
        states = [s for s, _ in reduction.chain.states_of(k)]
        dual: list[Json] = [[*map(list, reduction.irreps_of(s)), number_text(certificate.dual[s])] for s in states]
        weights = reduction.chain.padded_states(k, certificate.primal)
        bound = sum((certificate.dual[s] * weights[s][0, 0] for s in states), ZERO)
        teeth.append({"H": blocks, "y": dual, "Phi": number_text(bound)})
    task = "conjugation" if shape.queries_are_loaded else "transposition" if shape.is_conjugated else "inversion"
    bounds: JsonObject = {"lower": text_of(optimum.lower), "upper": text_of(optimum.upper)}
    return {"task": task, "d": int(shape.d), "calls": shape.calls, **bounds, "teeth": teeth}


def _block(reduction: UnitaryReduction, b: int, scaled: Matrix) -> Json:
    """Return the two irreps of a block, and its matrix H with the rows in ascending order of their states."""
    states = [reduction.irreps_of(link.state) for link in reduction.chain.blocks[b].traced_to]
    order, block = sorted(range(len(states)), key=states.__getitem__), reduction.unscaled(b, scaled)
    rows: list[Json] = [[number_text(block[i, j]) for j in order] for i in order]
    return [*map(list, reduction.name_of(b).irreps), rows]
