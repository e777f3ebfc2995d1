"""``save`` and ``load``: versioned, exact JSON."""

from __future__ import annotations

import json
from typing import Any

from exactcomb.errors import InputError, located
from exactcomb.files import storage
from exactcomb.files.decoding import Decoder
from exactcomb.files.encoding import VERSION, Encoder, Saved
from exactcomb.files.fields import field
from exactcomb.files.storage import FilePath, Json, parse_json
from exactcomb.networks.isometries import NetworkCore
from exactcomb.rounding.exactification import Exactification


def laid_out(value: Json, indent: str = "") -> str:
    """Return JSON text with one field, or one entry of a matrix, to a line."""
    inner = indent + " "
    if isinstance(value, dict) and value:
        fields = (f"{inner}{json.dumps(name)}: {laid_out(item, inner)}" for name, item in value.items())
        return "{\n" + ",\n".join(fields) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict | list):
        items = (inner + (laid_out(item, inner) if isinstance(item, dict) else json.dumps(item)) for item in value)
        return "[\n" + ",\n".join(items) + f"\n{indent}]"
    return json.dumps(value)


def dumps(item: Saved) -> str:
    """Return the text of the file that ``save`` writes for an object."""
    encoder = Encoder()
    return laid_out(encoder.document(encoder.any(item))) + "\n"


def save(obj: Saved | Exactification, path: FilePath) -> None:
    """Write an exact result to a JSON file, which ``load`` reads back.

    Nothing is rounded. The file is written all or nothing, so a failure leaves an existing file as it was.

    Args:
        obj: An operator, comb, instrument, process, network, compressed network, circuit, task, optimum or robustness.
            An ``Exactification`` is saved as its comb or process.
        path: The file to write or replace.

    Raises:
        InputError: If ``obj`` is of another kind, if a wire label is not made of integers and strings, or if the
            file cannot be written.

    Example:
        >>> from exactcomb import Comb
        >>> save(Comb([[1]], (1, 1)), "trivial.json")
    """
    storage.write_text(path, dumps(obj.process if isinstance(obj, Exactification) else obj))


def is_saved(data: bytes) -> bool:
    """Say whether the bytes look like a file that ``save`` wrote, in UTF-8 or a wider encoding."""
    narrow = data.replace(b"\0", b"")
    return b'"exactcomb"' in narrow and b'"format"' in narrow


def load_bytes(data: bytes, path: FilePath) -> Saved:
    """Return the object in the bytes of a saved file, proved again. ``path`` is only for messages."""
    with located(str(path)):
        document = parse_json(storage.decode(data))
        if not isinstance(document, dict) or document.get("format") != "exactcomb":
            raise InputError("it was not saved by exactcomb: a plain matrix is read by read_matrix")
        if not 1 <= (version := field(document, "version", int)) <= VERSION:
            advice = ": upgrade exactcomb" if version > VERSION else ""
            raise InputError(f"it has format version {version}, and this release reads versions 1 to {VERSION}{advice}")

        def is_as_derived(network: NetworkCore) -> bool:
            encoder = Encoder()
            fresh = encoder.document(encoder.network(network))
            is_same = all(fresh[name] == document[name] for name in ("isometries", "measurement", "symbols"))
            return is_same and field(fresh, "constants", dict).items() <= field(document, "constants", dict).items()

        try:
            return Decoder(document).any(document, is_as_derived)
        except RecursionError:
            raise InputError("its parts are nested far too deeply") from None


def load(path: FilePath) -> Any:
    """Read an object that ``save`` wrote, and prove it again.

    Combs, isometries and certificates are checked in exact arithmetic, so the file need not be trusted.

    Args:
        path: The file to read.

    Returns:
        The object in the file. Its class depends on the file, so its type is left open.

    Raises:
        InputError: If the file cannot be read, is damaged, was not written by ``save``, or has a newer format.
        LimitError: If the file or something in it is past a limit on size.
        NotACombError: If a saved comb is not positive and causal.
        VerificationError: If saved isometries, dimensions or bounds do not pass their check.

    Example:
        >>> from exactcomb import Comb, realize
        >>> save(realize(Comb([[1]], (1, 1))), "trivial.json")
        >>> load("trivial.json").memory_dims
        (1,)
    """
    return load_bytes(storage.read_bytes(path), path)
