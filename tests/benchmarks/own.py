"""What a user's own algorithm can do: the cost of `decode`, and the manual's genetic algorithm beside MPSO."""

import sys
import tempfile
from pathlib import Path
from statistics import median

import petripso
from tests.benchmarks.measuring import show, timed
from tests.conftest import ROOT
from tests.test_docs import blocks

SYSTEMS = ["In01", "In05", "In09"]


def cost_of_decoding(name):
    trial = petripso.trial(name, evaluations=10**9)
    genes = [(trial.random_sequence(), trial.random_routes()) for _ in range(2_000)]
    return median(
        timed(lambda: [trial.decode(*each).makespan for each in genes])[1]
        / timed(lambda: [trial.evaluate(each[0]).makespan for each in genes])[1]
        for _ in range(9)
    )


def measure(_options):
    show([[name, cost_of_decoding(name)] for name in ("small", *SYSTEMS, "In16")], "System", "decode / evaluate")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "ga.py").write_text(blocks(ROOT / "docs/algorithms.md")[0][1])
        sys.path.append(folder)
        print(petripso.report(petripso.run(SYSTEMS, algorithms="mpso,GA=ga:search", evaluations=100_000, control="GA")))
