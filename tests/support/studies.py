"""Experiments with made-up results, for tests of what is concluded from them."""

from petripso import Config, Experiment, Run, Schedule, Settings
from petripso.experiment.plan import plan
from petripso.formats.systems.edits import choices_of
from petripso.search.firings import Progress
from tests.support.systems import system

THREE_KEYS = {"pso.c1": [1, 1.5, 2], "pso.c2": [1, 1.5, 2], "pso.particles": [10, 20, 40]}


def flat(text):
    return " ".join(str(text).split())


def made_up(result, vary=THREE_KEYS, systems=1, seeds=10, design="full"):
    """`result` takes the system's number, the seed and each level. It gives a makespan, "failed" or None."""
    settings = Settings(seeds=seeds, evaluations=500, inertia=((0.9, 0.5),), design=design)
    configs = [Config(system({"a": 1}, (1, f"a {n + 1}"), name=f"S{n}"), settings) for n in range(systems)]
    configs, planned = plan(configs, "mpso", choices_of(vary))
    runs = []
    for series in planned:
        for seed in series.seeds:
            value = result(int(series.system.name[1:]), seed, *series.variant.values())
            if value == "failed":
                runs.append(Run(*series.key, seed, error="it failed", variant=series.variant))
            elif value is not None:
                history = Progress(1, 1, 2 * value), Progress(2, 30, value)
                runs.append(Run(*series.key, seed, value, 500, 0.1, 500, history, variant=series.variant))
    best = {config.label: Schedule((), lower_bound=1) for config in configs}
    return Experiment(tuple(configs), tuple(planned), tuple(runs), best)
