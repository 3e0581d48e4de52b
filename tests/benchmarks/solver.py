"""`petripso solve --time-limit 10 --jobs 2`, as a user runs it, beside CP-SAT and the published figures."""

import json
import tempfile
from pathlib import Path
from statistics import fmean

import petripso
from petripso.own_algorithms import random_search, run_trial
from tests.benchmarks.generators import turning_cell
from tests.benchmarks.measuring import measure_command, show
from tests.support.cpsat import solve_with_cpsat
from tests.support.systems import with_lots_times

SECONDS, CORES = 10, 2
FAMILY = [f"In{number:02}" for number in range(1, 17)]
SMALL = [*(f"chen_li_{lots}" for lots in range(1, 9)), "chen_li_large", "four_jobs"]
SHOPS = ["ft06", *(f"la{number:02}" for number in (1, 2, 3, 4, 5, 6, 11, 16, 17, 18, 19, 20, 21, 26, 31, 36))]
FLOW_SHOPS = dict(
    zip(range(1, 112, 10), (1374, 1698, 2436, 2974, 3605, 4479, 6004, 6891, 7663, 13098, 14484, 35321), strict=True)
)


def solve(source, seeds, seconds=SECONDS):
    """The makespans by seed, and a row of them with the first seed's bound and the most time and memory."""
    runs = [
        measure_command("solve", source, "--time-limit", seconds, "--jobs", CORES, "--seed", seed, "--format", "json")
        for seed in range(seeds)
    ]
    schedules = [json.loads(run.output) for run in runs]
    marked = [f"{each['makespan']}{'*' * (each['status'] == 'optimal')}" for each in schedules]
    costs = max(run.seconds for run in runs), round(max(run.megabytes for run in runs))
    return [each["makespan"] for each in schedules], [*marked, schedules[0]["lower_bound"], *costs]


def headers(seeds):
    return *(f"Seed {seed}" for seed in range(seeds)), "Bound", "Seconds", "MB"


def cpsat(system):
    """CP-SAT's makespan by itself, and from a free start: the best of 10,000 random particles."""
    start = run_trial(random_search, system, petripso.Settings(evaluations=10_000), 0).schedule
    answers = [solve_with_cpsat(system, SECONDS, CORES, each) for each in (None, start)]
    return [petripso.verify(system, answer.schedule).makespan if answer.schedule else "none" for answer in answers]


def measure_cells(options):
    measure_command("solve", "four_jobs")  # compiles
    rows, below, gaps = [], [], []
    for name in ["fms_c2", *FAMILY]:
        config = petripso.load(name)
        makespans, row = solve(name, options.seeds)
        rows.append([name, config.published.best, *row])
        below += [[1 - makespan / config.published.best for makespan in makespans]] * (name in FAMILY)
        gaps.append(makespans[0] / row[options.seeds] - 1)
    show(rows, "System", "Published", *headers(options.seeds))
    means = ", ".join(f"{fmean(seed):.1%}" for seed in zip(*below, strict=True))
    print(f"In01 to In16, mean distance below the published figure, by seed: {means}. * is proved optimal.")
    print(f"Mean gap at the first seed: {fmean(gaps):.1%}.\n")
    show([[name, *solve(name, options.seeds)[1]] for name in SMALL], "System", *headers(options.seeds))


def measure_cpsat(_options):
    show(
        [[name, *cpsat(petripso.load(name).system)] for name in ["fms_c2", *FAMILY]],
        "System",
        "CP-SAT",
        "CP-SAT, started",
    )


def measure_flow_shops(options):
    measure_command("solve", "four_jobs")
    rows, above = [], []
    for number, best in FLOW_SHOPS.items():
        makespans, row = solve(options.samples / f"flow_shops/tfs{number:03}.txt", options.seeds)
        above.append([makespan / best - 1 for makespan in makespans])
        rows.append([f"{number:03}", best, *row, f"{fmean(above[-1]):.1%}"])
    show(rows, "Taillard's", "Best known", *headers(options.seeds), "Above")
    print(f"Above the best known: {fmean(map(fmean, above)):.2%} on average, {max(map(max, above)):.2%} at most.\n")


def measure_large(options):
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for cell in (petripso.load("In01").system, turning_cell(0)):
            petripso.export(with_lots_times(cell, 10), "yaml", large := Path(folder, "large.yaml"))
            rows.append([f"{cell.name}, ten times the lots", *solve(large, options.seeds)[1]])
    rows.append(["ta71", *solve(options.samples / "ta71", options.seeds)[1]])
    show(rows, "System", *headers(options.seeds))


def measure_limits(options):
    sources = ["In08", *(options.samples / name for name in ("ta71", "flow_shops/tfs071.txt"))]
    rows = [[Path(source).stem, *(solve(source, 1, seconds)[0][0] for seconds in (1, 60))] for source in sources]
    show(rows, "System", "1 s", "60 s")


def measure_shops(options):
    measure_command("solve", "four_jobs")
    paths = [options.samples / name for name in SHOPS]
    rows = [[path.name, *solve(path, options.seeds)[1]] for path in paths]
    show(rows, "Instance", *headers(options.seeds))
