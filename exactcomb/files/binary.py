"""MATLAB and NumPy files. Sizes are read from the headers and checked before anything is allocated."""

import io
import struct
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from math import prod
from typing import IO, Any

import numpy

from exactcomb.errors import InputError
from exactcomb.files.tables import choose_variable
from exactcomb.limits import check_limit, limit

Shape = tuple[int, ...]
_MATRIX, _COMPRESSED, _NUMERIC_TAGS = 14, 15, {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_SPARSE, _NUMERIC_CLASSES = 5, range(5, 16)


def check_shape(shape: Shape, stored: int | None = None) -> None:
    """``stored`` is the number of entries of a sparse matrix."""
    check_limit("MATRIX_SIZE", max(shape, default=0), "the side that the header gives for the matrix")
    check_limit("ENTRIES", prod(shape) if stored is None else stored, "the number of entries that the header gives")


def choose_matrix(shapes: dict[str, Shape], wanted: str | None) -> str:
    """Scalars and vectors, such as an optimal value saved beside the comb, are no candidates."""
    matrices = [name for name, shape in shapes.items() if sum(n > 1 for n in shape) >= 2]
    return choose_variable(list(shapes) if wanted in shapes or not matrices else matrices, wanted)


def _npy_shape(file: IO[bytes]) -> Shape:
    version = numpy.lib.format.read_magic(file)
    reader = numpy.lib.format.read_array_header_1_0 if version == (1, 0) else numpy.lib.format.read_array_header_2_0
    shape, _, dtype = reader(file)
    if dtype.hasobject:
        raise InputError("it holds pickled objects, which are never loaded: save an array of numbers")
    check_limit("FILE_BYTES", dtype.itemsize, "the size of one entry")
    return tuple(shape)


def _npy(data: bytes, _variable: str | None) -> Any:
    check_shape(_npy_shape(io.BytesIO(data)))
    return numpy.load(io.BytesIO(data), allow_pickle=False)


def _npz(data: bytes, variable: str | None) -> Any:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_limit("FILE_BYTES", sum(item.file_size for item in archive.infolist()), "the unpacked size")
        shapes = {name[:-4]: _npy_shape(archive.open(name)) for name in archive.namelist() if name.endswith(".npy")}
        if not shapes:
            raise InputError("it is an archive with no arrays in it: export a spreadsheet as CSV")
        if {"format", "shape", "data"} <= set(shapes):
            import scipy.sparse

            check_limit("ENTRIES", max(map(prod, shapes.values())), "the number of entries that the header gives")
            return _checked_sparse(scipy.sparse.load_npz(io.BytesIO(data)))
        return _npy(archive.read(choose_matrix(shapes, variable) + ".npy"), None)


def _checked_sparse(matrix: Any) -> Any:
    check_shape(matrix.shape, matrix.nnz)
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return matrix


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    while data:
        kind, size = struct.unpack_from(order + "II", data)
        start, kind, size = (4, kind & 0xFFFF, kind >> 16) if kind >> 16 else (8, kind, size)  # a short one is packed
        if start + size > (8 if start == 4 else len(data)):
            raise ValueError("an element is longer than the file")
        yield kind, data[start : start + size]
        data = data[start + size if kind == _COMPRESSED else (start + size + 7) // 8 * 8 :]


def _check_elements(data: memoryview, order: str) -> None:
    """SciPy trusts the type tags of a v5 file, and a wrong one crashes the interpreter."""
    for kind, body in _elements(data, order):
        if kind == _COMPRESSED:
            unpacked = zlib.decompressobj().decompress(body, limit("FILE_BYTES") + 1)
            check_limit("FILE_BYTES", len(unpacked), "the unpacked size")
            _check_elements(memoryview(unpacked), order)
        elif kind == _MATRIX and body:
            (flags,) = struct.unpack_from(order + "I", body, 8)
            kinds, is_complex = [part for part, _ in _elements(body, order)], bool(flags & 0x800)
            if flags & 0xFF not in _NUMERIC_CLASSES:
                _check_elements(body, order)
            elif not set(kinds) <= _NUMERIC_TAGS or len(kinds) != (6 if flags & 0xFF == _SPARSE else 4) + is_complex:
                raise ValueError("a matrix has parts of the wrong type")
        elif kind not in _NUMERIC_TAGS and kind != _MATRIX:
            raise ValueError("an element has an unknown type")


def _mat(data: bytes, variable: str | None) -> Any:
    import scipy.io

    if data[126:128] in (b"IM", b"MI"):
        _check_elements(memoryview(data)[128:], "<" if data[126:128] == b"IM" else ">")
    listed = {name: (shape, kind) for name, shape, kind in scipy.io.whosmat(io.BytesIO(data))}
    usable = {
        name: shape for name, (shape, kind) in listed.items() if kind not in ("char", "struct", "object", "function")
    }
    structs = [name for name, (_, kind) in listed.items() if kind == "struct" and (name == variable or not usable)]
    if structs:
        raise InputError(f"{structs[0]} is a struct: save its fields with save(file, '-struct', '{structs[0]}')")
    name = choose_matrix(
        {name: (2, 2) if listed[name][1] == "cell" else shape for name, shape in usable.items()}, variable
    )
    check_shape(usable[name], 0 if listed[name][1] == "sparse" else None)
    # MATLAB stores whole doubles as small integers; without mat_dtype they stay so, and imaginary parts are kept.
    value = scipy.io.loadmat(io.BytesIO(data), variable_names=[name])[name]
    if listed[name][1] == "cell":
        return [_checked_sparse(part) if hasattr(part, "nnz") else part for part in value.flat]
    return (
        _checked_sparse(value) if hasattr(value, "nnz") else numpy.moveaxis(value, 2, 0) if value.ndim == 3 else value
    )


def _hdf_values(dataset: Any) -> Any:
    check_limit("ENTRIES", prod(dataset.shape), "the number of entries that the header gives")
    if dataset.external or dataset.is_virtual:
        raise InputError("it points to data in other files, which are not followed")
    values = dataset[()]
    return values["real"] + 1j * values["imag"] if values.dtype.names == ("real", "imag") else values


def _hdf_matrix(item: Any) -> Any:
    if "MATLAB_sparse" in item.attrs:
        import scipy.sparse

        starts = _hdf_values(item["jc"])
        check_shape(shape := (int(item.attrs["MATLAB_sparse"]), len(starts) - 1), 0)
        values, rows = (_hdf_values(item[part]) if part in item else numpy.zeros(0, int) for part in ("data", "ir"))
        return _checked_sparse(scipy.sparse.csc_array((values, rows.astype(int), starts.astype(int)), shape=shape))
    return numpy.swapaxes(_hdf_values(item), -1, -2)  # MATLAB's axes are reversed, which puts a stack's index first


def _mat73(data: bytes, variable: str | None) -> Any:
    import h5py

    with h5py.File(io.BytesIO(data), "r") as file:
        items = {name: file[name] for name in file if isinstance(file.get(name, getlink=True), h5py.HardLink)}
        cells = {name for name, item in items.items() if item.attrs.get("MATLAB_class") == b"cell"}
        shapes = {
            name: (2, 2) if "MATLAB_sparse" in item.attrs or name in cells else item.shape
            for name, item in items.items()
            if "MATLAB_sparse" in item.attrs
            or (isinstance(item, h5py.Dataset) and item.attrs.get("MATLAB_class") != b"char")
        }
        name = choose_matrix(shapes, variable)
        return (
            [_hdf_matrix(file[link]) for link in _hdf_values(items[name]).flat]
            if name in cells
            else _hdf_matrix(items[name])
        )


def read_binary(data: bytes, variable: str | None, suffix: str) -> Any | None:
    """The array, or None if these bytes are in no binary format."""
    reader: Callable[[bytes, str | None], Any]
    if data.startswith(b"\x93NUMPY"):
        reader, kind = _npy, "NumPy"
    elif data.startswith(b"PK"):
        reader, kind = _npz, "NumPy .npz"
    elif data.startswith(b"MATLAB 7.3") or data[512:516] == b"\x89HDF":
        reader, kind = _mat73, "MATLAB v7.3"
    elif data.startswith(b"MATLAB") or (suffix == ".mat" and b"\0" in data[:128]):
        reader, kind = _mat, "MATLAB"
    elif data[:1] == b"\x80" and data.endswith(b"."):
        raise InputError("it is a pickle, which is never loaded: save the matrix with numpy.save")
    else:
        return None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return reader(data, variable)
    except InputError:
        raise
    except Exception as error:  # these readers raise a dozen kinds of error on a damaged file
        raise InputError(
            f"it is a damaged or cut-off {kind} file ({str(error)[:80] or type(error).__name__})"
        ) from None
