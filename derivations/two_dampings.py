"""Telling two amplitude-damping channels apart: the formula in three pieces, their circuits, and the figure."""

from pathlib import Path

from sympy import Matrix, Rational, Symbol, diag, sqrt

from exactcomb import Comb, latex, optimize, plot, tasks

c = Symbol("c", real=True)


def damping(amplitude, assume=None):
    kraus = [diag(1, amplitude), Matrix([[0, sqrt(1 - amplitude**2)], [0, 0]])]
    return Comb(kraus, (2, 2), representation="kraus", assume=assume)


optimum = optimize(tasks.discrimination([damping(c, [c >= 0, c <= 1]), damping(Rational(4, 5))]))
print(optimum)
figure = Path(__file__).with_name("two_dampings_figure.pdf")
plot(optimum).figure.savefig(figure, metadata={"CreationDate": None})

INTRODUCTION = r"""\noindent One channel damps the amplitude of $|1\rangle$ to $c$, and the other to $4/5$.
One of the two, each with the probability $1/2$, is called once.
\IfFileExists{two_dampings_figure.pdf}
{\begin{center}\includegraphics[width=\linewidth]{two_dampings_figure.pdf}\end{center}}{}
"""
page = latex(optimum, standalone=True, width="column")
page = page.replace("\\begin{document}\n", "\\usepackage{graphicx}\n\\begin{document}\n" + INTRODUCTION)
Path(__file__).with_suffix(".tex").write_text(page)
