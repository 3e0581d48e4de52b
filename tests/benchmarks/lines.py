"""Lines with parallel stations: the samples, a breakdown, and generated lines against a long run and their cycles."""

import petripso
from petripso.model.lots import lowest_terms
from petripso.solver.starts import STARTS, around_a_breakdown
from tests.benchmarks.line_generators import lines
from tests.benchmarks.measuring import OWN_SAMPLES, show
from tests.benchmarks.shifts import SECONDS, solve, span
from tests.support.tuning import tuned

SAMPLES = OWN_SAMPLES / "lines"
LONG_SECONDS = 120
SECONDS_FOR_A_MULTIPLE = 3
REPAIR = 16_800, 22_200


def measure_samples(options):
    rows = []
    for name in ("bays", "three_hoists"):
        file = SAMPLES / f"{name}.yaml"
        makespans = [solve(file, seed=seed).makespan for seed in range(options.seeds)]
        cycles = [petripso.cycle(file, best_mix=is_best, jobs=2) for is_best in (False, True)]
        rows.append([name, span(makespans), *(each.parts_per_hour for each in cycles), cycles[1].mix])
    show(rows, "Line", "Makespan", "Parts an hour", "With --best-mix", "Its mix")

    def replans(seeds):
        old = {"start": SAMPLES / "two_shifts_plan.json", "at": "10:40"}
        plans = [solve(SAMPLES / "two_shifts_broken.yaml", seed=seed, **old) for seed in range(seeds)]
        loads = [sum(move.to == "cnc" and REPAIR[0] <= move.time < REPAIR[1] for move in each.moves) for each in plans]
        return [span(loads), span([each.makespan for each in plans]), span([each.value for each in plans])]

    rows = [["All starts", *replans(options.seeds)]]
    with tuned(starts=[each for each in STARTS if each is not around_a_breakdown]):
        rows.append(["Without that around a breakdown", *replans(1)])
    show(rows, "two_shifts_broken", "Loads during the repair", "Makespan", "Tardiness")


def takt_of(cycle):
    return cycle.period / sum(cycle.mix.values())


def cycles_of_multiples(line, takt):
    """Searches each multiple up to 12 by itself, unless a brief search already proves that it cannot beat the takt."""
    mix = lowest_terms(line)
    for size in range(1, 13):
        cycle = petripso.cycle(line, mix=mix.times(size), time_limit=0.3, jobs=2)
        if cycle.status != "optimal" and cycle.lower_bound / sum(cycle.mix.values()) < 0.98 * takt:
            cycle = petripso.cycle(line, mix=mix.times(size), time_limit=SECONDS_FOR_A_MULTIPLE, jobs=2)
        yield size, cycle


def measure_generated(options):
    """A long run is left out where the bound leaves it less than 1% to gain."""
    rows = []
    for line in lines(options.first_line):
        plans = [solve(line, seed=seed) for seed in range(options.seeds)]
        makespans = [each.makespan for each in plans]
        bound = max(each.lower_bound for each in plans)
        long = None if max(makespans) <= 1.01 * bound else solve(line, LONG_SECONDS, seed=100).makespan

        best_mix = petripso.cycle(line, best_mix=True, time_limit=SECONDS, jobs=2)
        repeats = lowest_terms(line).repeats
        multiples = [*cycles_of_multiples(line, takt_of(best_mix))]
        multiples.append((best_mix.system.most_moves // lowest_terms(line).moves, best_mix))
        unrolled = min(each.schedule(repeats // size).makespan for size, each in multiples if repeats % size == 0)
        best_takt = min(takt_of(each) for _, each in multiples)

        others = [f"{max(makespans) / each - 1:+.1%}" for each in (long or bound, unrolled)]
        rates = [takt_of(multiples[0][1]), takt_of(best_mix), f"{takt_of(best_mix) / best_takt - 1:+.1%}"]
        rows.append([line.name, sum(part.count for part in line.parts), span(makespans), long or "", *others, *rates])
        print(*rows[-1], sep=" | ", flush=True)
    solving = "Makespan", "In 120 s", "Worst seed over that, or the bound", "Over the best cycle, unrolled"
    show(rows, "Line", "Parts", *solving, "Takt", "With --best-mix", "Over the best multiple")
