"""Conversion of whole matrices: from SymPy, NumPy and nested lists, and to SymPy, NumPy, SciPy and mpmath."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeAlias

import flint
import mpmath
import numpy
import sympy
from flint import fmpq
from sympy.polys.matrices import DomainMatrix

from exactcomb.algebra.conversion.arguments import ExactMatrix, ExactNumber, Numerical
from exactcomb.algebra.conversion.exponents import FLOAT_HINT
from exactcomb.algebra.conversion.from_sympy import Reader, as_expression
from exactcomb.algebra.conversion.to_sympy import added, product
from exactcomb.algebra.matrices.matrix import Matrix
from exactcomb.algebra.numbers.approximation import midpoint
from exactcomb.algebra.numbers.scalars import ONE, ZERO, I, Scalar, ball, enclose, imaginary, parameters, real, to_float
from exactcomb.algebra.ranges.domain import Domain
from exactcomb.errors import InputError, converter_hint, located
from exactcomb.limits import check_limit

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from scipy.sparse import csr_array

# A NumPy array of real floats, of complex floats, or of exact entries. NumPy itself is imported only when it is needed.
Array: TypeAlias = "NDArray[Any]"


def _given_rows(matrix: ExactMatrix) -> tuple[dict[int, dict[int, ExactNumber]], tuple[int, int]]:
    """Return a user's matrix as {row: {column: entry}} and its shape. Raise ``InputError`` for a float array."""
    if isinstance(matrix, sympy.MatrixBase):
        return matrix.todod(), (int(matrix.rows), int(matrix.cols))
    if getattr(getattr(matrix, "dtype", None), "kind", "") in ("f", "c"):
        raise InputError(f"the matrix holds floats: {FLOAT_HINT}")
    if hasattr(matrix, "todok") and hasattr(matrix, "shape"):
        rows: dict[int, dict[int, ExactNumber]] = {}
        for (i, j), x in matrix.todok().items():
            rows.setdefault(int(i), {})[int(j)] = x
        return rows, matrix.shape
    table = matrix.tolist() if hasattr(matrix, "tolist") else matrix
    if not isinstance(table, list | tuple) or not table or not all(isinstance(row, list | tuple) for row in table):
        raise InputError(
            f"expected a matrix (a SymPy matrix or a list of rows), not {type(matrix).__name__}"
            + converter_hint(matrix)
        )
    if len(set(map(len, table))) != 1:
        raise InputError("the rows of the matrix have different lengths")
    return {i: dict(enumerate(row)) for i, row in enumerate(table)}, (len(table), len(table[0]))


def symbols_in(matrix: ExactMatrix) -> set[sympy.Symbol]:
    """Return the free symbols in the entries of a user's matrix."""
    if _rational_store(matrix) is not None:
        return set()
    distinct = {x for row in _given_rows(matrix)[0].values() for x in row.values() if isinstance(x, sympy.Expr)}
    return set().union(*(x.free_symbols for x in distinct))


def _rational_store(matrix: ExactMatrix) -> DomainMatrix | None:
    """Return SymPy's own store of a rational matrix, or None. Its public accessors would wrap each FLINT number."""
    store = getattr(matrix, "_rep", None)
    return store if isinstance(store, DomainMatrix) and store.domain in (sympy.ZZ, sympy.QQ) else None


def exact_matrix(matrix: ExactMatrix, read: Reader[Domain]) -> Matrix:
    """Convert a user's matrix to a ``Matrix``, with ``read`` for each entry. An error names the entry at fault."""
    if (store := _rational_store(matrix)) is not None and sympy.QQ.dtype is fmpq:
        rows = store.convert_to(sympy.QQ).to_dod()
        rows = {i: row if all(row.values()) else {j: x for j, x in row.items() if x} for i, row in rows.items()}
        return Matrix({i: row for i, row in rows.items() if row}, store.shape)
    given, shape = _given_rows(matrix)

    entries, i, j = [], 0, 0
    with located(lambda: f"entry ({i}, {j})"):
        for i, row in given.items():
            for j, value in row.items():
                entries.append((i, j, read(value)))
    return Matrix.from_entries(entries, shape)


def sympy_matrix(rows: dict[int, dict[int, sympy.Expr]], shape: tuple[int, int]) -> sympy.Matrix:
    """Return a SymPy matrix with these non-zero entries, in time that does not depend on its shape."""
    return DomainMatrix.from_dod(rows, shape, sympy.EXRAW).to_Matrix()


def matrix_to_sympy(matrix: Matrix, domain: Domain) -> sympy.Matrix:
    """Return the matrix in SymPy, with each entry written as the domain writes it."""
    if matrix.is_rational and sympy.QQ.dtype is fmpq:
        return DomainMatrix.from_dod(matrix.rows, matrix.shape, sympy.QQ).to_Matrix()
    to_sympy = domain.to_sympy
    return sympy_matrix({i: {j: to_sympy(x) for j, x in row.items()} for i, row in matrix.rows.items()}, matrix.shape)


def product_to_sympy(left: Matrix, right: Matrix, domain: Domain) -> sympy.Matrix:
    """Return left·right in SymPy. If both hold roots of polynomials, it stays unexpanded, which is far shorter."""
    if not (left.has_roots and right.has_roots):
        return matrix_to_sympy(left.times(right), domain)
    to_sympy = domain.to_sympy
    theirs = {k: {j: to_sympy(y) for j, y in row.items()} for k, row in right.rows.items()}
    rows: dict[int, dict[int, sympy.Expr]] = {}
    for i, row in left.rows.items():
        parts: dict[int, list[sympy.Expr]] = {}
        for k, x in row.items():
            ours = to_sympy(x)
            for j, y in theirs.get(k, {}).items():
                parts.setdefault(j, []).append(product([ours, y]))
        # SymPy cannot evaluate a zero in disguise, so those are left out.
        rows[i] = {j: added(terms) for j, terms in parts.items() if _is_nonzero(left, right, i, j)}
    return sympy_matrix({i: row for i, row in rows.items() if row}, (left.shape[0], right.shape[1]))


def _is_nonzero(left: Matrix, right: Matrix, i: int, j: int) -> bool:
    """Say whether entry (i, j) of left·right is non-zero: by ball arithmetic if that decides, and else exactly."""
    pairs = [(x, right[k, j]) for k, x in left.rows[i].items()]
    with flint.ctx.workprec(512):
        if not sum((ball(x) * ball(y) for x, y in pairs), ball(ZERO)).contains(0):
            return True
    return bool(sum((x * y for x, y in pairs), ZERO))


def _check_constant(matrix: Matrix) -> None:
    """Raise ``InputError`` unless the matrix is free of parameters and small enough for a dense array."""
    if matrix.parameters:
        raise InputError(f"give values to {', '.join(sorted(map(str, matrix.parameters)))} with subs first")
    check_limit("ENTRIES", matrix.shape[0] * matrix.shape[1], "the number of entries of the dense array")


def to_numpy(matrix: Matrix) -> Array:
    """Return a matrix of constants as a NumPy array in double precision, which is real if the matrix is."""
    import numpy

    _check_constant(matrix)
    values = numpy.array([to_float(x) for x in matrix.values()] + [0.0])
    array = numpy.zeros(matrix.shape, dtype=values.dtype)
    rows = [i for i, row in matrix.rows.items() for _ in row]
    array[rows, [j for row in matrix.rows.values() for j in row]] = values[:-1]
    return array


def to_sparse(matrix: Matrix) -> csr_array:
    """Return a matrix of constants as a SciPy sparse array in double precision."""
    from scipy.sparse import csr_array

    places = [i for i, _, _ in matrix.entries()], [j for _, j, _ in matrix.entries()]
    return csr_array(([to_float(x) for x in matrix.values()], places), shape=matrix.shape)


def to_mpmath(matrix: Matrix, digits: int) -> mpmath.matrix:
    """Return the matrix in mpmath, with so many digits in each real and imaginary part at any global precision."""
    _check_constant(matrix)
    result = mpmath.matrix(*matrix.shape)
    with mpmath.workdps(digits + 3):

        def part(x: Scalar) -> mpmath.mpf:
            q = midpoint(enclose(x, mpmath.mp.prec + 4).real)
            return mpmath.mpf(int(q.p)) / int(q.q)

        for i, j, x in matrix.entries():
            y = imaginary(x)
            result[i, j] = mpmath.mpc(part(real(x)), part(y)) if y else part(x)
    return result


def from_numpy(array: Array, bits: int | None = None) -> Matrix:
    """Return the matrix of the exact values of the floats or, given ``bits``, of their nearest multiples of 2^-bits."""
    import numpy

    array = array if bits is None else numpy.round(array * 2.0**bits) / 2.0**bits
    rows = {}
    for i, line in enumerate(array):
        columns = numpy.flatnonzero(line)
        if len(columns):
            values = [fmpq(*x.as_integer_ratio()) for x in line[columns].real.tolist()]
            if numpy.iscomplexobj(line):
                values = [x + I * midpoint(y) if y else x for x, y in zip(values, line[columns].imag.tolist())]
            rows[i] = dict(zip(columns.tolist(), values))
    return Matrix(rows, array.shape)


def exact_entries(data: Numerical) -> Array | None:
    """Return a matrix or a stack as an array of SymPy objects, or None unless every entry is exact."""
    if isinstance(data, list | tuple) and data and all(isinstance(part, sympy.MatrixBase) for part in data):
        data = [part.tolist() for part in data]
    if isinstance(data, numpy.ndarray) and data.dtype.kind not in "iuO":
        return None
    if not isinstance(data, sympy.MatrixBase | list | tuple | numpy.ndarray):
        return None
    try:
        given = numpy.array(data.tolist() if isinstance(data, sympy.MatrixBase) else data, object)
        entries = numpy.vectorize(as_expression, [object])(given)
    except (InputError, ValueError):
        return None
    is_exact = entries.ndim in (2, 3) and not any(x.has(sympy.Float) for x in set(entries.flat))
    return entries if is_exact else None


def with_rough_numbers(matrix: Matrix) -> Matrix:
    """Return a matrix with 1 for each function of parameters in it, which is enough to scale a program by."""
    return matrix.map(lambda x: ONE if parameters(x) else x) if matrix.parameters else matrix
