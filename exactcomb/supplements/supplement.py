"""``supplement``: the folder that an author attaches to a paper."""

from __future__ import annotations

import os
import secrets
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TypeAlias

from exactcomb.certificates.circuit import CovariantCircuit
from exactcomb.certificates.general_circuit import Circuit, optimum_of
from exactcomb.display import core_of
from exactcomb.errors import InputError, LimitError
from exactcomb.files.saving import laid_out
from exactcomb.files.storage import FilePath, as_path
from exactcomb.limits import limit
from exactcomb.networks.compression import CompressedNetwork
from exactcomb.networks.network import Network
from exactcomb.optimization.optimum import Optimum
from exactcomb.progress import report, status_line
from exactcomb.supplements.claim import Claim
from exactcomb.supplements.networks import claims_of_network
from exactcomb.supplements.optima import claims_of_optimum
from exactcomb.supplements.readme import readme_for, text_file
from exactcomb.supplements.script import script_for
from exactcomb.worked.derivation import Derivation

Checkable: TypeAlias = Network | CompressedNetwork | Optimum | Circuit | CovariantCircuit | Derivation
_NOTE = "unitary_reduction.tex"


def supplement(result: Checkable, folder: FilePath) -> Path:
    """Write a folder with which a referee can check a result without exactcomb.

    It holds the exact numbers as ``data.json``, a ``README.md`` that states the claim, and ``check.py``. That script is
    a second implementation, which needs only SymPy. It is run here, and the folder appears only if it has passed.

    Args:
        result: A network or a compressed network, which is checked against its comb. Or an optimum, or its circuit,
            whose bounds are checked. For a family, the README says at which values, or as which identities.
        folder: A folder that does not exist yet, or is empty.

    Returns:
        The path of the folder.

    Raises:
        InputError: If the folder holds any file, or the script does not cover this kind of result.
        LimitError: If the matrices are too large for the script, or it takes too long.

    Example:
        >>> from exactcomb import optimize, tasks
        >>> folder = supplement(optimize(tasks.inversion(2, calls=4)), "four_calls")
        >>> sorted(path.name for path in folder.iterdir())
        ['README.md', 'check.py', 'data.json', 'unitary_reduction.tex']
    """
    target = checked_folder(folder)
    # The folder is filled under another name, so that it appears whole or not at all.
    scratch = target.resolve().with_name(f".{target.resolve().name[:100]}.{secrets.token_hex(4)}.part")
    try:
        with status_line():
            scratch.mkdir()
            _fill(scratch, _claims_of(result))
        if checked_folder(target).exists():
            target.resolve().rmdir()
        os.rename(scratch, target.resolve())
    except OSError as error:
        raise InputError(f"cannot write {target}: {error.strerror or error}") from None
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
    return target


def checked_folder(folder: FilePath) -> Path:
    """Return the path of a folder that a supplement may become, or raise ``InputError``."""
    target = as_path(folder)
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise InputError(f"{target} is there already, and a supplement replaces nothing: name a new or empty folder")
    if target.resolve() == Path.cwd():
        raise InputError("a supplement cannot be the working folder itself: name a new folder inside it")
    if not target.resolve().parent.is_dir():
        raise InputError(f"cannot write {target}: the folder that it would be in does not exist")
    return target


def _claims_of(result: Checkable) -> Iterator[Claim]:
    """Return the claims that could be made about a result, the strongest first."""
    if isinstance(result, Derivation):
        result = result.network
    if isinstance(result, Network | CompressedNetwork):
        return claims_of_network(result)
    if isinstance(result, Optimum):
        return claims_of_optimum(core_of(result))
    if isinstance(result, Circuit | CovariantCircuit):
        return claims_of_optimum(optimum_of(result))
    raise InputError(
        f"there is no supplement for this {type(result).__name__}\n"
        "  it is made for an optimum, or for the network that realize or compress gives for a comb\n"
        "  for any other result, attach a saved file"
    )


def _fill(folder: Path, claims: Iterator[Claim]) -> None:
    """Write the first claim that its own script proves. Raise ``InputError`` if there is none."""
    reason = "no simple point of this family was found"
    for claim in claims:
        (folder / "data.json").write_text(laid_out({"cases": list(claim.cases)}) + "\n", encoding="utf-8")
        (folder / "check.py").write_text(script_for(claim.part, claim.function), encoding="utf-8")
        run = _run_check(folder)
        if run.returncode == 0:
            proved = [line.removeprefix("PROVED: ") for line in run.stdout.splitlines()]
            (folder / "README.md").write_text(readme_for(claim, proved), encoding="utf-8")
            if claim.method == "unitary":
                (folder / _NOTE).write_text(text_file(_NOTE), encoding="utf-8")
            return
        reason = (run.stderr.strip().splitlines() or ["it gave no reason"])[-1][:300]
    raise InputError(
        f"the short independent check does not confirm this result, so no supplement is written ({reason})\n"
        "  it simplifies only roots, sines and exponentials in plain forms: try simpler numbers, or attach a saved file"
    )


def _run_check(folder: Path) -> subprocess.CompletedProcess[str]:
    """Run the script of a folder in a Python of its own. Raise ``LimitError`` if it takes too long."""
    report("running the independent check")
    seconds, settings = limit("SUPPLEMENT_SECONDS"), os.environ | {"PYTHONIOENCODING": "utf-8"}
    command = [sys.executable, "-B", str(folder / "check.py")]
    try:
        return subprocess.run(
            command, capture_output=True, encoding="utf-8", env=settings, timeout=seconds, check=False
        )
    except subprocess.TimeoutExpired:
        raise LimitError(
            f"the independent check takes more than {seconds} seconds, so no supplement is written\n"
            "  raise the limit with the environment variable EXACTCOMB_MAX_SUPPLEMENT_SECONDS"
        ) from None
