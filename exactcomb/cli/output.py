"""Running a command, and writing what it found as text, LaTeX, JSON or a plot."""

from __future__ import annotations

import json
import os
from argparse import Namespace
from dataclasses import dataclass
from math import inf
from pathlib import Path

from exactcomb.algebra.conversion.text import as_text
from exactcomb.cli import inputs
from exactcomb.cli.check import run_check
from exactcomb.cli.commands import run_derive, run_realize
from exactcomb.cli.findings import Findings
from exactcomb.errors import ExactCombError, InputError
from exactcomb.files import storage
from exactcomb.files.saving import dumps
from exactcomb.printing.blocks import without_prose
from exactcomb.printing.describing import (
    PATIENT_WORK,
    as_plain_text,
    described,
)
from exactcomb.printing.documents import as_latex
from exactcomb.printing.plots.plot import PICTURE_FORMATS, picture
from exactcomb.supplements.supplement import checked_folder, supplement
from exactcomb.worked.derivation import Derivation

_FORMATS = {".tex": "latex", ".json": "json"} | {f".{name}": name for name in PICTURE_FORMATS}
_OTHER_PICTURES = (".jpg", ".jpeg", ".gif", ".tif", ".tiff", ".eps")
_BINARY_SUFFIXES = (".npy", ".npz", ".mat", ".h5", ".hdf5")


@dataclass
class Outcome:
    """What a command ends with: ``output`` for stdout, ``remarks`` for stderr, and the exit ``status``."""

    output: str = ""
    remarks: str = ""
    status: int = 0


def _rendered(findings: Findings, options: Namespace) -> str:
    """Return the findings as text, LaTeX or JSON, as the flags ask."""
    if options.format == "json":
        if findings.subject is not None:
            return dumps(findings.subject.network if isinstance(findings.subject, Derivation) else findings.subject)
        return json.dumps({"holds": not findings.refusal, **findings.facts}, indent=1, default=as_text) + "\n"
    work, is_explicit = inf if options.full else PATIENT_WORK, options.form in ("kets", "matrix")
    blocks = findings.notes + ([] if findings.subject is None else described(findings.subject, work, is_explicit))
    if options.format == "latex":
        return as_latex(blocks, bool(options.output), options.form, options.width, options.full, not options.no_prose)
    blocks = without_prose(blocks) if options.no_prose else blocks
    return as_plain_text(blocks, options.full or bool(options.output)) + "\n"


def _check_target(options: Namespace) -> None:
    """Raise ``InputError`` if the output file cannot be written or is one of the inputs, before any long work."""
    target, given = Path(options.output), vars(options)
    if target.is_dir() or not target.resolve().parent.is_dir():
        raise InputError(
            f"cannot write {target}: {'it is a folder' if target.is_dir() else 'its folder does not exist'}"
        )
    if target.suffix.lower() == ".pdf" and options.format != "pdf":
        raise InputError(
            f"a PDF is a plot, so leave out --format; for the formulas, write {target.with_suffix('.tex')} "
            "and compile it with pdflatex"
        )
    if target.suffix.lower() in _OTHER_PICTURES:
        raise InputError(f"a plot is written as .pdf, .svg or .png, and not as {target.suffix}")
    if given.get("to") and target.suffix.lower() in _BINARY_SUFFIXES:
        raise InputError(f"--to writes exact entries, which {target} cannot hold: write {target.with_suffix('.json')}")
    sources = [given.get(name) for name in ("file", "omega", "dual")] + [
        *(given.get("channel") or ()),
        *(given.get("isometries") or ()),
    ]
    files = [inputs.file_and_variable(path)[0] for path in sources if path]
    if target.is_file() and any(os.path.exists(file) and target.samefile(file) for file in files):
        raise InputError(f"{target} is an input of this command: choose another name for the output")


def _check_supplement(options: Namespace) -> None:
    """Raise ``InputError`` if the folder of --supplement cannot be written, before any long work."""
    folder = checked_folder(options.supplement).resolve()
    if options.output and Path(options.output).resolve().is_relative_to(folder):
        raise InputError("the output file cannot be in the folder of the supplement, or have its name")


def run(options: Namespace) -> Outcome:
    """Run the command that the parsed flags name, write its output file if there is one, and return what to print."""
    options.format = options.format or _FORMATS.get(Path(options.output or "").suffix.lower(), "text")
    if options.output:
        _check_target(options)
    if options.supplement is not None:
        _check_supplement(options)
    findings = {"derive": run_derive, "realize": run_realize, "check": run_check}[options.command](options)
    outcome = _delivered(findings, options)
    if options.supplement is not None and not findings.refusal:
        try:
            outcome.remarks += f"The supplement is in {_write_supplement(findings, options.supplement)}.\n"
        except ExactCombError as error:  # the result may have taken long, so it is still shown
            outcome.remarks += f"exactcomb: the result stands, but it has no supplement: {error}\n"
            outcome.status = 2
    return outcome


def _write_supplement(findings: Findings, folder: str) -> Path:
    if findings.checkable is None:
        raise InputError("--supplement needs an optimum or a network: for a comb, give it to realize, without --to")
    return supplement(findings.checkable, folder)


def _delivered(findings: Findings, options: Namespace) -> Outcome:
    """Write the output file if there is one, and return what to print."""
    if options.format in PICTURE_FORMATS:
        assert findings.plotted is not None
        storage.write_bytes(options.output, picture(findings.plotted(), options.format))
        remarks = "".join(f"{text}\n" for text in (as_plain_text(findings.notes), findings.refusal) if text)
        return Outcome("", remarks + findings.advice, int(bool(findings.refusal)))
    outcome = Outcome(
        _rendered(findings, options), findings.refusal + "\n" * bool(findings.refusal), int(bool(findings.refusal))
    )
    if findings.subject is not None and findings.notes and (options.output or options.format == "json"):
        outcome.remarks += as_plain_text(findings.notes) + "\n"  # how far the input moved is always shown
    outcome.remarks += findings.advice
    if options.output:
        storage.write_text(options.output, outcome.output)
        outcome.output = ""
    return outcome
