"""The quick, seeded part of the search in random_families.py."""

import pytest
from random_families import FIRST_SEED_WITH_DECAYS, judge_dimension, judge_dimension_with_parameter, judge_family

# A run of quick ones, and then those on which a fault once showed.
SEEDS = [*range(1, 10), 337, 456, 573]


@pytest.mark.parametrize("seed", SEEDS)
def test_mpmath_agrees_with_every_verdict_rank_and_isometry(seed):
    assert judge_family(seed) != "declined"


@pytest.mark.parametrize("seed", range(16))
def test_numpy_agrees_at_dimensions_one_to_six(seed):
    assert judge_dimension(seed)


@pytest.mark.parametrize("seed", [2, 6, 7, 8, 9, 11, 12, 13, 31])
def test_mpmath_agrees_on_exponentials(seed):
    assert judge_family(FIRST_SEED_WITH_DECAYS + seed) != "declined"


@pytest.mark.parametrize("seed", range(12))
def test_numpy_agrees_on_a_dimension_with_a_parameter(seed):
    assert judge_dimension_with_parameter(seed)


def test_a_range_too_thin_for_one_elimination_is_declined():
    assert judge_family(4502) == "declined"
