"""Seeded tiny cells with grippers, batches and meetings, mixed with all the other rules."""

import random
from dataclasses import replace

from petripso import Either, InputError, Operation
from tests.support.real_cells import tiny_real_cell


def tiny_rig_cell(seed, calendar=False, most_copies=3, wanted=None):
    rng = random.Random(f"rig {seed} {calendar}")
    wanted = wanted or rng.choice(["grippers", "grippers", "batch", "meet", "switch"])
    while True:
        cell = tiny_real_cell(rng.random(), calendar, most_copies)
        try:
            if wanted in (cell := _with_rigs(rng, cell, wanted)).rigs:
                return replace(cell, name=f"rig{seed}")
        except InputError:  # unequal numbers at a meeting, or the like
            continue


def _with_rigs(rng, cell, wanted):
    def is_drawn(key, chance):
        return key == wanted or rng.random() < chance

    def resource(own):
        if own.travel:
            grippers = rng.choice([2, 2, 2, 3]) if is_drawn("grippers", 0.5) else 1
            switch = rng.randint(1, 3) if is_drawn("switch", 0.4) else 0
            return replace(own, grippers=grippers, switch=switch, setup=own.setup if grippers == 1 else None)
        is_batch = own.capacity and own.name == oven and is_drawn("batch", 0.3)
        return replace(own, batch=rng.randint(2, 3)) if is_batch else own

    def carried(operation):
        if operation.resource != "r":  # a batch must be long to be worth waiting for
            return replace(operation, time=operation.time + 2 * (wanted == "batch" and operation.resource == oven))
        time = rng.choice([0, 1, 2, 2, 3])
        return replace(operation, time=time, pick=rng.choice([None, rng.randint(0, time)]))

    def with_actions(route):
        return [
            Either([*map(with_actions, item.stretches)]) if isinstance(item, Either) else [*map(carried, item)]
            for item in route
        ]

    oven = max("ab", key=lambda name: sum(name in {each.resource for each in part.operations} for part in cell.parts))
    routes = [with_actions(part.routes[0]) for part in cell.parts]
    for name in ("glue", "screw")[: is_drawn("meet", 0.2) * rng.choice([1, 1, 1, 2])]:
        for route in rng.sample(routes, min(len(routes), rng.choice([2, 2, 3]))):
            steps = [n for n, item in enumerate(route) if isinstance(item, list) and item[0].resource != "r"]
            if steps:
                index = rng.choice(steps)
                route[index] = [replace(each, meet=name) for each in route[index]]
            else:
                route.append([Operation(rng.choice("ab"), rng.randint(0, 2), meet=name)])
    family = rng.choice([None, "f"])  # batches need parts of one family
    parts = [
        replace(part, routes=[route], family=family or part.family)
        for part, route in zip(cell.parts, routes, strict=True)
    ]
    inside = [replace(entry, unit=rng.choice([entry.unit, None])) for entry in cell.inside]
    return replace(cell, resources=[*map(resource, cell.resources)], parts=parts, inside=inside)
