"""The README of a supplement: what is claimed, how to check it, and what that check rests on."""

from __future__ import annotations

from importlib import resources
from textwrap import indent

from exactcomb import __version__
from exactcomb.supplements.claim import Claim

_ABOUT_THE_REPORT = "exactcomb describes the problem and its result as follows. The script reads only data.json."


def text_file(name: str) -> str:
    """Return one of the texts that come with every supplement of its kind."""
    return resources.files("exactcomb.supplements").joinpath("texts", name).read_text(encoding="utf-8")


def _paragraph(text: str) -> str:
    """Return text with what Markdown would take for emphasis kept as it is.

    It stays one line, since a line that began with the + of a sum would be shown as an item of a list.
    """
    return text.replace("*", r"\*")


def readme_for(claim: Claim, proved: list[str]) -> str:
    """Return the README. ``proved`` has the sentences that the script has printed, which are the claim."""
    sections = [
        f"# {claim.title}",
        "## The claim",
        *(_paragraph(sentence[0].upper() + sentence[1:]) for sentence in proved),
    ]
    if claim.report:
        sections += [_ABOUT_THE_REPORT, indent(claim.report, " " * 4)]
    sections += [text_file("running.md").format(version=__version__).strip(), text_file(f"{claim.method}.md").strip()]
    if claim.caveats:
        sections += ["## What the script does not check", "\n".join(f"- {_paragraph(own)}" for own in claim.caveats)]
    return "\n\n".join(sections) + "\n"
