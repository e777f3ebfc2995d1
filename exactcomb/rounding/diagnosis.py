"""How far floats are from being a comb. They are measured here, and never changed."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from math import prod
from typing import Any

import numpy
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from exactcomb.algebra.conversion import from_numpy
from exactcomb.combs.refusals import checked_layout, hints, signals
from exactcomb.display import Displayed
from exactcomb.errors import NotACombError
from exactcomb.rounding.arrays import Floats, as_tolerance, last_traced

CEILING = 1e-4
_CLEAR_GAP = 1e3


def components(array: Any, floor: float) -> list[list[int]]:
    """The blocks that are left when entries up to ``floor`` count as zero."""
    count, labels = connected_components(csr_array(abs(array) > floor), directed=False)
    order = numpy.argsort(labels, kind="stable")
    return [part.tolist() for part in numpy.split(order, numpy.cumsum(numpy.bincount(labels, minlength=count))[:-1])]


def eigenvalues(array: Any) -> Any:
    return numpy.sort(
        numpy.concatenate([numpy.linalg.eigvalsh(array[numpy.ix_(b, b)]) for b in components(array, 0.0)])
    )


def _rank_and_gap(values: Any, tolerance: float) -> tuple[int, tuple[float, float]]:
    """Cut at the first clear gap below which all is within the tolerance; failing that, where the sign turns."""
    values = values[::-1]
    below = numpy.maximum.accumulate(abs(values)[::-1])[::-1]
    clear = (r for r in range(1, len(values)) if below[r] <= 10 * tolerance and values[r - 1] > _CLEAR_GAP * below[r])
    rank = next(clear, int((values > max(0.0, -2 * values[-1])).sum()))
    return rank, (float(values[rank - 1]) if rank else 0.0, float(below[rank]) if rank < len(values) else 0.0)


def _causal_gaps(floats: Floats) -> list[Any]:
    """Tr_out C^(k) - C^(k-1) ⊗ I for each tooth, with C^(0) = 1."""
    reduced, dims = floats.reduced(floats.hermitian), floats.dims
    befores = [numpy.ones((1, 1)), *reduced]
    return [
        last_traced(c, dims[2 * k + 1]) - numpy.kron(befores[k], numpy.eye(dims[2 * k])) for k, c in enumerate(reduced)
    ]


def causal_distance(floats: Floats) -> float:
    """The largest entry of the corrections that would meet the causal conditions."""
    return max(float(abs(gap).max()) / prod(floats.dims[2 * k + 1 :: 2]) for k, gap in enumerate(_causal_gaps(floats)))


class Diagnosis(Displayed):
    """What ``diagnose`` measured. Every distance is the largest absolute value of an entry.

    >>> diagnose([[0.25, 0.0], [0.0, 0.75]], (1, 2)).ranks
    (2,)
    """

    def __init__(self, floats: Floats, tolerance: float, hint: str = "") -> None:
        self._floats, self._tolerance, self._hint = floats, tolerance, hint

    @property
    def hermitian_distance(self) -> float:
        """The distance from (A + A†)/2."""
        return float(abs(self._floats.array - self._floats.hermitian).max())

    @cached_property
    def _spectra(self) -> list[Any]:
        return [eigenvalues(array) for array in self._floats.reduced(self._floats.hermitian)]

    @property
    def least_eigenvalue(self) -> float:
        """Of the Hermitian part; for a stack, of any element."""
        return float(self._spectra[-1][0])

    @cached_property
    def _gaps(self) -> list[Any]:
        return _causal_gaps(self._floats)

    @property
    def causal_residuals(self) -> tuple[float, ...]:
        """For each tooth, the size of Tr_out C^(k) - C^(k-1) ⊗ I. The first includes the normalisation."""
        return tuple(float(abs(gap).max()) for gap in self._gaps)

    @cached_property
    def _cuts(self) -> list[tuple[int, tuple[float, float]]]:
        spectra, floats = self._spectra, self._floats
        if floats.outcomes:
            spectra = [*spectra[:-1], eigenvalues(last_traced(floats.hermitian, floats.outcomes))]
        return [_rank_and_gap(values, self._tolerance) for values in spectra]

    @property
    def ranks(self) -> tuple[int, ...]:
        """The numerical rank of each reduced comb."""
        return tuple(rank for rank, _ in self._cuts)

    @property
    def gaps(self) -> tuple[tuple[float, float], ...]:
        """For each rank: the least eigenvalue that counts toward it, and the largest size of one that does not."""
        return tuple(gap for _, gap in self._cuts)

    @cached_property
    def _thresholds(self) -> list[float | None]:
        """For each tooth, a level inside a clear gap of the spectrum, or None."""
        gaps = [_rank_and_gap(values, self._tolerance)[1] for values in self._spectra]
        return [(kept * max(lost, 1e-12 * kept)) ** 0.5 if kept > _CLEAR_GAP * lost else None for kept, lost in gaps]

    @cached_property
    def _negative_distance(self) -> float:
        if self.least_eigenvalue > -self._tolerance:
            return max(0.0, -self.least_eigenvalue)
        values, vectors = numpy.linalg.eigh(self._floats.hermitian)
        return float((abs(vectors) ** 2 @ numpy.maximum(-values, 0)).max())

    @cached_property
    def _distance(self) -> float:
        return max(self.hermitian_distance, self._negative_distance, causal_distance(self._floats))

    @cached_property
    def _verdict(self) -> str:
        if self.hermitian_distance == 0 and self._distance < 1e-13:
            with suppress(NotACombError):
                self._floats.proved(from_numpy(self._floats.array))
                return "exact"
        return "close" if self._distance <= self._tolerance else "far"

    @property
    def verdict(self) -> str:
        """``"exact"`` if the floats themselves are a comb, ``"close"`` within the tolerance, and else ``"far"``."""
        return self._verdict

    def _causes(self) -> list[str]:
        floats, tolerance, found = self._floats, self._tolerance, []
        for k, gap in reversed(list(enumerate(self._gaps))):
            if abs(gap).max() > tolerance * prod(floats.dims[2 * k + 1 :: 2]):
                found.append(f"{self._signalling(k)}, by {abs(gap).max():.2g}")
        if self._negative_distance > tolerance:
            found.append(f"it is not positive: its least eigenvalue is {self.least_eigenvalue:.2g}")
        if self.hermitian_distance > tolerance:
            i, j = numpy.unravel_index(abs(floats.array - floats.hermitian).argmax(), floats.array.shape)
            found.append(f"it is not Hermitian: entry ({i}, {j}) is off by {self.hermitian_distance:.2g}")
        return found

    def _signalling(self, k: int) -> str:
        gap, dims = self._gaps[k], self._floats.dims[: 2 * k + 1]
        if k == 0 and abs(gap - gap[0, 0] * numpy.eye(len(gap))).max() < abs(gap[0, 0]) / 10:
            factor = f" (multiply it by {1 / (1 + gap[0, 0].real):.6g})" if gap[0, 0].real > -1 + 1e-9 else ""
            return f"the normalisation is wrong{factor}"
        earlier = [wire for wire in range(1, 2 * k, 2) if dims[wire] > 1]

        def seen_on(kept: int) -> float:
            array = gap
            for wire in reversed(earlier):
                if wire != kept:
                    shape = (prod(dims[:wire]), dims[wire], len(array) // prod(dims[: wire + 1]))
                    array = numpy.einsum("aibcid->abcd", array.reshape(shape * 2)).reshape(
                        (len(array) // dims[wire],) * 2
                    )
            return float(abs(array).max())

        return signals([2 * k], [wire for wire in earlier if seen_on(wire) > abs(gap).max() / 100] or earlier)

    def _refusal(self) -> NotACombError:
        first, *others = self._causes()
        lines = [f"not a comb: {first}", *(f"also: {cause}" for cause in others)]
        lines.append(
            f"it is too far from any comb: about {self._distance:.2g} away, and the tolerance is {self._tolerance:g}"
        )
        return NotACombError("\n  ".join(lines) + self._hint, {"reason": "distance", "distance": self._distance})


def diagnose(
    array: Any, dims: Sequence[int], *, order: Sequence[int] | None = None, tolerance: Any = None
) -> Diagnosis:
    """Measure how far a floating-point matrix, or a stack of an instrument's elements, is from being a comb.

    The verdict is ``"close"`` within ``tolerance``, by default 1e-4.

    >>> [diagnose([[x, 0], [0, 0.75]], (1, 2)).verdict for x in (0.25, 0.2500001, 0.3)]
    ['exact', 'close', 'far']
    """
    floats, tolerance = Floats.of(array, dims, order), as_tolerance(tolerance, CEILING)

    def fits(*reading: Any) -> bool:
        return causal_distance(Floats.of(array, *reading)) <= tolerance

    return Diagnosis(
        floats, tolerance, hints(*checked_layout(dims, order), fits) if causal_distance(floats) > tolerance else ""
    )
