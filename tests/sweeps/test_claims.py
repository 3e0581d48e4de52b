"""The first few of the cases that `python -m tests.sweeps.claims` runs by the thousand."""

import pytest

from tests.sweeps.cases import INSIDE_KEYS, KEYS, OPTIONS, case_of, keys_of
from tests.sweeps.claims import outcome
from tests.sweeps.size import many

CASES = many(300)


@pytest.mark.sweep
@pytest.mark.parametrize("first", [0, CASES])
def test_no_claim_is_false(first):
    outcomes = {seed: outcome(seed) for seed in range(first, first + CASES)}
    assert {seed: result for seed, (result, is_fault, _) in outcomes.items() if is_fault} == {}
    assert sum(result.startswith("proved") for result, *_ in outcomes.values()) > 0.25 * CASES


@pytest.mark.sweep
@pytest.mark.parametrize("seed", [3975, 5957, 12165, 14359])
def test_cases_that_once_failed(seed):
    result, is_fault, _ = outcome(seed, has_floor_keys=False)
    assert not is_fault, result


@pytest.mark.sweep
def test_a_part_whose_arm_is_further_away_than_its_work_left_says():
    result, is_fault, _ = outcome(8009)
    assert not is_fault, result


@pytest.mark.long
@pytest.mark.sweep
def test_the_cases_cross_each_option_with_each_key():
    missing = {(option, key) for option in OPTIONS for key in KEYS}
    missing -= {("cycle", key) for key in INSIDE_KEYS}  # A cycle leaves the parts inside out.
    for case in map(case_of, range(3000)):
        missing -= {(option, key) for option in case.options for key in keys_of(case.cell)}
    assert not missing
