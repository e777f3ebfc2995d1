"""The manual builds into a site that is complete and needs no network, and its pictures are current."""

import re
import runpy
import shutil
import subprocess
import sys
from urllib.parse import unquote, urlsplit

import pytest
from support import ROOT

DOCS = ROOT / "docs"


def public_names():
    """Each pinned function, class and member. tests/test_interface.py keeps that list complete."""
    lines = (ROOT / "tests" / "interface.txt").read_text().splitlines()
    return {re.match(r"[\w.]+", line)[0] for line in lines if not line.startswith("exactcomb ")}


def broken_links(pages):
    """The links and resources that lead to no file or no anchor, or that would load something from the network."""
    anchors = {path: set(re.findall(r'\bid="([^"]+)"', text)) for path, text in pages.items()}
    for path, text in pages.items():
        for tag, link in set(re.findall(r'<(a|img|link|script)\b[^>]*?\b(?:href|src)="([^"]+)"', text)):
            url = urlsplit(link)
            target = (path.parent / unquote(url.path)).resolve() if url.path else path
            if url.netloc:
                is_sound = tag == "a"
            else:
                is_sound = target.exists() and (not url.fragment or unquote(url.fragment) in anchors[target])
            if not is_sound:
                yield path.name, link


def test_the_site_builds_and_is_complete(tmp_path):
    """This is one test, so that parallel workers do not each build the site."""
    pytest.importorskip("sphinx")
    source = shutil.copytree(DOCS, tmp_path / "docs", ignore=shutil.ignore_patterns("reference"))
    site = tmp_path.resolve() / "site"
    build = subprocess.run([sys.executable, "-m", "sphinx", "-W", "-q", source, site], capture_output=True, text=True)
    assert build.returncode == 0, build.stderr
    pages = {path: path.read_text() for path in site.rglob("*.html")}

    entries = {name for text in pages.values() for name in re.findall(r'<dt [^>]*id="exactcomb\.([\w.]+)"', text)}
    assert entries == public_names()
    assert not sorted(broken_links(pages))
    for path, text in pages.items():
        prose = re.sub(r"(?s)<(pre|code|script|style)\b.*?</\1>", "", text)
        assert "$" not in prose and ":math:" not in prose, f"a formula in {path.name} is not typeset"
    index = (site / "searchindex.js").read_text()
    assert all(f'"{word}":' in index for word in ("kraus", "supermap"))


def test_the_pictures_are_current():
    script = runpy.run_path(str(DOCS / "make_pictures.py"))
    stamps = {f"{name}.svg": script["stamp"](source) for name, source in script["all_sources"]().items()}
    found = {path.name: path.read_text().splitlines(keepends=True)[-1] for path in (DOCS / "pictures").iterdir()}
    assert found == stamps, "run docs/make_pictures.py"
