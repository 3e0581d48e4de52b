"""MPSO's speed on one core: beside the plain-Python decoder, at ten times the lots, and beside a baseline program."""

import random
import subprocess
from dataclasses import replace
from statistics import median

import petripso
from petripso.control.policy import make_policy
from petripso.net.petri import build_net
from petripso.swarm.decoder import make_decoder, sorted_sequence
from petripso.swarm.pso import run_swarm
from petripso.warmup import warm_up_swarm
from tests import oracles
from tests.benchmarks.measuring import measure_command, show, timed
from tests.systems import with_lots_times

INERTIA = 0.9, 0.5
REPEATS = 5


def plain_seconds(system):
    net = build_net(system)
    policy, rng = make_policy(net, "paper"), random.Random(0)
    sequence, allowed = sorted_sequence(make_decoder(net, policy)).tolist(), oracles.asking(net, policy)
    shuffles = [rng.sample(sequence, len(sequence)) for _ in range(50)]
    return median(timed(oracles.plain_decode, net, allowed, each, rng.randrange)[1] for each in shuffles)


def measure(options):
    warm_up_swarm()
    rows = []
    for name in ("fms_c2", "fms_c1"):
        config = petripso.load(name)
        system, settings = config.system, config.settings
        seconds, evaluation, growth, ratios = [], [], [], []
        for seed in range(REPEATS):  # in turns, so that each ratio is of neighbours in time
            outcome, ours = timed(run_swarm, system, settings, seed, INERTIA, True)
            seconds.append(ours)
            evaluation.append(ours / outcome.evaluations)
            if options.baseline:
                arguments = [options.baseline, system.capacities["r2"], "mpso", *INERTIA, settings.iterations, 1]
                ratios.append(timed(subprocess.run, map(str, arguments), check=True, capture_output=True)[1] / ours)
            large, theirs = timed(
                run_swarm, with_lots_times(system, 10), replace(settings, iterations=500), seed, INERTIA, True
            )
            growth.append(theirs / large.evaluations / evaluation[-1])
        memory = measure_command("run", name, "--seeds", 1, "--algorithms", "mpso").megabytes
        speeds = f"{1 / median(evaluation):,.0f}", f"{1 / plain_seconds(system):,.0f}"
        rows.append([name, median(seconds), *speeds, median(growth), round(memory), median(ratios) if ratios else "-"])
    show(rows, "System", "s a run", "Evaluations/s", "Plain Python", "Cost at 10x lots", "MB a worker", "x baseline")
