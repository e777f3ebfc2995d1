"""Two calls: the best parallel, sequential and general strategy for each task, side by side."""

from pathlib import Path

import sympy
from sympy import Matrix, Rational, diag, eye, sqrt

from exactcomb import Comb, choi, optimize, tasks

STRATEGIES = ("parallel", "sequential", "general")
PLACES = 8


def channel(*kraus):
    return Comb.from_operator(choi(kraus, input=0, output=1))


def entry(optimum):
    """An exact value, or the ends of the proved interval, rounded outwards."""
    if optimum.value is not None:
        return rf"$\displaystyle {sympy.latex(sympy.together(optimum.value))}$"
    low, high = sympy.floor(optimum.lower * 10**PLACES), sympy.ceiling(optimum.upper * 10**PLACES)
    return rf"{{\scriptsize\shortstack{{$[0.{int(low):0{PLACES}},$ \\ $0.{int(high):0{PLACES}}]$}}}}"


def row(name, task, heralded=False):
    optima = [optimize(task, strategy=strategy, heralded=heralded) for strategy in STRATEGIES]
    return " & ".join([name, *map(entry, optima)]) + r" \\"


def table(title, rows):
    start = (
        r"\begin{center}\footnotesize\setlength{\tabcolsep}{3pt}\renewcommand{\arraystretch}{2.2}\begin{tabular}{lccc}"
    )
    header = " & ".join(["", *STRATEGIES]) + r" \\ \hline"
    return "\n".join([rf"\paragraph{{{title}}}\mbox{{}}", start, header, *rows, r"\end{tabular}\end{center}"])


# The channels of arXiv:2011.08300.
decay, flip = Rational(67, 100), Rational(13, 100)
damping = channel(diag(1, sqrt(1 - decay)), Matrix([[0, sqrt(decay)], [0, 0]]))
flipping = channel(sqrt(1 - flip) * eye(2), sqrt(flip) * Matrix([[0, 1], [1, 0]]))

unitary = {
    f"{name}, $d = {d}$": task(d, calls=2)
    for name, task, dimensions in [
        ("$U^{-1}$", tasks.inversion, (2, 3)),
        ("$U^T$", tasks.transposition, (2, 3)),
        ("$U^*$", tasks.conjugation, (3, 4)),
    ]
    for d in dimensions
}
document = [
    r"\documentclass[twocolumn]{article}\usepackage{amsmath}",
    r"\begin{document}\sloppy",
    "The best strategy with two calls. A general one need have no definite causal order.",
    "A single number is exact. A pair in brackets is an interval, and both its ends are proved.",
    table("Channel fidelity with the target.", [row(*pair) for pair in unitary.items()]),
    table("Heralded probability of the exact target.", [row(*pair, heralded=True) for pair in unitary.items()]),
    table(
        "Telling amplitude damping by $67/100$ from a bit flip by $13/100$.",
        [row("success", tasks.discrimination([damping, flipping], calls=2))],
    ),
    r"\end{document}",
]
Path(__file__).with_suffix(".tex").write_text("\n".join(document) + "\n")
