"""Times that vary: what margins cost, how long a simulation takes, and the overstay after a breakdown."""

from dataclasses import replace

import petripso
from petripso import Schedule
from tests.benchmarks.generators import tank_line
from tests.benchmarks.measuring import show, timed
from tests.benchmarks.shifts import SECONDS, shift_of, solve, with_break

ROOM, STOP = 15, 300


def with_room(line):
    """No window is narrower than ROOM."""

    def widened(route):
        return [[replace(each, max_wait=each.max_wait and max(ROOM, each.max_wait)) for each in step] for step in route]

    return replace(line, parts=[replace(part, routes=[*map(widened, part.routes)]) for part in line.parts])


def with_a_varying_hoist(line):
    return replace(line, resources=[*line.resources[:-1], replace(line.resources[-1], spread="10%")])


def measure_margins(options):
    def row_for(steady, seed):
        cell = with_a_varying_hoist(steady)
        tight, plan, hasty = solve(steady, seed=seed), solve(cell, seed=seed), solve(cell, SECONDS / 2, seed=seed + 100)
        (played, seconds), best = timed(petripso.simulate, cell, plan), min(tight.makespan, plan.without_margins)
        costs = (each / best - 1 for each in (plan.makespan, hasty.makespan))
        stated, broken = plan.makespan / plan.without_margins - 1, petripso.simulate(cell, tight).broken
        shares = (f"{each:.1%}" for each in (*costs, stated, broken, played.broken))
        return [cell.name, sum(part.count for part in cell.parts), seed, best, *shares, f"{seconds:.1f}"]

    petripso.solve("tank_line", rounds=1)
    lines = [with_room(tank_line(seed)) for seed in range(8)]
    rows = [row_for(line, seed) for line in [*lines, *map(shift_of, lines[:4])] for seed in range(options.seeds)]
    costs = "Cost", "In half the time", "Cost as stated"
    show(rows, "Cell", "Parts", "Seed", "No margins", *costs, "Broken without", "Broken with", "Seconds to simulate")


def put_off(cell, plan, at):
    """What an engineer would do first: all goes on as planned, once the hoist is back."""
    moves = [replace(move, time=move.time + STOP * (move.time >= at)) for move in plan.moves]
    return petripso.verify(cell, Schedule(moves), allow_overstay=True)


def measure_overstays(options):
    def row_for(line, seed):
        plan = solve(line, SECONDS / 2, seed=seed)
        at = next(move.time for move in plan.moves if move.time > plan.makespan / 2 and move.to == "hoist")
        cell = with_break(line, at, STOP)
        found, seconds = timed(solve, cell, start=plan, at=at, seed=seed, allow_overstay=True)
        plans = put_off(cell, plan, at), found
        overstays = (sum(each.by for each in own.overstays) for own in plans)
        return [line.name, seed, *overstays, *(own.makespan for own in plans), f"{seconds:.1f}"]

    petripso.solve("cluster_tool", rounds=1)
    rows = [row_for(shift_of(tank_line(number)), seed) for number in range(4) for seed in range(options.seeds)]
    show(rows, "Cell", "Seed", "Overstay, put off", "Overstay", "Makespan, put off", "Makespan", "Seconds")
