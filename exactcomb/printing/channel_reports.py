"""The reports on a channel in another representation, and on the causal robustness of a process."""

from __future__ import annotations

from exactcomb.algebra.numbers.scalars import sign
from exactcomb.certificates.robustness import RobustnessCore
from exactcomb.combs.representations import WORDS
from exactcomb.networks.conversion import Converted
from exactcomb.printing import reports
from exactcomb.printing.blocks import Heading, LinearMap, Math, Paragraph, Report
from exactcomb.printing.bounds import bound_equations
from exactcomb.printing.notation import same

_LETTERS = {
    "choi": same("C"),
    "state": Math("ρ", r"\rho"),
    "kraus": same("K"),
    "ptm": same("R"),
    "chi": Math("χ", r"\chi"),
}


def of_converted(found: Converted) -> Report:
    """Yield a channel's matrices in one representation, with the conditions under which their formulas hold."""
    yield Paragraph(f"This is the channel as {WORDS[found.name]}.", " No smaller set exists." * (found.name == "kraus"))
    letter = _LETTERS.get(found.name, same("S"))
    for n, matrix in enumerate(found.matrices):
        name = letter + Math(f"_{n}", f"_{{{n}}}") if found.is_list else letter
        yield LinearMap(name, matrix, None, matrix.shape[:1], matrix.shape[1:], found.domain, is_grid=True)
    symbols = set().union(*(matrix.parameters for matrix in found.matrices))
    yield from reports.conditions(found.domain.condition(symbols), symbols, found.domain)


def separability(found: RobustnessCore) -> Paragraph:
    """Return the sentence that says whether the process is a mixture of the two causal orders."""
    if not found.bounds.upper:
        return Paragraph("It is causally separable: it is proved to be a mixture of the two orders of its slots.")
    if sign(found.bounds.lower) <= 0:
        return Paragraph("Whether it is causally separable is undecided: it is very near a mixture of the two orders.")
    if found.process.dims[0] == 1:
        return Paragraph("It is not causally separable: a witness proves that it is no mixture of the two orders.")
    return Paragraph(
        "A witness proves that it is no mixture of two fixed orders. An order that is chosen by measuring the global "
        "input does not count as such a mixture."
    )


def of_robustness(found: RobustnessCore) -> Report:
    """Yield the report on a causal robustness: its bounds, the verdict, and the witness and mixture that prove them."""
    noise = "white noise" if found.noise == "white" else "the best process"
    yield Heading(f"Causal robustness against {found.noise} noise")
    yield bound_equations(same("r"), found.bounds)
    yield Paragraph(
        same("r"),
        " is the least weight for which ",
        same("W + r N"),
        f" is the sum of a multiple of a comb for each order of the two slots, where N is {noise}.",
    )
    yield separability(found)
    if sign(found.bounds.lower) > 0:
        yield Paragraph("The witness ", same("S"), " is nonnegative on each such comb, and at most 1 on the noise.")
        yield from reports.shown(found.witness, same("S"))
    yield Paragraph("The two multiples of combs follow. In the first, slot 1 comes first.")
    for number, part in enumerate(found.mixture, 1):
        yield from reports.shown(part, Math(f"W_{number}", f"W_{{{number}}}"))
