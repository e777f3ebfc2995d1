"""Every code block of the README and the docs runs, and the derivations and notebooks are current."""

import doctest
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT, compile_latex, document, needs_latex

from exactcomb.cli import main
from exactcomb.limits import DEFAULTS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
SCRIPTS = sorted(own for own in (ROOT / "derivations").glob("*.py") if own.with_suffix(".tex").exists())


def blocks(page):
    return re.findall(r"(?ms)^```([^\n]*)\n(.*?)^```", page.read_text())


def shell_command(word):
    (command,) = {code.strip() for page in PAGES for kind, code in blocks(page) if kind == "sh" and word in code}
    return command


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_give_what_they_show(page, capsys):
    names = {}
    for kind, code in blocks(page):
        assert kind in ("pycon", "console", "sh", "{toctree}", "{eval-rst}")
        if kind == "pycon":
            test = doctest.DocTestParser().get_doctest(code, names, page.name, str(page), 0)
            assert not doctest.DocTestRunner(optionflags=FLAGS).run(test, clear_globs=False).failed
            names = test.globs
        for command, shown in (
            re.findall(r"(?m)^\$ exactcomb (.*)\n((?:(?!\$ ).*\n)*)", code) if kind == "console" else ()
        ):
            assert main(shlex.split(command)) == 0
            output = capsys.readouterr().out
            assert doctest.OutputChecker().check_output(shown, output, FLAGS), output


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    """This holds for the pages as the repository shows them, the README included."""
    for name, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text())
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_each_shell_command_is_run_somewhere():
    """The commands that test and that build the manual are run by .ci/run, and the other two by the tests below."""
    found = {code.strip() for page in PAGES for kind, code in blocks(page) if kind == "sh"}
    assert found == {shell_command(word) for word in ("pytest", "sphinx-build", "derive inversion", "benchmarks")}


def test_the_readme_installs_and_runs_outside_the_checkout_with_no_extras(tmp_path):
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, tmp_path)
    shutil.copytree(ROOT / "exactcomb", tmp_path / "exactcomb")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    options = {"shell": True, "capture_output": True, "text": True, "check": True, "env": {**os.environ, "PATH": path}}
    assert "Memory dimensions: 4, 10." in subprocess.run(shell_command("derive inversion"), **options).stdout
    shutil.rmtree("exactcomb")
    Path("coin.csv").write_text("0.25,0\n0,0.75\n")
    command = ".venv/bin/exactcomb derive inversion && .venv/bin/exactcomb realize coin.csv --dims 1,2 --exactify"
    assert all(words in subprocess.run(command, **options).stdout for words in ("2/d**2", "sqrt(3)"))


def test_the_benchmarks_run():
    script = shell_command("benchmarks").split()[-1]
    result = subprocess.run([sys.executable, ROOT / script, "--quick"], capture_output=True, text=True, check=True)
    assert result.stdout.count("×") > 8


def test_the_limits_page_has_every_default():
    listed = re.findall(r"`EXACTCOMB_MAX_(\w+)` \| (\d+)", (ROOT / "docs" / "limits.md").read_text())
    assert {name: int(value) for name, value in listed} == DEFAULTS


def test_the_quick_rows_of_the_least_calls_are_those_of_its_table():
    """The whole table takes five minutes."""
    script = ROOT / "derivations" / "least_calls.py"
    rows = subprocess.run([sys.executable, script, "--quick"], capture_output=True, text=True, check=True).stdout
    assert rows and set(rows.splitlines()) <= set(script.with_suffix(".tex").read_text().splitlines())


@pytest.mark.parametrize(
    "script", [own for own in SCRIPTS if own.stem != "least_calls"], ids=lambda script: script.stem
)
def test_each_derivation_writes_its_committed_latex(script, tmp_path):
    subprocess.run([sys.executable, shutil.copy(script, tmp_path)], capture_output=True, check=True)
    assert Path(f"{script.stem}.tex").read_text() == script.with_suffix(".tex").read_text()


@needs_latex
@pytest.mark.parametrize("layout", ["its own", "article", "revtex"])
@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.stem)
def test_each_derivation_compiles_inside_the_margins(script, layout, tmp_path):
    source = script.with_suffix(".tex").read_text()
    body = source.partition("\\begin{document}")[2].partition("\\end{document}")[0]
    assert compile_latex(tmp_path, source if layout == "its own" else document(body, layout, "amsmath,amssymb,tikz"))


@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda path: path.stem)
def test_each_notebook_runs_and_has_its_output(path):
    nbformat, nbclient = pytest.importorskip("nbformat"), pytest.importorskip("nbclient")
    saved, fresh = (nbformat.read(path, 4) for _ in range(2))
    nbclient.NotebookClient(fresh, timeout=300).execute()
    shown = [
        [sorted(out.data) for cell in book.cells for out in cell.get("outputs", ()) if "data" in out]
        for book in (saved, fresh)
    ]
    assert shown[0] == shown[1] != []
