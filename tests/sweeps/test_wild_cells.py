"""WILD_CELLS=20000 makes this a long run, as `python -m tests.sweeps.proofs 20000` does on two cores."""

import os

import pytest

from tests.sweeps.proofs import HONEST, verdicts

CELLS = int(os.environ.get("WILD_CELLS", "100"))


@pytest.mark.timeout(5 * CELLS)
def test_no_claim_on_a_wild_cell_is_false():
    found = {seed: verdicts(seed) for seed in range(CELLS)}
    assert {seed: own for seed, own in found.items() if not HONEST.issuperset(own)} == {}
    assert sum(own[0] == "proved optimal" for own in found.values()) > 0.7 * CELLS
