"""Random layouts are read rightly with their true recipes. Without, they are read rightly or refused."""

from functools import cache

import pytest
from layout_outcomes import REFUSED, RIGHT, Outcome, outcome
from random_layouts import layout

from roadstudy.schemas.recipe import Recipe

SEEDS = range(150)
LEAST_SHARE_READ_UNAIDED = 0.5


@cache
def unaided(seed: int) -> Outcome:
    return outcome(layout(seed), aided=False)


def failure(seed: int, result: Outcome) -> str:
    return f"{result.verdict}: {result.detail}\n\n{layout(seed).describe()}"


def test_a_seed_always_gives_the_same_file_and_a_valid_recipe():
    for seed in SEEDS:
        case = layout(seed)
        assert case == layout(seed)
        Recipe.model_validate(case.recipe)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_true_recipe_gives_the_tidy_rows(seed):
    result = outcome(layout(seed), aided=True)
    if result.verdict != RIGHT:
        pytest.fail(failure(seed, result), pytrace=False)


@pytest.mark.parametrize("seed", SEEDS)
def test_unaided_a_file_is_read_rightly_or_refused(seed):
    result = unaided(seed)
    if result.verdict not in (RIGHT, REFUSED):
        pytest.fail(failure(seed, result), pytrace=False)


def test_unaided_a_fair_share_is_read():
    share = sum(unaided(seed).verdict == RIGHT for seed in SEEDS) / len(SEEDS)
    assert share >= LEAST_SHARE_READ_UNAIDED
