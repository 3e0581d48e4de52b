"""MPSO's speed on one core: beside the plain-Python decoder, at ten times the lots, and beside a baseline program."""

import itertools
import math
import random
import shutil
import subprocess
import tempfile
from dataclasses import replace
from pathlib import Path
from statistics import median

import petripso
from petripso.control.policy import make_policy
from petripso.net.petri import build_net
from petripso.swarm.dca import chooser, dca
from petripso.swarm.decoder import make_decoder, sorted_sequence
from petripso.swarm.pso import run_swarm
from petripso.warmup import warm_up_swarm
from tests.benchmarks.measuring import measure_command, show, timed
from tests.support.systems import with_lots_times

INERTIA = 0.9, 0.5
REPEATS = 3


def plain_seconds(system):
    net = build_net(system)
    policy, rng = make_policy(net, "paper"), random.Random(0)
    sequence, choose = sorted_sequence(make_decoder(net, policy)).tolist(), chooser(net, "random", rng.random)
    shuffles = [rng.sample(sequence, len(sequence)) for _ in range(50)]
    return median(timed(list, dca(net, policy, each, choose))[1] for each in shuffles)


def timed_beside_baseline(config, inertia, seed, baseline):
    """In turns, so that each ratio is of neighbours in time."""
    outcome, ours = timed(run_swarm, config.system, config.settings, seed, inertia, True)
    arguments = [baseline, config.system.capacities["r2"], "mpso", *inertia, config.settings.iterations, 1]
    theirs = timed(subprocess.run, map(str, arguments), check=True, capture_output=True)[1] if baseline else math.nan
    return ours, ours / outcome.evaluations, theirs / ours


def compiled_baseline(folder):
    if not shutil.which("g++"):
        return None
    program = Path(folder, "paper")
    subprocess.run(["g++", "-O2", "-std=c++17", Path(__file__).with_name("paper.cpp"), "-o", program], check=True)
    return program


def measure(options):
    with tempfile.TemporaryDirectory() as folder:
        measure_beside(options.baseline or compiled_baseline(folder))


def measure_beside(baseline):
    warm_up_swarm()
    rows, ratios = [], []
    for name in ("fms_c2", "fms_c1"):
        config = petripso.load(name)
        system, settings = config.system, config.settings
        runs = [
            [timed_beside_baseline(config, inertia, seed, baseline) for seed in range(REPEATS)]
            for inertia in settings.inertia
        ]
        ratios.append([name, *(median(ratio for *_, ratio in own) for own in runs)])
        seconds, evaluation, _ = map(median, zip(*itertools.chain(*runs), strict=True))
        large, theirs = timed(
            run_swarm, with_lots_times(system, 10), replace(settings, iterations=500), 0, INERTIA, True
        )
        memory = measure_command("run", name, "--seeds", 1, "--algorithms", "mpso").megabytes
        speeds = f"{1 / evaluation:,.0f}", f"{1 / plain_seconds(system):,.0f}"
        rows.append([name, seconds, *speeds, theirs / large.evaluations / evaluation, round(memory)])
    show(rows, "System", "s a run", "Evaluations/s", "Plain Python", "Cost at 10x lots", "MB a worker")
    if baseline:
        show(ratios, "Over the baseline", *(f"{w0} to {w1}" for w0, w1 in settings.inertia))
