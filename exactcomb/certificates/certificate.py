"""The abstract base of optimality certificates: a primal and a dual point of an SDP, checked exactly."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

from exactcomb.algebra.numbers.scalars import Scalar
from exactcomb.algebra.ranges.domain import EVERYWHERE, Domain
from exactcomb.certificates.problem import Problem
from exactcomb.operators.labelled import OperatorCore
from exactcomb.operators.specialisation import Specialisation
from exactcomb.reductions.reduction import DualTooth
from exactcomb.strategies.strategy import Strategy
from exactcomb.tasks.figure_of_merit import TaskCore


@dataclass(frozen=True)
class Bounds:
    """Proved bounds, lower ≤ optimum ≤ upper, and the range of the parameters on which they hold."""

    lower: Scalar
    upper: Scalar
    domain: Domain = EVERYWHERE


class Certificate(ABC):
    """A primal and a dual point for one problem. They are unchecked until ``bounds`` has returned."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @property
    def task(self) -> TaskCore:
        return self.problem.task

    @property
    def strategy(self) -> Strategy:
        return self.problem.strategy

    @property
    def heralded(self) -> bool:
        return self.problem.heralded

    @property
    def has_comb(self) -> bool:
        """Whether the primal point can be given as an operator."""
        return True

    @abstractmethod
    def bounds(self) -> Bounds:
        """Rebuild Ω and the constraints, check both points exactly, and return the bounds that they prove.

        Raise ``VerificationError`` if either point is infeasible.
        """

    @abstractmethod
    def operators(self, domain: Domain) -> list[OperatorCore]:
        """Return the primal point as full operators: one, or those of success and of failure if it is heralded."""

    @abstractmethod
    def dual_point(self) -> list[DualTooth]:
        """Return the dual point, with one item for each tooth, or a single one for the general strategy."""

    @property
    @abstractmethod
    def points(self) -> tuple[object, ...]:
        """The data that distinguish this certificate from another one for the same problem."""

    def at_values(self, problem: Problem, put: Specialisation) -> Certificate | None:
        """Return the points at these values, as an unchecked certificate for ``problem``, or None if there are none."""
        return None

    def memory_dims(self) -> tuple[int, ...] | None:
        """Return the ranks of the reduced combs, or None if they cannot be found without the full operator."""
        return None

    def circuit_work(self) -> float:
        """Return a rough count of the bit operations needed to build and factor the full comb."""
        return 0.0
