"""A reader of the LaTeX that exactcomb writes, sharing no code with the printer. It evaluates with mpmath."""

import re

import mpmath
import numpy as np

TOKEN = re.compile(r"\\left\||\\right\||\|[0-9,]+\\rangle|\\[A-Za-z]+|[0-9]+(?:\.[0-9]+)?|\S")
SILENT = re.compile(r"\\(?:left|right|[bB]ig[lr])(?=[()])|\\quad \{\}|\\times(?! 10)|\\cdot|\\,|&")


class Formula:
    def __init__(self, text, names, ket=None):
        self.tokens, self.names, self.ket = TOKEN.findall(SILENT.sub(" ", text))[::-1], names, ket

    def peek(self):
        return self.tokens[-1] if self.tokens else ""

    def sum(self):
        total = 0
        while self.peek() not in ("", ")", "}", r"\right|"):
            term = -1 if self.peek() == "-" else 1
            if self.peek() in "+-":
                self.tokens.pop()
            while self.peek() not in ("", "+", "-", ")", "}", r"\right|"):
                term = term / self.atom() if self.peek() == "/" and self.tokens.pop() else self.power() * term
            total = term + total
        return total

    def raised(self, value):
        if self.peek() == "^":
            self.tokens.pop()
            return value ** self.atom()
        return value

    def power(self):
        return self.raised(self.atom())

    def atom(self):
        token = self.tokens.pop()
        if token in ("(", "{", r"\left|"):
            value = self.sum()
            self.tokens.pop()
            return abs(value) if token == r"\left|" else value
        if token == r"\frac":
            return self.atom() / self.atom()
        if token == r"\sqrt":
            return mpmath.sqrt(self.atom())
        if token in (r"\cos", r"\sin"):
            exponent = self.tokens.pop() and self.atom() if self.peek() == "^" else 1
            angle = self.atom() * self.atom() if self.peek().isdigit() else self.atom()
            return getattr(mpmath, token[1:])(angle) ** exponent
        if token.endswith(r"\rangle"):
            return self.ket(token)
        if token[0].isdigit():
            return mpmath.mpf(token)
        if self.peek() == "_":
            self.tokens.pop()
            token += f"_{{{int(self.atom())}}}"
        value = {"i": 1j, "e": mpmath.e, r"\pi": mpmath.pi, **self.names}[token]
        return Formula(value, self.names).sum() if isinstance(value, str) else value


def equations(tex):
    """(left, right) for each equation, with its continuation lines joined."""
    found = []
    for body in re.findall(r"\\begin\{align\*\}\n(.*?)\n\\end\{align\*\}", tex, re.DOTALL):
        for line in [body] if re.search(r"\\begin\{(array|smallmatrix)", body) else body.split(" \\\\\n"):
            left, right = (part.strip() for part in line.split("&", 1))
            if left:
                found.append([left, re.sub(r"^(=|:|\\mapsto)", "", right)])
            else:
                found[-1][1] = re.sub(r"\\backslash \\quad ", "", f"{found[-1][1]} {right}")
    return found


def named_roots(tex, listed):
    """Each root from its polynomial and its approximate value."""
    polynomials = [right for left, right in listed if left == "0"]
    groups = [re.findall(r"(\w_\{\d+\}) \\approx (\S+?)\$", line) for line in tex.splitlines() if "root" in line]
    names = {left: right for left, right in listed if re.fullmatch(r"[a-z]_\{\d+\}", left)}
    for group, polynomial in zip(groups, polynomials):
        for name, start in group:

            def value(t, polynomial=polynomial):
                return Formula(polynomial, {**names, "t": t}).sum()

            names[name] = mpmath.findroot(value, (mpmath.mpf(start), mpmath.mpf(start) + 1e-9), verify=False)
    return names


def read_maps(tex, legs, values):
    """The matrices of a report, as arrays. ``legs`` lists (output dims, input dims) for each in turn."""
    with mpmath.workdps(400):
        listed = equations(tex)
        names = named_roots(tex, listed) | {name: mpmath.mpf(value) for name, value in values.items()}
        pieces = re.split(
            r"\$[A-Z](?:_\{\d+\})?\$ maps|(?=Rows 0 to \d+, columns 0 )|(?=\\begin\{align\*\}\n[A-Z](?:_\{\d+\})? &=)",
            tex,
        )[1:]
        assert len(pieces) == len(legs)
        return [_read_map(piece, *shape, names) for piece, shape in zip(pieces, legs)]


def _index(label, dims):
    digits = label[1:].removesuffix(r"\rangle")
    kept = [n for n in dims if n > 1] or [1]
    return int(
        np.ravel_multi_index([int(x) for x in (digits if len(digits) == len(kept) else digits.split(","))], kept)
    )


def _read_map(tex, outputs, inputs, names):
    array, listed = np.zeros((int(np.prod(outputs)), int(np.prod(inputs))), complex), equations(tex)
    pattern = r"(.*?)\\left\(\\begin\{\w+\}(?:\{c+\})?\n(.*)\n\\end.*"
    tables = filter(None, (re.fullmatch(pattern, right, re.DOTALL) for _, right in listed))
    for table, corner in zip(tables, re.findall(r"Rows (\d+) to \d+, columns (\d+)", tex) or [(0, 0)]):
        factor = Formula(table[1], names).sum() if table[1].strip() else 1
        for i, row in enumerate(table[2].split("\\\\\n"), int(corner[0])):
            for j, cell in enumerate(row.split("&"), int(corner[1])):
                array[i, j] = complex(Formula(cell, names).sum() * factor)

    def ket(label):
        vector = mpmath.zeros(len(array), 1)
        vector[_index(label, outputs)] = 1
        return vector

    for left, right in listed:
        if left.startswith("|"):
            array[:, _index(left, inputs)] = [complex(x) for x in Formula(right, names, ket).sum()]
    return array
