"""Bytes and text to and from disk: bounded, decoded in one place, and written all or nothing."""

from __future__ import annotations

import codecs
import json
import os
import re
import secrets
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TypeAlias

from exactcomb.algebra.conversion.text import from_digits
from exactcomb.errors import InputError
from exactcomb.limits import check_limit, limit

FilePath = str | os.PathLike[str]
Json: TypeAlias = "Mapping[str, Json] | Sequence[Json] | str | float | None"
JsonObject: TypeAlias = dict[str, Json]

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]


def as_path(path: FilePath) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not a {type(path).__name__}")
    return Path(path)


def read_bytes(path: FilePath) -> bytes:
    """Return the bytes of a file or pipe, or raise ``InputError`` if it is unreadable, empty or too large."""
    try:
        with as_path(path).open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            check_limit("FILE_BYTES", size, f"the size of {path}")
            data = file.read() if size else file.read(limit("FILE_BYTES") + 1)  # a pipe has no size
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    check_limit("FILE_BYTES", len(data), f"the size of {path}")
    if not data.strip():
        raise InputError(f"{path} is empty")
    return data


def decode(data: bytes) -> str:
    """Return bytes as text with Unix line ends, guessing the encoding: UTF-8, UTF-16, UTF-32 or Windows-1252."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:200]:  # UTF-16 without its mark has a zero beside each digit
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[0:200:2].count(0) else "utf-16-be"
        if data[:200].count(0) * 3 < len(data[:200]):
            raise InputError("it is a binary file of an unknown kind: save the matrix as .mat, .npy or text")
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"it is not valid {encoding.upper()} text: is it cut off?") from None
        text = data.decode("cp1252", errors="replace")  # numbers are the same in every code page
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a")


def parse_json(text: str) -> Json:
    """Return the data in a JSON text, or None if it is not JSON. A damaged JSON object raises ``InputError``."""
    try:
        return json.loads(text, parse_int=lambda digits: int(digits) if len(digits) < 99 else from_digits(digits))
    except json.JSONDecodeError as error:
        if re.match(r'\s*\{\s*"', text):
            raise InputError(f"it is not valid JSON, and may be cut off: {error}") from None
        return None
    except RecursionError:
        raise InputError("its brackets are nested far too deeply") from None


def write_text(path: FilePath, text: str) -> None:
    """Write a UTF-8 file all or nothing."""
    write_bytes(path, text.encode())


def write_bytes(path: FilePath, content: bytes) -> None:
    """Write a file all or nothing, by renaming a finished temporary file. A pipe is written directly."""
    target = as_path(path)
    try:
        if target.exists() and not target.is_file():  # a pipe or a device cannot be replaced
            target.write_bytes(content)
            return
        target = target.resolve()
        scratch = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.part")
        try:
            with scratch.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, scratch)
            os.replace(scratch, target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None
