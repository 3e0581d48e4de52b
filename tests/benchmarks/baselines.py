"""The built-in algorithms side by side, and what the same search costs in Python."""

import time
from functools import partial
from statistics import fmean, median

import petripso
from petripso.algorithms import mpso
from petripso.own_algorithms import run_trial
from petripso.swarm.pso import run_swarm
from petripso.warmup import warm_up_own_swarm, warm_up_swarm
from tests.benchmarks.measuring import measure_command, show

CELLS = ["fms_c2", "fms_c1"]
AT_EQUAL_TIME = (
    "compare In01-In16 --algorithms pso,mpso,random,sa,ga,rule,beam,astar,solve --vary rule.priority=fifo,spt,lwr,mwr "
    "--inertia 0.9:0.5 --time-limit 1 --seeds 3 --format markdown"
)


def measure_quality(_options):
    options = {"evaluations": 400_000, "seed": 500, "seeds": 10, "inertia": (0.9, 0.5)}
    for timing in ("sequence", "earliest"):
        rows = []
        for algorithm in ("mpso", "ga", "sa"):
            experiment = petripso.run(CELLS, algorithms=algorithm, set={"pso.timing": timing}, **options)
            rows.append(
                [
                    timing,
                    algorithm,
                    *(f"{fmean(each):.1f} / {min(each)}" for each in map(experiment.makespans, experiment.series)),
                ]
            )
        show(rows, "Timing", "Algorithm", *CELLS)


def measure_equal_time(_options):
    print(measure_command(*AT_EQUAL_TIME.split()).output)


def processor_seconds(function, *arguments):
    began = time.thread_time()
    return function(*arguments), time.thread_time() - began


def measure_python_swarm(_options):
    warm_up_swarm()
    warm_up_own_swarm()
    rows = []
    for config in map(petripso.load, CELLS):
        system, settings, ratios = config.system, config.settings, []
        for inertia in settings.inertia:
            compiled, theirs = processor_seconds(run_swarm, system, settings, 0, inertia, True)
            plain, ours = processor_seconds(run_trial, partial(mpso, inertia=inertia), system, settings, 0, True)
            assert plain == compiled
            ratios.append(ours / theirs)
        rows.append([system.name, median(ratios), max(ratios), *costs_of_a_trial(config)])
    show(rows, "System", "Python over built-in", "At worst", "evaluate, µs", "decode, µs", "random_sequence, µs")


def costs_of_a_trial(config, count=2_000):
    trial = petripso.trial(config, evaluations=10**9)
    genes = [(trial.random_sequence(), trial.random_routes()) for _ in range(count)]
    calls = (
        lambda: [trial.evaluate(sequence) for sequence, _ in genes],
        lambda: [trial.decode(*each) for each in genes],
        lambda: [trial.random_sequence() for _ in genes],
    )
    return [1e6 / count * min(processor_seconds(call)[1] for _ in range(7)) for call in calls]
