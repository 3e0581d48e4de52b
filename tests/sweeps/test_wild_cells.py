"""The first few of the cells that `python -m tests.sweeps.proofs` runs by the thousand."""

import pytest

from tests.support.wild_cells import bare_cell, wild_cell
from tests.sweeps.proofs import HONEST, verdicts
from tests.sweeps.size import many

CELLS = many(200)


@pytest.mark.sweep
@pytest.mark.parametrize("make", [wild_cell, bare_cell])
def test_no_claim_is_false(make):
    found = {seed: verdicts(seed, make) for seed in range(CELLS)}
    assert {seed: own for seed, own in found.items() if not HONEST.issuperset(own)} == {}
    assert sum(own[0] == "proved optimal" for own in found.values()) > 0.7 * CELLS
