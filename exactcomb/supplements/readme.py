"""The README of a supplement: what is claimed, how to check it, and what that check rests on."""

from __future__ import annotations

from importlib import resources
from textwrap import fill

from exactcomb import __version__
from exactcomb.supplements.claim import Claim


def text_file(name: str) -> str:
    """Return one of the texts that come with every supplement of its kind."""
    return resources.files("exactcomb.supplements").joinpath("texts", name).read_text(encoding="utf-8")


def _paragraph(text: str, indent: str = "") -> str:
    """Return text in lines, with what Markdown would take for emphasis or a tag kept as it is."""
    escaped = text.replace("*", r"\*").replace("<", r"\<")
    return fill(escaped, 120, initial_indent=indent, subsequent_indent=" " * len(indent), break_long_words=False)


def readme_for(claim: Claim, proved: list[str]) -> str:
    """Return the README. ``proved`` has the sentences that the script has printed, which are the claim."""
    sections = [
        f"# {claim.title}",
        "## The claim",
        *(_paragraph(sentence[0].upper() + sentence[1:]) for sentence in proved),
        text_file("running.md").format(version=__version__).strip(),
        text_file(f"{claim.method}.md").strip(),
    ]
    if claim.caveats:
        sections += ["## What the script does not check", "\n".join(_paragraph(own, "- ") for own in claim.caveats)]
    return "\n\n".join(sections) + "\n"
