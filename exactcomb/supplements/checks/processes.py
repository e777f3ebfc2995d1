"""The conditions on a process matrix, whose slots need have no causal order."""

from itertools import product
from types import SimpleNamespace as Record

from exactcomb.supplements.checks.optimum import Conditions, check_optimum


def process_conditions(inputs: list[list[int]], outputs: list[list[int]]) -> Conditions:
    """Return a condition for each set of parties: they cannot all signal once the others are traced out.

    A party receives the outputs of one tooth, and gives the next tooth its inputs. The first one receives nothing.
    """
    parties = list(zip([outputs[0][:0], *outputs], inputs))
    conditions = []
    for chosen in filter(any, product((False, True), repeat=len(parties))):
        others = [received + given for (received, given), is_in in zip(parties, chosen) if not is_in]
        conditions.append(([given for (_, given), is_in in zip(parties, chosen) if is_in], sum(others, outputs[-1])))
    return conditions


def check(case: Record) -> str:
    return "among process matrices " + check_optimum(case, process_conditions)
