"""`solve` on real cells: against published optima, at large lots, and when replanning."""

import tempfile
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import petripso
from petripso import Down
from petripso.model.timeline import stays
from tests.benchmarks.generators import tended_cell, turning_cell
from tests.benchmarks.measuring import measure_command, sample_file, show, timed
from tests.support.systems import with_lots_times

SECONDS, CORES = 10, 2
VEHICLES = 134, 114, 120, 114, 94, 138, 108, 178, 144, 174
NO_WAIT = {"la01": 1011, "la02": 997, "la03": 843, "la04": 923, "la05": 784, "la16": 1575}
WEIGHTED = {
    "weighted_small": {(n, n): best for n, best in {1: 11, 2: 17, 3: 24, 4: 31, 5: 38, 6: 45, 10: 73}.items()},
    "weighted_large": {(1, 1, 1): 21, (2, 1, 1): 26, (2, 2, 1): 29, (2, 2, 2): 33},
}


def sample(options, name):
    return petripso.load(sample_file(options, f"cells/{name}.yaml")).system


def solve(system, seconds=SECONDS, **more):
    return petripso.solve(system, time_limit=seconds, jobs=CORES, **more)


def with_resource(system, name, **changes):
    return replace(system, resources=[replace(r, **changes) if r.name == name else r for r in system.resources])


def measure_optima(options):
    sets = {"vehicles": [(sample(options, f"vehicles{n:02}"), best) for n, best in enumerate(VEHICLES, 1)]}
    shops = [(petripso.load(options.samples / name).system, best) for name, best in NO_WAIT.items()]
    sets["no-wait shops"] = [
        (replace(shop, resources=[replace(each, max_wait=0) for each in shop.resources]), best) for shop, best in shops
    ]
    sets["weighted nets"] = [
        (replace(cell, parts=[replace(part, count=n) for part, n in zip(cell.parts, lots, strict=True)]), best)
        for name, optima in WEIGHTED.items()
        for cell in [sample(options, name)]
        for lots, best in optima.items()
    ]
    rows = []
    for name, cells in sets.items():
        found = [(solve(cell).value, best) for cell, best in cells]
        listed = ", ".join(str(ours) + f" ({best})" * (ours != best) for ours, best in found)
        rows.append([name, listed, f"{fmean(ours / best - 1 for ours, best in found):.2%}"])
    show(rows, "Set", "Found (the optimum, where missed)", "Mean excess")


def measure_lots(options):
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        config, plan = Path(folder, "cell.yaml"), Path(folder, "plan.json")
        cells = [(cell.name, lots, cell) for cell in (sample(options, "plating"), tended_cell(0)) for lots in (1, 10)]
        for name, lots, cell in cells:
            petripso.export(with_lots_times(cell, lots), "yaml", config)
            run = measure_command("solve", config, "--time-limit", SECONDS, "--jobs", CORES, "--out", plan)
            schedule = petripso.verify(config, plan)
            waits = [stay.leave - stay.end for stay in stays(schedule)]
            rows.append([name, lots, schedule.makespan, sum(waits), max(waits), run.seconds, round(run.megabytes)])
    show(rows, "Cell", "Lots", "Makespan", "Waiting", "Longest wait", "Seconds", "MB")


def measure_replanning(_options):
    turning = turning_cell(0)
    plan = solve(turning)
    busy = next(stay for stay in stays(plan) if stay.resource == "lathe" and stay.start > plan.makespan / 2)
    at = busy.start + 1
    rush = replace(turning.parts[0], name="rush", count=10, due=at)
    broken = with_resource(turning, "lathe", down=[Down(at, at + 1500, busy.unit)])
    broken = replace(broken, parts=[*broken.parts, rush])
    cell = with_lots_times(petripso.load("machining_cell").system, 3)
    rolling = solve(cell, 1)  # loads the search for real cells
    new, seconds = timed(solve, broken, 1.5, start=plan, at=at)
    entering = {(move.part, move.copy): move.time for move in reversed(new.moves)}
    later = sorted((time, part) for (part, _), time in entering.items() if time >= at)
    print(f"Breakdown: {seconds:.2f} s; the next parts to enter are {', '.join(part for _, part in later[:12])}.")
    waited = []
    for step in range(30):
        rolling, seconds = timed(solve, cell, 0.2, start=rolling, at=step * rolling.makespan // 40)
        waited.append(seconds)
    print(f"30 replans of 30 parts at 0.2 s: {fmean(waited):.3f} s on average, {max(waited):.3f} s at most.")
