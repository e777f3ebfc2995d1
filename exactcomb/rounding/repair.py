"""Exactly valid rational combs near floats that stand for no simple one. Two ways keep the ranks; one always works."""

from collections.abc import Iterator
from typing import Any

import numpy
import scipy.linalg

from exactcomb.algebra.conversion import from_numpy, to_numpy
from exactcomb.algebra.linear import Solutions, inverse_of
from exactcomb.algebra.matrix import Matrix, connected
from exactcomb.algebra.numbers import rational
from exactcomb.algebra.recognition import Field
from exactcomb.combs.causality import Teeth, plain_teeth
from exactcomb.combs.network import as_tooth
from exactcomb.combs.verification import chained
from exactcomb.operators.diagrams import identity_tensor
from exactcomb.operators.matrices import MatrixTensor
from exactcomb.operators.operator import Operator
from exactcomb.rounding import faces
from exactcomb.rounding.arrays import Floats, hermitian_operator
from exactcomb.rounding.diagnosis import components, eigenvalues
from exactcomb.rounding.ladder import Ladder
from exactcomb.rounding.noise import mixtures, normalised
from exactcomb.symmetry.blocks import BlockSpace

BITS = 28
_WIDEST_CAYLEY_BLOCK = 32
_LARGEST_FACE_BLOCK = 100


def _blocks(array: Any) -> list[list[int]]:
    return components(array, 2.0**-BITS)


def within_face(floats: Floats, thresholds: list[float]) -> Iterator[Matrix]:
    """Where the kernels are simple rational subspaces, the rest is a linear problem with short solutions."""
    reduced = floats.reduced(floats.hermitian)
    pattern = [_blocks(array) for array in reduced]
    if max(len(block) for blocks in pattern for block in blocks) > _LARGEST_FACE_BLOCK:
        return
    space = BlockSpace(dict(enumerate(floats.dims)))
    ladder = Ladder(space, plain_teeth(len(floats.dims)), numpy.iscomplexobj(floats.array), pattern)
    kernels = {
        (k, block): faces.approximate_kernel(
            from_numpy(reduced[k][numpy.ix_(block, block)], 40), [1.0] * len(block), thresholds[k]
        )
        for k, block in ladder.blocks
    }
    found = (faces.recognised(kernels, Field(), rational(1, 10**digits)) for digits in range(9, 2, -1))
    if exact := next(filter(None, found), None):
        equations = faces.primal_equations(ladder, exact)
        if (solutions := Solutions(equations)).consistent:
            start = {u: (numpy.imag if u[3] else numpy.real)(reduced[u[0]][u[1], u[2]]) for u in ladder.unknowns}
            values = solutions.near(faces.on_grid(faces.projected(equations, start), {}, BITS))
            yield ladder.matrix(values, len(reduced) - 1, len(floats.dims))


def _factor(array: Any, threshold: float) -> Any:
    """F with array ≈ F·F†, each column inside one block."""
    columns = []
    for block in _blocks(array):
        values, vectors = numpy.linalg.eigh(array[numpy.ix_(block, block)])
        columns.append(numpy.zeros((len(array), int((values > threshold).sum())), array.dtype))
        columns[-1][block] = vectors[:, values > threshold] * numpy.sqrt(values[values > threshold])
    return numpy.hstack(columns)


def _exact_isometry(block: Any) -> Matrix:
    """A rational isometry near this one, by Cayley's transform: V = [1 - X; 2B]·(1 + X)⁻¹ with X = K + B†B, K skew."""
    height, width = block.shape
    left, _, right = numpy.linalg.svd(block, full_matrices=False)
    order = scipy.linalg.qr((left @ right).T, pivoting=True)[2]
    isometry = (left @ right)[order]
    signs, work = numpy.ones(height), isometry[:width].copy()
    for k in range(width):  # turn rows so that elimination of 1 + (the top square) meets no small pivot
        signs[k] = 1 if work[k, k].real >= 0 else -1
        work[k, k] += signs[k]
        work[k + 1 :] -= numpy.outer(work[k + 1 :, k] / work[k, k], work[k])
    isometry = isometry * signs[:, None]
    inverted = numpy.linalg.inv(numpy.eye(width) + isometry[:width])
    below, one = from_numpy(isometry[width:] @ inverted, BITS), Matrix.identity(width)
    x = from_numpy(inverted - inverted.conj().T, BITS) + below.adjoint() @ below
    stacked = Matrix((one - x).rows | {i + width: row for i, row in (below * rational(2)).rows.items()}, block.shape)
    exact = stacked @ inverse_of(one + x)
    return Matrix(
        {int(order[i]): {j: v * int(signs[i]) for j, v in row.items()} for i, row in exact.rows.items()}, block.shape
    )


def through_isometries(floats: Floats, thresholds: list[float]) -> Iterator[Matrix]:
    """Round the numerical isometries and make each one exact. The numbers grow with the width of a block."""
    before, plans = numpy.ones((1, 1)), []
    for k, array in enumerate(floats.reduced(floats.hermitian)):
        after, (enters, leaves) = _factor(array, thresholds[k]), floats.dims[2 * k : 2 * k + 2]
        step = (numpy.linalg.pinv(before) @ after.reshape(len(before), -1)).reshape(before.shape[1], enters, -1)
        isometry = step.transpose(2, 1, 0).reshape(leaves * after.shape[1], -1)
        pattern = {i: numpy.flatnonzero(abs(row) > 2.0**-BITS).tolist() for i, row in enumerate(isometry)}
        blocks = connected({i: columns for i, columns in pattern.items() if columns})
        widths = [len(columns) for rows, columns in blocks if len(columns) <= min(len(rows), _WIDEST_CAYLEY_BLOCK)]
        if sum(widths) != isometry.shape[1]:
            return
        plans.append((isometry, blocks))
        before = after
    cores: list[MatrixTensor] = []
    for k, (isometry, blocks) in enumerate(plans):
        entries = (
            (rows[i], columns[j], x)
            for rows, columns in blocks
            for i, j, x in _exact_isometry(isometry[numpy.ix_(rows, columns)]).entries()
        )
        cores.append(
            as_tooth(Matrix.from_entries(entries, isometry.shape), k, floats.dims, cores[-1].outputs[1:] if k else ())
        )
    chain = chained(cores, plain_teeth(len(floats.dims))).matrix
    yield chain @ chain.adjoint()


def whitened(operator: Operator, teeth: Teeth) -> Iterator[Operator]:
    """Causal operators with ever more white noise, from about the least that makes them positive."""
    causal, noise = normalised(operator, operator._with(identity_tensor(operator._tensor.outputs)), teeth)
    least = float(eigenvalues(to_numpy(causal._tensor.matrix))[0])
    return mixtures(causal, noise, (1e-11 - least) / float(noise._tensor.matrix[0, 0]))


def with_white_noise(floats: Floats) -> Iterator[Matrix]:
    operator = hermitian_operator(floats.array, floats.dims, BITS + 4)
    return (mixed._tensor.matrix for mixed in whitened(operator, plain_teeth(len(floats.dims))))
