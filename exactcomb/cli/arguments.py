"""The flags. They are a contract: none is ever renamed, and none is matched by a prefix."""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable, Iterable, Iterator

from exactcomb import __version__

_STATUS = "exit status: 0 it holds; 1 not a comb, or the claim is false; 2 unusable input"


class _Choices:
    """The choices of a flag, taken from one of the library's lists only when used, since it is slow to import."""

    def __init__(self, names: Callable[[], Iterable[str]]) -> None:
        self._names = names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names())


@_Choices
def _tasks() -> Iterable[str]:
    from exactcomb.tasks.kinds import KINDS

    return [name for name, kind in KINDS.items() if kind.is_on_command_line]


@_Choices
def _strategies() -> Iterable[str]:
    from exactcomb.strategies.kinds import STRATEGIES

    return STRATEGIES


@_Choices
def _gauges() -> Iterable[str]:
    from exactcomb.networks.realization import GAUGES

    return GAUGES


@_Choices
def _representations() -> Iterable[str]:
    from exactcomb.combs.representations import WORDS

    return WORDS


def _add_choice(group: argparse._ActionsContainer, name: str, choices: _Choices, purpose: str, dest: str = "") -> None:
    """Add an argument whose choices are looked up only when they are needed."""
    # argparse would list the choices at once if it were given them, so they are attached afterwards.
    action = group.add_argument(name, help=purpose, dest=dest) if dest else group.add_argument(name, help=purpose)
    action.choices = choices


def integers(text: str) -> tuple[int, ...]:
    """Parse a list of whole numbers, such as "2,2,2,2", "2x2" or "(2, 2)"."""
    if not re.fullmatch(r"[(\[]?\s*[0-9]{1,18}(?:(?:\s*[,x×]\s*|\s+)[0-9]{1,18})*\s*[)\]]?", text.strip()):
        raise argparse.ArgumentTypeError(
            f"expected whole numbers with commas between them, such as 2,2,2,2, not {text[:40]!r}"
        )
    return tuple(map(int, re.findall(r"[0-9]+", text)))


def _width(text: str) -> str | float:
    """Parse --width as a number of points, or leave it as a name such as "column"."""
    return float(text) if re.fullmatch(r"[0-9]+(\.[0-9]+)?", text) else text


def _add_output(command: argparse.ArgumentParser) -> None:
    group = command.add_argument_group("output")
    group.add_argument("--format", choices=("text", "latex", "json"), help="default: by the suffix of -o, or text")
    group.add_argument(
        "-o", "--output", metavar="FILE", help="write here; .tex is a whole document; .pdf, .svg, .png a plot"
    )
    group.add_argument("--supplement", metavar="FOLDER", help="also write data and a script that checks them alone")
    group.add_argument("--full", action="store_true", help="print everything, however long")
    group.add_argument("--no-prose", action="store_true", help="the equations and their constants alone")
    group.add_argument("--form", choices=("formula", "kets", "matrix"), help="for LaTeX; default: the most readable")
    group.add_argument("--width", type=_width, help="for LaTeX: column, page or a number of points")


def _add_gauge(command: argparse.ArgumentParser) -> None:
    _add_choice(command, "--gauge", _gauges, "default: cholesky; sqrt for a symbolic d")


def _add_assume(command: argparse.ArgumentParser) -> None:
    command.add_argument("--assume", action="append", metavar="RANGE", help='the range of parameters, such as "0<p<1"')


def _add_task(group: argparse._ActionsContainer) -> None:
    group.add_argument("--calls", type=int, metavar="K", help="calls of the unknown channel; default: 1")
    _add_choice(group, "--strategy", _strategies, "default: sequential; general has no causal order")
    group.add_argument(
        "--channel", action="append", metavar="FILE", help="for discrimination: an exact channel; repeat it"
    )
    group.add_argument("--priors", metavar="P,Q", help="for discrimination; default: equal")


def _add_input(command: argparse.ArgumentParser) -> None:
    command.add_argument("file", metavar="FILE", help="a matrix or a stack in any usual format, or a saved result")
    command.add_argument("--dims", type=integers, help="the wires' dimensions in time order, such as 2,2,2,2")
    command.add_argument("--order", type=integers, help="the wire of each tensor factor, such as 3,2,1,0")
    command.add_argument("--variable", metavar="NAME", help="which matrix: C, result.choi, T{3}, W(:,:,2) or w[0]")
    _add_choice(command, "--as", _representations, "what the matrix stands for; default: choi", "representation")
    _add_assume(command)
    group = command.add_argument_group("floating-point input")
    group.add_argument("--exactify", action="store_true", help="find the exact comb that the floats stand for")
    group.add_argument("--repair", action="store_true", help="as --exactify, but failing that take a valid comb nearby")
    group.add_argument("--tolerance", type=float, help="the most that an entry may move; default: 1e-4")
    group.add_argument("--field", metavar="NUMBERS", help='generators of the number field, such as "sqrt(5)"')


def parser() -> argparse.ArgumentParser:
    """Build the parser of the commands ``derive``, ``realize`` and ``check``."""
    top = argparse.ArgumentParser(
        prog="exactcomb",
        description="Turn a quantum comb into the isometries that implement it with the least memory, exactly.",
        epilog=_STATUS,
        allow_abbrev=False,
    )
    top.add_argument("--version", action="version", version=f"exactcomb {__version__}")
    commands = top.add_subparsers(dest="command", required=True)

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=purpose, description=purpose, epilog=_STATUS, allow_abbrev=False)

    derive = command("derive", "find the optimal comb for a task, with its proof and its isometries")
    _add_choice(derive, "task", _tasks, "the figure of merit")
    derive.add_argument("-d", type=int, metavar="D", help="the dimension; leave it out for every d at once")
    _add_task(derive)
    _add_assume(derive)
    derive.add_argument(
        "--heralded", action="store_true", help="the greatest probability of an exact result, with a flag that says so"
    )
    _add_gauge(derive)

    realize = command("realize", "turn the comb in a file into minimal isometries")
    _add_input(realize)
    _add_gauge(realize)
    realize.add_argument("--compress", action="store_true", help="keep only the memory that later teeth can read")
    _add_choice(realize, "--to", _representations, "write the channel in this representation, and not as isometries")

    check = command("check", "say whether a file holds a comb, and test claims about it")
    _add_input(check)
    claims = check.add_argument_group("claims")
    merit = claims.add_mutually_exclusive_group()
    _add_choice(merit, "--task", _tasks, "the figure of merit; d and the calls follow from the dims")
    merit.add_argument("--omega", metavar="FILE", help="your own exact Ω, laid out like the comb")
    _add_task(claims)
    claims.add_argument("--score", metavar="VALUE", help="claim that the comb scores this")
    claims.add_argument(
        "--dual", metavar="FILE", help="a numerical dual point: enclose the optimum in an exact interval"
    )
    claims.add_argument("--optimum", metavar="LOW,HIGH", help="claim that the optimum lies in this interval")
    claims.add_argument(
        "--isometries", nargs="+", metavar="FILE", help="claim that these, one for each tooth, realise it"
    )

    for each in (derive, realize, check):
        _add_output(each)
    return top
