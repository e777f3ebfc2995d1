"""The choice of a way to shorten the circuit of an optimum, and the way for an exact one between irreps."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from exactcomb.algebra.matrices.cholesky import cholesky
from exactcomb.algebra.matrices.matrix import Matrix
from exactcomb.algebra.numbers.scalars import Scalar, bits_of
from exactcomb.certificates.circuit import sequential_reduction
from exactcomb.certificates.proved import OptimumCore
from exactcomb.certificates.reduced import ReducedCertificate
from exactcomb.certificates.simplification import simplified
from exactcomb.errors import LimitError
from exactcomb.reductions.unitary import UnitaryReduction
from exactcomb.sdp.faces import optimal_face
from exactcomb.sdp.solvers.short_points import short_point


def _printed_bits(primal: Sequence[Matrix]) -> int:
    """Return the length of the factors L·D·L† of the blocks, from which a circuit is printed."""
    return sum(bits_of(x) for own in map(cholesky, primal) for x in (*own.lower.values(), *own.weights))


def simplest(optimum: OptimumCore, loss: Scalar) -> OptimumCore:
    """Return an optimum with a simpler circuit, whose lower bound is at most ``loss`` less, or else this one."""
    found = sequential_reduction(optimum)
    if found is None or not optimum.is_exact or optimum.problem.heralded:
        return simplified(optimum, loss)
    if (shorter := _with_short_numbers(*found)) is not None:
        return OptimumCore(shorter)
    with suppress(LimitError):  # its full matrices may be far too large, while its own circuit is at hand
        return simplified(optimum, loss)
    return optimum


def _with_short_numbers(reduction: UnitaryReduction, certificate: ReducedCertificate) -> ReducedCertificate | None:
    """Return the certificate with another point of its optimal face, or None unless a shorter one is found."""
    face = optimal_face(reduction.program, certificate.dual)
    if (point := short_point(face.program.without_redundant_equations())) is None:
        return None
    if _printed_bits(primal := face.lifted(point)) >= _printed_bits(certificate.primal):
        return None
    return ReducedCertificate(certificate.problem, certificate.kind, primal, certificate.dual)
