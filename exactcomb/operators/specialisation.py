"""What ``subs`` does, for every kind of object."""

from __future__ import annotations

from typing import Any

import sympy

from exactcomb.algebra.domain import Domain
from exactcomb.algebra.numbers import Scalar
from exactcomb.algebra.reading import Substitution, assignments
from exactcomb.errors import InputError
from exactcomb.operators.diagrams import DiagramTensor
from exactcomb.operators.tensor import Tensor
from exactcomb.operators.wires import as_dimension


class Specialisation:
    """A ``subs``: the values are checked against a range, and then put into scalars and tensors.

    Unless ``bounded``, the ends of the range are let in: that is for results which are proved afresh. Values
    beyond them never are, since signs were taken out of roots on the strength of the range.
    """

    def __init__(
        self,
        arguments: tuple[Any, ...],
        symbols: set[sympy.Symbol],
        domain: Domain,
        hint: str = "",
        bounded: bool = True,
    ) -> None:
        self.values = assignments(*arguments)
        symbols = symbols.union(domain.integers, *(r.symbols for r in domain.relations))
        self.point = {s: self.values[str(s)] for s in sorted(symbols, key=str) if str(s) in self.values}
        self.where = ", ".join(f"{s} = {v}" for s, v in self.point.items())
        for value in self.point.values():
            if value.has(sympy.Float):
                raise InputError(f"{value} is a float: write it as a fraction, such as Rational(1, 3)")
        if (broken := domain.violated(self.point, closed=not bounded and not domain.integers)) is not None:
            raise InputError(f"{self.where} is outside the conditions, which need {broken}{hint}")
        self._put = Substitution(self.values, domain.after(self.values))

    @property
    def domain(self) -> Domain:
        return self._put.domain

    def scalar(self, x: Scalar) -> Scalar:
        try:
            return self._put(x)
        except ZeroDivisionError:
            raise InputError(f"the formula has a pole at {self.where}") from None

    def tensor(self, tensor: Tensor) -> Tensor:
        tensor = tensor.map(self.scalar) if tensor.parameters else tensor
        if not isinstance(tensor, DiagramTensor) or str(tensor.symbol) not in self.values:
            return tensor
        size = as_dimension(self.values[str(tensor.symbol)], symbolic=True)
        return tensor.as_matrix(size) if isinstance(size, int) else tensor.renamed(size)
