"""The proof that a network's parts are isometries, and that in a row they give its comb."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from exactcomb.algebra.matrix import Matrix
from exactcomb.algebra.numbers import inverse
from exactcomb.combs import refusals
from exactcomb.combs.causality import Teeth, Tooth, size
from exactcomb.combs.comb import Comb, Instrument
from exactcomb.combs.frames import WeightFrame
from exactcomb.errors import NotACombError, VerificationError
from exactcomb.operators.diagrams import identity_tensor
from exactcomb.operators.matrices import MatrixTensor
from exactcomb.operators.tensor import Tensor

if TYPE_CHECKING:
    from exactcomb.combs.network import Network


def _from_memory(core: Tensor, tooth: Tooth) -> Any:
    """The tooth as a map from (input, output, next memory) to the memory before it."""
    outputs, i = len(core.outputs), len(tooth.inputs)
    return core.bent(range(outputs + i, outputs + len(core.inputs)), [*range(outputs, outputs + i), *range(outputs)])


def _to_wires(product: Tensor, tooth: Tooth) -> Any:
    wires = len(product.outputs) + len(tooth.inputs + tooth.outputs)
    return product.bent(range(wires), range(wires, len(product.outputs + product.inputs)))


def chained(cores: Sequence[Tensor], teeth: Teeth) -> Any:
    """The teeth in a row, as a map from the last memory to all the wires."""
    chain: Tensor = MatrixTensor.identity(())
    for tooth, core in zip(teeth, cores):
        chain = _to_wires(chain @ _from_memory(core, tooth), tooth)
    return chain


def implemented(chain: Tensor, gram: Tensor) -> Tensor:
    return chain @ gram.transpose() @ chain.adjoint()


def verify(network: Network) -> None:
    for k, (frame, rank) in enumerate(zip(network._frames[1:], network._ranks)):
        for flaw in frame.flaws(rank):
            raise VerificationError(f"memory {k + 1}: it is false that {flaw}")
        expected = network._side(network._teeth[k].inputs).kron(network._frames[k].gram)
        if not frame.pulled_back(network._cores[k]).equals(expected, network._domain):
            _check_directly(network, k)
    if network._comb is not None:
        _check_comb(network, network._comb)


def _check_directly(network: Network, k: int) -> None:
    """Raise with an entry of V†V, unless V is an isometry on all the memory that the tooth before can reach."""
    tooth, isometry, domain = network._teeth[k], network._tensors[k], network._domain
    square = isometry.adjoint() @ isometry
    used = square.traced(range(len(tooth.inputs))) * inverse(size(network._wires, tooth.inputs))
    if k and square.equals(network._side(tooth.inputs).kron(used), domain):
        before = network._tensors[k - 1]
        reached = network._side(network._teeth[k - 1].outputs).kron(used) @ before
        if (used @ used).equals(used, domain) and reached.equals(before, domain):
            return
    if found := square.difference(identity_tensor(square.outputs), domain):
        name = f"V_{k + 1}"
        raise NotACombError(
            f"{name} is not an isometry{refusals.at(found.point)}: {name}†{name} should be I, "
            f"but {refusals.entry_clause(found, domain)}",
            {"reason": "isometry", "tooth": k + 1, "entry": found.entry},
        )


def _retraces_factors(network: Network, comb: Comb) -> bool:
    """Whether the chain is the L, and the last weights the D, of the comb's own L·D·L†.

    That was proved when the comb was factored, so this spares the largest product.
    """
    if not isinstance(frame := network._frames[-1], WeightFrame):
        return False
    factors = [reduced._tensor.cholesky(comb._domain) for reduced in comb._reduced]
    for before, after, core, tooth in zip(factors, factors[1:], network._cores, network._teeth):
        step = _from_memory(core, tooth)
        if step.matrix.shape[0] != before.rank:
            return False
        product = MatrixTensor(before.lower_times(step.matrix), before.lower.shape[:1], step.inputs)
        if _to_wires(product, tooth).matrix != after.lower:
            return False
    return bool(frame.gram.matrix == Matrix.diagonal(factors[-1].weights))


def _check_comb(network: Network, comb: Comb) -> None:
    elements = comb.elements if isinstance(comb, Instrument) else ()
    if len(elements) != len(network._effects):
        raise VerificationError("the measurement does not have one effect for each outcome")
    if not elements and _retraces_factors(network, comb):
        return
    chain, domain = chained(network._cores, network._teeth), network._domain
    if found := implemented(chain, network._frames[-1].gram).difference(comb._tensor, domain):
        raise VerificationError(f"the isometries give another comb: {refusals.entry_clause(found, domain)}")
    for i, (effect, element) in enumerate(zip(network._effects, elements)):
        if not implemented(chain, effect).equals(element._tensor, domain):
            raise VerificationError(f"the measurement does not give element {i} of the instrument")
