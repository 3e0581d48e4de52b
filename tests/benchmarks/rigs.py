"""Grippers, batches and meetings: the samples, an arm against its stand-in, and large lots against small ones."""

from dataclasses import replace

import petripso
from petripso import Operation
from tests.benchmarks.generators import assembly_cell, tank_line, tended_cell, with_two_grippers
from tests.benchmarks.measuring import OWN_SAMPLES, sample_files, show
from tests.benchmarks.shifts import SECONDS, shift_of, solve, with_break
from tests.support.systems import with_lots_times


def measure_samples(options):
    petripso.solve("cluster_tool", rounds=1)
    rows = []
    for file in sample_files(options, "rigs/*.yaml"):
        found = [solve(file, seed=seed) for seed in range(options.seeds)]
        rows.append(
            [file.stem, *(each.value for each in found), solve(file, SECONDS / 2, seed=100).value, found[0].lower_bound]
        )
    show(rows, "Config", *(f"Seed {seed}" for seed in range(options.seeds)), "In half the time", "Bound")


def with_real_grippers(cell, slots):
    """From a cell whose steps at a station hold the `arm` and one of its `slots`, and whose parts ride on a slot."""
    first, last = (cell.parts[0].operations[end].resource for end in (0, -1))

    def renamed(stations):
        names = {first: "in", last: "out"}
        return {
            names.get(key, key): renamed(each) if isinstance(each, dict) else each for key, each in stations.items()
        }

    def route(steps):
        for before, step, after in zip([None, *steps], steps, [*steps[1:], None], strict=False):
            if step.resource == slots:
                yield Operation("arm", before.time + after.time, pick=before.time)
            elif not step.with_:
                yield step

    arm = cell.resource_named["arm"]
    others = [each for each in cell.resources if each.name not in ("arm", slots, first, last)]
    arm = replace(arm, grippers=cell.capacities[slots], travel=renamed(arm.travel), start="in")
    parts = [replace(part, routes=[[*route(part.operations)]]) for part in cell.parts]
    return replace(cell, resources=[*others, arm], parts=parts)


def measure_grippers(options):
    rows = []
    for name, slots in (("tending_double", "grip"), ("wafers", "blade")):
        cell = petripso.load(OWN_SAMPLES / "shifts" / f"{name}.yaml").system
        for form, each in (("An arm and slots", cell), ("grippers: 2", with_real_grippers(cell, slots))):
            petripso.solve(each, time_limit=0.01)
            rows.append([name, form, *(solve(each, seed=seed).value for seed in range(options.seeds))])
    show(rows, "Config", "Written with", *(f"Seed {seed}" for seed in range(options.seeds)))


def measure_lots(options):
    def row_for(small, seed):
        times = shift_of(small).parts[0].count // small.parts[0].count
        cell, in_a_row = with_lots_times(small, times), times * solve(small, 3, seed=seed).makespan
        whole = solve(cell, seed=seed).makespan
        others = (
            solve(with_break(cell, whole // 2, 600), seed=seed).makespan - 600,
            solve(cell, SECONDS / 2, seed=seed + 100).makespan,
        )
        return [small.name, seed, whole, *(f"{each / whole - 1:+.1%}" for each in (in_a_row, *others))]

    petripso.solve("cluster_tool", rounds=1)
    cells = [petripso.load(OWN_SAMPLES / "rigs/oven_and_bench.yaml").system, *map(assembly_cell, range(3))]
    cells += [with_two_grippers(each(0)) for each in (tended_cell, tank_line)]
    rows = [row_for(cell, seed) for cell in cells for seed in range(options.seeds)]
    show(rows, "Cell", "Seed", "Makespan", "Small lots in a row", "A break", "Half the time, another seed")
