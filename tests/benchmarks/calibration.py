"""How often the tests find that MPSO differs from itself, or that a key matters which changes nothing."""

from dataclasses import replace

import numpy as np

import petripso
from petripso import Experiment, Run
from petripso.experiment.plan import plan
from petripso.experiment.statistics import SIGNIFICANCE, compare_algorithms
from tests.benchmarks.measuring import show
from tests.conftest import ROOT
from tests.support.studies import made_up

DRAWS, POOL = 200, 2_000
SYSTEMS = {"mostly ties": ROOT / "tests/experiment/inputs/skewed.yaml", "few ties": "fms_c2"}


def pool_of(source):
    """The config, and the makespans of real runs: a row for each seed, and a column for each inertia range."""
    experiment = petripso.run(source, algorithms="mpso", particles=5, iterations=200, seeds=POOL)
    return experiment.configs[0], np.array([experiment.makespans(series) for series in experiment.series]).T


def false_findings(config, pool, seeds, has_single_runs):
    """Both rivals get seeds of their own from the pool. One with single runs gets each at a random range."""
    config = replace(config, settings=replace(config.settings, seeds=seeds))
    configs, planned = plan([config], {"A": "mpso", "B": "random" if has_single_runs else "mpso"})
    rng, found = np.random.default_rng(0), 0
    for _ in range(DRAWS):
        ours, theirs = rng.choice(pool, (2, seeds), replace=False)
        theirs = rng.permuted(theirs, axis=1)[:, :1] if has_single_runs else theirs
        columns = zip(planned, [*ours.T, *theirs.T], strict=True)
        runs = [Run(*series.key, seed, int(value)) for series, column in columns for seed, value in enumerate(column)]
        (test,) = compare_algorithms(Experiment(tuple(configs), tuple(planned), tuple(runs), {}))
        found += test.p_holm <= SIGNIFICANCE
    return f"{found / DRAWS:.1%}"


def false_effects(pool, seeds):
    """Each level of each of three keys gets runs from the pool, so no key changes more than the random stream."""
    rng, found = np.random.default_rng(0), 0
    for _ in range(DRAWS):
        values = iter(rng.choice(pool.ravel(), 27 * seeds, replace=False).tolist())
        effects = petripso.report(made_up(lambda *_, values=values: next(values), seeds=seeds)).effects
        found += any(effect.verdict == "matters" for effect in effects)
    return f"{found / DRAWS:.1%}"


def measure(_options):
    rows = []
    for kind, source in SYSTEMS.items():
        config, pool = pool_of(source)
        ties = f"{kind} ({np.mean(pool == np.bincount(pool.ravel()).argmax()):.0%})"
        for rival, has_single_runs in (("four ranges", False), ("single runs", True)):
            rows.append([ties, rival, *(false_findings(config, pool, n, has_single_runs) for n in (10, 30, 100))])
        rows.append([ties, "three keys", false_effects(pool, 10), "", ""])
    show(rows, "Results", "Four ranges against", "10 seeds", "30 seeds", "100 seeds")
