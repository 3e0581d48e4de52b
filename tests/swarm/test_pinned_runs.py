"""Short runs as release 0.3.0 made them. A change to any rule of the method changes these figures."""

import pytest

import petripso
from tests.conftest import write

# Its times are so small that SGO often accepts a worse child, which it hardly ever does on the paper's cell.
FINE_CELL = """
resources: {r: 1, m: 2, k: 1}
parts:
  A: {count: 6, route: [r: 0.1, {m: 0.7, k: 0.5}, r: 0.1, k: 0.3]}
  B: {count: 6, route: [k: 0.4, r: 0.2, m: 0.5]}
"""


@pytest.mark.parametrize(
    ("system", "budget", "pso", "mpso"),
    [
        ("fms_c2", {"iterations": 60}, (1200, 6, (41, 814, 410)), (2396, 6, (41, 1624, 416))),
        ("fms_c1", {"evaluations": 1500}, (1500, 14, (43, 845, 505)), (1500, 6, (34, 1323, 535))),
        ("fine.yaml", {"iterations": 60}, (1200, 5, (26, 505, 6)), (2388, 6, (27, 1068, 5.9))),
    ],
)
def test_both_swarms_at_a_falling_weight(system, budget, pso, mpso):
    """Each run's evaluations, how often its best improved, and the last of those gains."""
    write("fine.yaml", FINE_CELL)
    # The pulls differ, so that they cannot change places unseen.
    runs = petripso.run(system, seeds=1, inertia=(0.9, 0.5), set={"pso.c1": 1.5, "pso.c2": 2.5}, **budget).runs
    assert [(run.evaluations, len(run.history), run.history[-1]) for run in runs] == [pso, mpso]
