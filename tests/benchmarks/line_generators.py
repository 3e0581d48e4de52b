"""Seeded lines whose parallel machines and tanks each stand at a station of their own."""

import random
from itertools import pairwise

from petripso import Operation, Part, Resource, System


def _rail(names, pitch):
    return {name: pitch * index for index, name in enumerate(names)}


def _arm(name, stations, pitch, grippers):
    return Resource(name, travel=_rail(stations, pitch), grippers=grippers, switch=2 * (grippers > 1))


def _lots(rng, parts):
    """Returns the counts of one or two kinds of part, which add up to `parts`."""
    shares = rng.choice([(1,), (1,), (1, 1), (2, 1)])
    return [parts * share // sum(shares) for share in shares]


def _any_of(names, time):
    return [Operation(name, time) for name in names]


def gantry(seed, parts, grippers):
    """A gantry takes each part to one machine of each of two groups, and then to a gauge."""
    rng = random.Random(f"gantry {seed}")
    groups = [[f"{letter}{n + 1}" for n in range(rng.randint(2, 4))] for letter in "AB"]
    carry = Operation("gantry", rng.choice([8, 10, 12]))
    pace = rng.randint(80, 130)
    kinds = []
    for number, count in enumerate(_lots(rng, parts)):
        steps = [_any_of(group, round(len(group) * pace * rng.uniform(0.7, 1))) for group in groups]
        route = [each for step in (*steps, Operation("gauge", rng.randint(10, 30))) for each in (carry, step)]
        kinds.append(Part(f"P{number}", [[*route, carry]], count))
    stations = [*groups[0], *groups[1], "gauge"]
    arm = _arm("gantry", ["in", *stations, "out"], rng.randint(1, 2), grippers)
    return System(f"gantry {seed}", [*map(Resource, stations), arm], kinds)


def bays(seed, parts, grippers):
    """A loader serves bays of two machines each. Belts bring the blanks to each bay, and take its parts away."""
    rng = random.Random(f"bays {seed}")
    bays = range(rng.randint(2, 3))
    pitch = rng.randint(6, 14)
    action = rng.randint(5, 10)
    travel = {f"{name}{bay}": pitch * bay for bay in bays for name in ("feed", "left", "right", "away")}
    kinds = []
    for number, count in enumerate(_lots(rng, parts)):
        time = round(2 * len(bays) * action * rng.uniform(4, 7))
        load = Operation("loader", action, pick=0)
        unload = Operation("loader", 2 * action, pick=action)
        routes = [
            [Operation(f"feed{bay}", 0), load, Operation(f"{side}{bay}", time), unload, Operation(f"away{bay}", 0)]
            for bay in bays
            for side in ("left", "right")
        ]
        kinds.append(Part(f"P{number}", routes, count))
    resources = [Resource(name, None if name.startswith(("feed", "away")) else 1) for name in travel]
    loader = Resource("loader", travel=travel, grippers=grippers, switch=2 * (grippers > 1))
    return System(f"bays {seed}", [*resources, loader], kinds)


def zones(seed, parts, _grippers):
    """Two or three hoists, each in a zone of its own, hand racks on through rinses. One step has several tanks."""
    rng = random.Random(f"zones {seed}")
    pace = rng.randint(130, 190)
    lift = rng.randint(14, 22)
    baths = [f"bath{n + 1}" for n in range(rng.randint(3, 5))]
    before = [f"pre{n + 1}" for n in range(rng.randint(2, 3))]
    after = [f"post{n + 1}" for n in range(rng.choice([0, 2, 2]))]
    stations = ["in", *before, "rinse1", *baths, *(["rinse2", *after] if after else []), "out"]
    rail = _rail(stations, 2)
    borders = [name for name in ("in", "rinse1", "rinse2", "out") if name in rail]
    hoists = [
        Resource(f"h{n + 1}", max_wait=0, travel={name: at for name, at in rail.items() if rail[a] <= at <= rail[b]})
        for n, (a, b) in enumerate(pairwise(borders))
    ]

    def soaks(hoist, names):
        times = [rng.randint(20, pace - 3 * lift) for _ in names]
        steps = [Operation(name, time, max_wait=rng.randint(20, 90)) for name, time in zip(names, times, strict=True)]
        return [each for step in steps for each in (Operation(hoist, lift), step)]

    def through(rinse, first, second):
        # Both hoists reach the rinse, so each holds its gate while it works there.
        gate = {f"{rinse} gate": 1}
        soak = Operation(rinse, 30, max_wait=60)
        return [Operation(first, lift, with_=gate), soak, Operation(second, lift, with_=gate)]

    head = [*soaks("h1", before), *through("rinse1", "h1", "h2")]
    tail = [Operation("h2", lift)]
    if after:
        tail = [*through("rinse2", "h2", "h3"), *soaks("h3", after)[1:], Operation("h3", lift)]
    kinds = []
    for number, count in enumerate(_lots(rng, parts)):
        time = round(len(baths) * pace * rng.uniform(0.65, 1.05))
        kinds.append(
            Part(f"P{number}", [[*head, [Operation(name, time, max_wait=100) for name in baths], *tail]], count)
        )
    gates = [f"{name} gate" for name in borders[1:-1]]
    return System(f"zones {seed}", [*map(Resource, [*stations[1:-1], *gates]), *hoists], kinds)


def baskets(seed, parts, grippers):
    """A robot loads parallel machines, and gathers their parts in a washer's basket."""
    rng = random.Random(f"baskets {seed}")
    machines = [f"M{n + 1}" for n in range(rng.randint(2, 4))]
    carry = Operation("robot", rng.choice([6, 8, 10]))
    pace = rng.randint(50, 80)
    washer = Resource("washer", batch=rng.randint(3, 6))
    washing = Operation("washer", round(washer.batch * pace * rng.uniform(0.3, 0.6)))
    kinds = []
    for number, count in enumerate(_lots(rng, parts)):
        machining = _any_of(machines, round(len(machines) * pace * rng.uniform(0.7, 1)))
        kinds.append(Part(f"P{number}", [[carry, machining, carry, washing, carry]], count, family="all"))
    arm = _arm("robot", ["in", *machines, "washer", "out"], rng.randint(1, 3), grippers)
    return System(f"baskets {seed}", [*map(Resource, machines), washer, arm], kinds)


def lines(first_seed=0):
    """Three of each kind, of both sizes and with one gripper or two. A hoist always has one."""
    sizes = (120, 1), (300, 2), (120, 2)
    for kind in (gantry, bays, zones, baskets):
        for seed, (parts, grippers) in enumerate(sizes, first_seed):
            yield kind(seed, parts, grippers)
