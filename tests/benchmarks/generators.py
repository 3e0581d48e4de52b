"""Seeded cells of a realistic size."""

import random
from dataclasses import replace

from petripso import Down, Operation, Part, Resource, System
from petripso.model.schedule import by_copy


def _rail(names, pitch):
    return {name: pitch * index for index, name in enumerate(["in", *names, "out"])}


def tank_line(seed):
    """One hoist that may not wait loaded, a soak window in each tank, and now and then a set-up."""
    rng = random.Random(f"tanks {seed}")
    tanks, lift = [f"T{n + 1}" for n in range(rng.randint(5, 9))], Operation("hoist", rng.randint(5, 15))
    resources = [Resource(name, setup=rng.choice([None, None, None, rng.randint(10, 40)])) for name in tanks]
    hoist, parts = Resource("hoist", max_wait=0, start="in", travel=_rail(tanks, rng.randint(1, 3))), []
    for number in range(rng.randint(2, 5)):
        visited = rng.sample(tanks, rng.randint(3, min(6, len(tanks))))
        soaks = [
            Operation(name, (time := rng.randint(30, 160)), max_wait=round(time * rng.uniform(0.05, 0.8)))
            for name in (sorted(visited) if rng.random() < 0.6 else visited)
        ]
        parts.append(
            Part(f"P{number}", [[*(step for soak in soaks for step in (lift, soak)), lift]], rng.randint(2, 5))
        )
    return System(f"tank line {seed}", [*resources, hoist], parts)


def tended_cell(seed):
    """A robot on a rail loads machines with set-ups; some steps need the operator."""
    rng = random.Random(f"tended {seed}")
    machines, carry = [f"M{n}" for n in range(rng.randint(3, 6))], Operation("robot", rng.randint(3, 8))
    resources = [Resource(name, setup=rng.randint(15, 70)) for name in machines]
    robot, parts = Resource("robot", start="in", travel=_rail(machines, rng.randint(2, 4))), []
    for number in range(rng.randint(3, 6)):
        route = [carry]
        for name in rng.sample(machines, rng.randint(2, 3)):
            work = Operation(name, rng.randint(40, 200), with_=["operator"] * (rng.random() < 0.35))
            route += [Operation(name, 6, with_="robot"), work, carry]
        parts.append(Part(f"P{number}", [route], rng.randint(2, 4)))
    return System(f"tended cell {seed}", [*resources, Resource("operator"), robot], parts)


def turning_cell(seed):
    """A plain cell of 200 parts, which one robot carries between two lathes, a mill and a washer."""
    rng, parts = random.Random(f"turning {seed}"), []
    for number in range(4):
        route = [Operation("robot", rng.randint(8, 16))]
        for name in rng.sample(["lathe", "mill", "washer"], rng.randint(2, 3)):
            route += [Operation(name, rng.randint(40, 240)), Operation("robot", rng.randint(8, 16))]
        parts.append(Part(f"P{number}", [route], 50))
    return System(
        f"turning cell {seed}", [Resource("robot"), Resource("lathe", 2), Resource("mill"), Resource("washer")], parts
    )


def cell_with_orders(seed):
    """Either kind of cell, with tight dates, weights and one maintenance."""
    rng, cell = random.Random(f"orders {seed}"), (tank_line if seed % 3 == 2 else tended_cell)(seed + 100)
    span = sum(part.count * op.time for part in cell.parts for op in part.operations) // 2
    parts = [
        replace(
            part, release=rng.randint(0, span // 4), due=rng.randint(span // 3, 3 * span // 4), weight=rng.randint(1, 3)
        )
        for part in cell.parts
    ]
    start = rng.randint(span // 5, span // 2)
    serviced = replace(cell.resources[0], down=[Down(start, start + span // 8, empty=True)])
    return System(f"orders {seed}", [serviced, *cell.resources[1:]], parts)


def with_two_grippers(cell):
    """Its robot or hoist, which the generators list last. It may hold a part while it serves another."""
    arm = replace(cell.resources[-1], grippers=2, switch=1, max_wait=None)
    return replace(cell, name=f"{cell.name}, two grippers", resources=[*cell.resources[:-1], arm])


def assembly_cell(seed):
    """One or two products, each of two or three parts. Some are cured in an oven, in batches of one family."""
    rng, parts = random.Random(f"assembly {seed}"), []
    machines, carry = [f"M{n}" for n in range(rng.randint(2, 4))], Operation("robot", rng.randint(4, 8))
    oven = Resource("oven", rng.choice([1, 1, 2]), batch=rng.randint(2, 6), setup=rng.choice([None, 30]))
    for product in "AB"[: rng.randint(1, 2)]:
        count, cure = rng.randint(3, 6), Operation("oven", rng.randint(120, 300), max_wait=rng.choice([None, 150]))
        for number in range(rng.randint(2, 3)):
            steps = [Operation(name, rng.randint(20, 90)) for name in rng.sample(machines, rng.randint(1, 2))]
            steps.append(Operation("tray", 0, meet=product) if number else Operation("bench", 40, meet=product))
            if not number:
                steps.insert(rng.choice([-1, len(steps)]), cure)
            route = [each for step in steps for each in (carry, step)] + [carry] * (not number)
            parts.append(Part(f"{product}{number}", [route], count))
    robot = Resource("robot", start="in", travel=_rail([*machines, "oven", "tray", "bench"], rng.randint(1, 2)))
    resources = [*map(Resource, machines), oven, Resource("tray", 3), Resource("bench"), robot]
    return System(f"assembly cell {seed}", resources, parts)


def robotic_cell(times, trip, action, switch, grippers):
    """Single machines in a row. Every trip takes as long as any other, and so does every pick and place."""
    machines, carry = [f"M{n}" for n in range(len(times))], Operation("robot", 2 * action)
    stations = ["in", *machines, "out"]
    travel = {first: {second: trip for second in stations if second != first} for first in stations}
    route = [each for name, time in zip(machines, times, strict=True) for each in (carry, Operation(name, time))]
    robot = Resource("robot", travel=travel, grippers=grippers, switch=switch * (grippers > 1))
    return System("robotic cell", [*map(Resource, machines), robot], [Part("part", [[*route, carry]])])


def robotic_period(times, trip, action, switch, grippers):
    """The least, by the formulas of the literature on robotic cells (Dawande, Geismar, Sethi and Sriskandarajah)."""
    count, longest = len(times), max(times)
    if grippers == 1:
        return max(2 * (count + 1) * (trip + action), longest + 4 * action + 3 * trip)
    return max((count + 2) * trip + 2 * (count + 1) * action + count * switch, longest + 2 * action + switch)


def order_book(cell, plan, margin=300, notice=600):
    """Each copy as an order of its own, with dates that `plan` meets. So the least tardiness is 0."""
    rng, parts = random.Random(f"book {cell.name}"), []
    for (name, _), moves in by_copy(plan.moves).items():
        part, release = cell.part_named[name], max(0, moves[0].time - rng.randint(0, notice))
        due = moves[-1].time + margin + rng.randint(0, margin)
        parts.append(replace(part, count=1, family=part.family_name, release=release, due=due))
    rng.shuffle(parts)
    return replace(cell, name=f"orders on {cell.name}", parts=[replace(o, name=f"O{n}") for n, o in enumerate(parts)])
