"""Make the pictures in docs/pictures/. This needs pdflatex with TikZ, and pdftocairo.

Each SVG file ends with a hash of its source, from which a test tells whether the picture is out of date.
"""

import hashlib
import inspect
import io
import re
import subprocess
import tempfile
from pathlib import Path

from sympy import Matrix, Symbol, diag, eye, sqrt

from exactcomb import Comb, Operator, choi, compress, figure, latex, link, optimize, plot, tasks

FOLDER = Path(__file__).parent / "pictures"

# One page that fits its contents. Its ground is white, so that it can be read on a dark background too.
PAGE = r"""\documentclass{article}
\usepackage{amsmath,amssymb,tikz}
\tikzset{comb/.style={draw, fill=blue!12}, call/.style={draw, fill=orange!25, minimum size=16pt, inner sep=2pt},
  sketch/.style={x=1pt, y=1pt, font=\footnotesize, >=latex}}
\begin{document}
\setbox0=\hbox{\scalebox{<scale>}{\setlength{\fboxsep}{6pt}\colorbox{white}{<contents>}}}
\pdfpagewidth=\wd0 \pdfpageheight=\dimexpr\ht0+\dp0\relax \hoffset=-1in \voffset=-1in
\shipout\box0
\end{document}
"""

COMB = r"""\begin{tikzpicture}[sketch]
\path[comb] (30,0) -- (30,46) -- (54,46) -- (54,14) -- (124,14) -- (124,46) -- (148,46) -- (148,0) -- cycle;
\draw[->] (4,34) -- node[above] {0} (30,34);
\draw[->] (54,34) -- node[above] {1} (78,34);
\draw[densely dashed] (78,24) rectangle (100,44);
\draw[->] (100,34) -- node[above] {2} (124,34);
\draw[->] (148,34) -- node[above] {3} (174,34);
\node at (42,55) {tooth 1}; \node at (89,55) {slot}; \node at (136,55) {tooth 2}; \node at (89,7) {memory};
\draw[->] (64,-10) -- (104,-10) node[right] {time};
\end{tikzpicture}"""

COLLISIONS = r"""\begin{tikzpicture}[sketch]
\draw[very thick] (14,8) node[left] {$|0\rangle$} -- node[below] {$e_0$} (40,8);
\draw[very thick] (64,8) -- node[below] {$e_1$} (124,8);
\draw[very thick] (148,8) -- node[below] {$e_2$} (174,8) node[right] {discard};
\path[comb] (40,0) rectangle node {$G$} (64,42); \path[comb] (124,0) rectangle node {$G$} (148,42);
\draw[->] (14,32) -- node[above] {0} (40,32);
\draw[->] (64,32) -- node[above] {1} (85,32);
\draw[densely dashed] (85,23) rectangle (103,41);
\draw[->] (103,32) -- node[above] {2} (124,32);
\draw[->] (148,32) -- node[above] {3} (174,32);
\end{tikzpicture}"""

LEARNING = r"""\begin{tikzpicture}[sketch]
\path[comb] (30,0) -- (30,46) -- (54,46) -- (54,14) -- (124,14) -- (124,68) -- (148,68) -- (148,0) -- cycle;
\node[call] (U) at (89,34) {$U$};
\draw[->] (54,34) -- node[above] {1} (U);
\draw[->] (U) -- node[above] {2} (124,34);
\draw[->] (100,58) -- node[above] {0} (124,58);
\draw[->] (148,58) -- node[above] {3} (174,58);
\node at (42,-8) {no input}; \node at (136,-8) {two inputs};
\end{tikzpicture}"""

STRATEGIES = r"""\begin{tikzpicture}[sketch]
\path[comb] (0,0) -- (0,54) -- (10,54) -- (10,8) -- (46,8) -- (46,54) -- (56,54) -- (56,0) -- cycle;
\foreach \y in {21,43} \draw (10,\y) -- node[call] {$U$} (46,\y);
\draw (-7,32) -- (0,32) (56,32) -- (63,32);
\node at (28,-10) {parallel\strut};
\begin{scope}[xshift=82pt]
\path[comb] (0,0) -- (0,44) -- (10,44) -- (10,8) -- (40,8) -- (40,44) -- (50,44) -- (50,8) -- (80,8) -- (80,44)
  -- (90,44) -- (90,0) -- cycle;
\foreach \x in {10,50} \draw (\x,32) -- node[call] {$U$} ++(30,0);
\draw (-7,32) -- (0,32) (90,32) -- (97,32);
\node at (45,-10) {sequential\strut};
\end{scope}
\begin{scope}[xshift=198pt]
\path[comb] (0,0) -- (0,54) -- (10,54) -- (10,32) -- (46,32) -- (46,54) -- (56,54) -- (56,0) -- (46,0) -- (46,22)
  -- (10,22) -- (10,0) -- cycle;
\foreach \y in {9,45} \draw (10,\y) -- node[call] {$U$} (46,\y);
\draw (-7,27) -- (0,27) (56,27) -- (63,27);
\node at (28,-10) {general\strut};
\end{scope}
\end{tikzpicture}"""


def page(contents, scale=1.6):
    return PAGE.replace("<scale>", str(scale)).replace("<contents>", contents.strip())


def thermal_collisions():
    """Return the comb of a qubit that collides twice with one thermal qubit."""
    gate = Matrix([[5, 0, 0, 0], [0, 3, 4, 0], [0, -4, 3, 0], [0, 0, 0, 5]]) / 5
    steps = [choi([gate], input={2 * k: 2, f"e{k}": 2}, output={2 * k + 1: 2, f"e{k + 1}": 2}) for k in (0, 1)]
    return Comb.from_operator(link(Operator(diag(2, 1) / 3, {"e0": 2}), *steps).partial_trace("e2"))


def sources():
    """Return the LaTeX source of each picture, by its name. The first four are exactcomb's own output."""
    inverter = optimize(tasks.inversion(Symbol("d"))).network
    document = latex(inverter, standalone=True).partition(r"\begin{document}")[2].partition(r"\end{document}")[0]
    return {
        "inverter": page(figure(inverter)),
        "inverter-page": page(rf"\begin{{minipage}}{{345pt}}{document}\end{{minipage}}", scale=1.2),
        "four-calls": page(figure(optimize(tasks.inversion(2, calls=4)).circuit, width="page")),
        "compressed": page(figure(compress(thermal_collisions()))),
        "comb": page(COMB),
        "collisions": page(COLLISIONS),
        "learning": page(LEARNING),
        "strategies": page(STRATEGIES),
    }


def pieces():
    """Return the axes of the plot in the guide to formulas."""
    g = Symbol("gamma")
    kraus = [diag(1, sqrt(1 - g)), Matrix([[0, sqrt(g)], [0, 0]])]
    channels = [
        Comb(kraus, (2, 2), representation="kraus", assume=[g >= 0, g <= 1]),
        Comb([eye(2)], (2, 2), representation="kraus"),
    ]
    return plot(*(optimize(tasks.discrimination(channels, calls=calls)) for calls in (1, 2)))


PLOTS = {"pieces": pieces}


def all_sources():
    """Return the source of every picture. That of a plot is the Python function that draws it."""
    return sources() | {name: inspect.getsource(draw) for name, draw in PLOTS.items()}


def plotted(name):
    """Return a plot as SVG, at one and a half times its size on paper."""
    file = io.StringIO()
    PLOTS[name]().figure.savefig(
        file, format="svg", metadata={"Date": None, "Creator": None, "Format": None, "Type": None}
    )
    return re.sub(
        r'(width|height)="([\d.]+)pt"', lambda found: f'{found[1]}="{1.5 * float(found[2]):g}pt"', file.getvalue()
    )


def stamp(source):
    """Return the last line of the picture that is made from this source."""
    return f"<!-- source {hashlib.sha256(source.encode()).hexdigest()} -->\n"


def as_svg(source):
    """Compile a source, and return its one page as SVG."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "picture.tex").write_text(source)
        subprocess.run(["pdflatex", "-interaction=batchmode", "-halt-on-error", "picture.tex"], cwd=folder, check=True)
        subprocess.run(["pdftocairo", "-svg", "picture.pdf", "picture.svg"], cwd=folder, check=True)
        svg = Path(folder, "picture.svg").read_text()
    return re.sub(r"(\.\d{3})\d+", r"\1", svg)  # three decimals of a point are plenty


if __name__ == "__main__":
    for name, source in all_sources().items():
        (FOLDER / f"{name}.svg").write_text((plotted(name) if name in PLOTS else as_svg(source)) + stamp(source))
