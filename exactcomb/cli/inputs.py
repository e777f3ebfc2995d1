"""From files and flags to the library's objects."""

from __future__ import annotations

import shlex
from argparse import Namespace
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TypeAlias, TypeGuard

import numpy
import sympy

from exactcomb.algebra.matrices.exchange import Array
from exactcomb.algebra.numbers.approximation import simple_fraction
from exactcomb.combs.comb import Comb, comb_core
from exactcomb.combs.layouts import checked_layout
from exactcomb.errors import InputError, NotACombError, located
from exactcomb.files import contents, storage
from exactcomb.files.contents import Value
from exactcomb.files.encoding import Saved
from exactcomb.files.expressions import parse, parse_relations
from exactcomb.files.matrices import file_matrix_in
from exactcomb.files.saving import is_saved, load_bytes
from exactcomb.files.tables import outside_brackets
from exactcomb.operators.linking import unwrapped
from exactcomb.operators.operator import Operator
from exactcomb.operators.wires import Dimension
from exactcomb.rounding.advice import flags_of, usual_fits
from exactcomb.rounding.readings import Reading
from exactcomb.rounding.settings import SETTINGS
from exactcomb.rounding.trials import Attempt
from exactcomb.tasks.figure_of_merit import Request
from exactcomb.tasks.kinds import KINDS
from exactcomb.tasks.makers import custom
from exactcomb.tasks.task import Task

Content: TypeAlias = "Saved | Value"


def numbers(text: str, flag: str) -> list[sympy.Expr]:
    """Parse the comma-separated expressions of a flag, whose name is put in front of any error."""
    with located(flag):
        return [parse(part) for part in outside_brackets(text, ",")]


def exact_numbers(text: str, flag: str) -> list[sympy.Expr]:
    """Parse the comma-separated numbers of a flag, with a decimal such as 0.1 read as the fraction 1/10."""
    return [sympy.Rational(repr(float(x))) if x.is_Float else x for x in numbers(text, flag)]


def opened(path: str, variable: str | None, names: dict[str, sympy.Expr]) -> Saved | contents.FileMatrix:
    """Read a file as a saved result or as a matrix. ``variable`` picks the matrix, and ``names`` gives its symbols."""
    data = storage.read_bytes(path)
    return load_bytes(data, path) if is_saved(data) else file_matrix_in(data, path, variable, names)


def variable_in(path: str, variable: str | None) -> Content:
    """Return the saved result in a file, or the value of its matrix that ``variable`` picks."""
    found = opened(path, variable, {})
    return found.value if isinstance(found, contents.FileMatrix) else found


def file_and_variable(path: str) -> tuple[str, str | None]:
    """Split what a flag was given into a file and the name of a matrix in it, if it has the form FILE:NAME."""
    file, colon, variable = path.partition(":")
    return (file, variable) if colon and not Path(path).exists() and Path(file).is_file() else (path, None)


def assumptions(options: Namespace) -> list[sympy.Basic]:
    """Return the inequalities of --assume."""
    with located("--assume"):
        return list(parse_relations(*options.assume or ()))


def names_in(relations: Sequence[sympy.Basic]) -> dict[str, sympy.Symbol]:
    """Return the symbols of some inequalities by name. A file that uses those names means them."""
    return {str(symbol): symbol for relation in relations for symbol in relation.free_symbols}


def _opened_for_flag(path: str, assume: Sequence[sympy.Basic] = ()) -> Saved | contents.FileMatrix:
    """Open the FILE or FILE:NAME of a flag. An error suggests that form, and not --variable."""
    file, variable = file_and_variable(path)
    try:
        return opened(file, variable, names_in(assume))
    except InputError as error:
        raise type(error)(str(error).replace("with --variable", f"as {file}:NAME")) from None


def content(path: str) -> Content:
    """Return what the file given to a flag holds. FILE:NAME picks one matrix, as --variable does for the main file."""
    found = _opened_for_flag(path)
    return found.value if isinstance(found, contents.FileMatrix) else found


def is_floats(item: Content) -> TypeGuard[Array]:
    return isinstance(item, numpy.ndarray)


def shape_of(value: Value) -> tuple[int, ...]:
    """Return the shape of a matrix, or of a stack with its length first."""
    return (len(value), *value[0].shape) if isinstance(value, list) else tuple(value.shape)


def _how_to_make_exact(file: str, found: contents.FileMatrix) -> str:
    """Return the commands that save the channel of these floats or, for a sweep, that of its first slice."""
    attempt, fits = Attempt(found.value, SETTINGS.ceiling, needs_exact=True), []
    with suppress(InputError):
        if found.representation and found.dims:  # the file says what it holds
            fits = list(filter(None, [attempt.fit(Reading.of(found.dims, None, found.representation))]))
        else:
            fits = usual_fits(attempt, shape_of(found.value), "choi", False)
    if not fits and found.slices and isinstance(first := opened(file, found.slices[0], {}), contents.FileMatrix):
        return _how_to_make_exact(file, first)
    source = shlex.join([file, "--variable", found.name] if found.name else [file])
    target = shlex.quote(f"{Path(file).stem}-exact.json")
    return "".join(f"\n    exactcomb realize {source} {flags_of(fit)} -o {target}" for fit in fits)


def _channel(path: str, assume: Sequence[sympy.Basic]) -> Comb:
    """Read a saved comb or network, or an exact Choi matrix with its input first. The trace gives its dimensions."""
    found = _opened_for_flag(path, assume)
    item = found.value if isinstance(found, contents.FileMatrix) else unwrapped(found)
    if isinstance(item, Operator):
        return item if isinstance(item, Comb) else Comb.from_operator(item)
    if not isinstance(item, sympy.MatrixBase) or getattr(found, "representation", None) not in (None, "choi"):
        file, _ = file_and_variable(path)
        commands = _how_to_make_exact(file, found) if isinstance(found, contents.FileMatrix) else ""
        raise InputError(
            f"{path}: a channel needs exact entries, such as sqrt(33)/10, or a comb that exactcomb saved"
            + (f"\n  make it exact first, and give the file that is written:{commands}" if commands else "")
        )
    enters = Operator(item, {0: item.rows}).trace()
    if not enters.is_Integer or enters < 1 or item.rows % enters:
        raise InputError(f"{path}: the trace of a Choi matrix is its input dimension, but this one's is {enters}")
    own = [relation for relation in assume if names_in([relation]).keys() <= set(map(str, item.free_symbols))]
    try:
        return Comb(item, (int(enters), item.rows // int(enters)), assume=own or None)
    except NotACombError as error:
        advice = "\n  state the range with --assume" * (bool(item.free_symbols) and "assume" not in str(error))
        raise NotACombError(f"{path}: {error}{advice}", error.proof) from None


def requested_task(name: str, options: Namespace, d: Dimension, calls: int) -> Task:
    """Return the task of this name, with the channels and priors that the flags give."""
    channels = [comb_core(_channel(path, assumptions(options))) for path in options.channel or ()]
    priors = None if options.priors is None else exact_numbers(options.priors, "--priors")
    return Task(KINDS[name].requested(Request(d, calls, channels, priors)))


def _as_fractions(array: Array) -> Array | sympy.Matrix:
    """Return an exact matrix if every float is a simple fraction to machine precision, and else the array itself."""

    def fraction(x: float) -> sympy.Expr:
        guess = simple_fraction(x)
        return sympy.nan if guess is None else sympy.Rational(int(guess.p), int(guess.q))

    known = {x: fraction(x.real) + sympy.I * fraction(x.imag) for x in set(array.ravel().tolist())}
    if any(x.has(sympy.nan) for x in known.values()):
        return array
    return sympy.Matrix([[known[x] for x in row] for row in array.tolist()])


def claimed_task(options: Namespace, dims: Sequence[Dimension], omega: Content | None) -> Task:
    """Return the task that --task or --omega names, for a comb with these dims. ``omega`` is what that file holds."""
    if options.task:
        return requested_task(
            options.task, options, dims[1], max(1, len(dims) // 2 - 1) if options.calls is None else options.calls
        )
    if omega is None:
        raise InputError("a claim about a score needs a figure of merit: give --task or --omega")
    if is_floats(omega) and omega.ndim == 2:
        omega = _as_fractions(omega)
    if isinstance(omega, sympy.MatrixBase):
        dims, order = checked_layout(dims, options.order)
        with located(options.omega):
            omega = Operator(omega, {wire: dims[wire] for wire in order})
    if not isinstance(omega, Operator | Task):
        raise InputError(
            f"{options.omega}: Ω needs exact entries, floats that are simple fractions to 14 digits, "
            "or an operator or task that exactcomb saved; "
            "for a built-in task give --task"
        )
    return omega if isinstance(omega, Task) else custom(omega)
