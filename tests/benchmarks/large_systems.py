"""Seeded systems that are large in one way each, up to the limits of docs/config.md."""

import random
from dataclasses import replace

from petripso import Down, Either, Inside, Operation, Part, Resource, System
from tests.benchmarks.generators import tank_line, tended_cell
from tests.support.systems import with_lots_times


def orders(count, is_dated=True, base=tended_cell):
    """A list of single orders on a real cell."""
    rng, cell = random.Random(count), base(0)
    kinds = [rng.choice(cell.parts) for _ in range(count)]
    parts = [
        replace(
            kind, name=f"order {n}", count=1, family=kind.name, due=200 * n + rng.randint(0, 2000) if is_dated else None
        )
        for n, kind in enumerate(kinds)
    ]
    return replace(cell, parts=parts)


def shop(jobs, machines, steps, copies=1, choices=1, **rules):
    rng, names = random.Random(jobs), [f"M{n}" for n in range(machines)]

    def step():
        return [Operation(name, rng.randint(1, 99)) for name in rng.sample(names, choices)]

    parts = [Part(f"J{n}", [[step() for _ in range(steps)]], copies) for n in range(jobs)]
    return System("shop", [Resource(name, **rules) for name in names], parts)


def long_rail(stations):
    cell, carry = shop(stations, stations, 3), Operation("robot", 1)
    robot = Resource("robot", travel={name: n for n, name in enumerate(["in", *cell.capacities, "out"])})
    parts = [
        replace(p, routes=[[*(each for step in p.routes[0] for each in (carry, step)), carry]]) for p in cell.parts
    ]
    return replace(cell, resources=[*cell.resources, robot], parts=parts)


def many_breaks(count, empty):
    """Most gaps between them are too short for a part."""
    line = with_lots_times(tank_line(0), 20)
    breaks = [Down(start := 100 * n + 5000 * (n // 100), start + 60, empty=empty) for n in range(count)]
    return replace(
        line, resources=[replace(each, down=breaks) if each.name == "hoist" else each for each in line.resources]
    )


def full_store(parts):
    route = [Operation("robot", 2), Operation("store", 50), Operation("robot", 2), Operation("press", 5)]
    resources = [Resource("robot"), Resource("store", parts), Resource("press", setup=3)]
    return System("store", resources, [Part("A", [route], 2 * parts)], inside=[Inside("A", "store")] * parts)


def long_route(steps):
    route = [Either([[Operation(f"M{n % 7}", 1 + n % 5)], [Operation("spare", 9)]]) for n in range(steps)]
    resources = [Resource(name, max_wait=3) for name in ("spare", *(f"M{n}" for n in range(7)))]
    return System("long route", resources, [Part("A", [route], 5)])


def many_units(units, clamps=150):
    route = [Operation("oven", 1000), Operation("press", 1, with_={"clamp": 60})]
    resources = [Resource("oven", units, setup=5), Resource("press", 2), Resource("clamp", clamps, setup=1)]
    return System("many units", resources, [Part(name, [route], units // 2) for name in "AB"])


LARGE = {
    "2,000 orders": lambda: orders(2000),
    "2,000 orders on a tank line": lambda: orders(2000, base=tank_line),
    "500 lots of 8, no dates": lambda: with_lots_times(orders(500, is_dated=False), 8),
    "100,000 moves, real": lambda: with_lots_times(tended_cell(0), 1000),
    "100,000 moves, plain": lambda: shop(10, 8, 9, copies=1000),
    "1,000 machines": lambda: shop(1000, 1000, 20),
    "1,000 machines with choices": lambda: shop(500, 1000, 10, choices=4),
    "1,000 families on 20 machines": lambda: shop(1000, 20, 20, setup=10),
    "999 stations": lambda: long_rail(999),
    "2,000 breaks": lambda: many_breaks(2000, empty=False),
    "2,000 maintenances": lambda: many_breaks(2000, empty=True),
    "2,000 parts inside": lambda: full_store(2000),
    "a route of 5,000 steps": lambda: long_route(5000),
    "2,000 units, 60 at a time": lambda: many_units(2000),
}
