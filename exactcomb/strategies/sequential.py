"""Each call may depend on the answers to all earlier ones."""

from __future__ import annotations

from exactcomb.strategies.ordered import Ordered


class Sequential(Ordered):
    name = "sequential"
