"""Systems for the tests: short notation, and seeded random ones."""

import random
from dataclasses import replace

from petripso import Operation, Part, Resource, System


def route(text):
    """'a 2, b 3|c 4' is a for 2, then either b for 3 or c for 4."""
    steps = [[option.split() for option in step.split("|")] for step in text.split(",")]
    return [[Operation(name, float(time) if "." in time else int(time)) for name, time in step] for step in steps]


def system(capacities, *parts, name="test"):
    """Each part is (count, route, route, ...), and they are named J1, J2 and so on."""
    resources = [Resource(resource, capacity) for resource, capacity in capacities.items()]
    made = [Part(f"J{n}", [route(text) for text in routes], count) for n, (count, *routes) in enumerate(parts, 1)]
    return System(name, resources, made)


def with_lots_times(cell, factor):
    return replace(cell, parts=[replace(part, count=factor * part.count) for part in cell.parts])


def random_system(seed, most_count=2, most_steps=4, most_types=3, most_resources=4):
    """With unequal routes, choice steps, repeated and unlimited resources, and zero times."""
    rng = random.Random(seed)
    names = "abcdefgh"[: rng.randint(2, most_resources)]
    resources = [Resource(name, rng.choice([1, 1, 1, 1, 1, 2, 2, 2, None])) for name in names]

    def step():
        return [Operation(name, rng.choice([0, 1, 2, 3, 5])) for name in rng.sample(names, rng.choice([1, 1, 1, 1, 2]))]

    def routes():
        first = [step() for _ in range(rng.randint(1, most_steps))]
        shared = first[: rng.randint(0, len(first))]
        second = (shared + [step() for _ in range(rng.randint(not shared, 2))])[:most_steps]
        return [first, second] if rng.random() < 0.35 else [first]

    parts = [Part(f"J{n}", routes(), rng.randint(1, most_count)) for n in range(rng.randint(1, most_types))]
    return System(f"random{seed}", resources, parts)


def random_robot_cell(seed):
    """Parts go from machine to machine by way of a robot or two, which makes centre resources likely."""
    rng = random.Random(seed)
    machines, robots = "abcd"[: rng.randint(2, 4)], ["r", "r", "r", "s"]
    capacities = {name: rng.choice([1, 1, 1, 2]) for name in (*machines, "r", "s")}

    def text():
        steps = []
        for _ in range(rng.randint(2, 3)):
            steps.append("|".join(f"{name} 2" for name in rng.sample(machines, rng.choice([1, 1, 1, 1, 1, 2]))))
            steps += [f"{rng.choice(robots)} {rng.randint(0, 1)}"] * rng.choice([0, 1, 1, 1, 1, 2])
        return ", ".join(steps)

    return system(capacities, *((rng.randint(1, 2), *(text() for _ in range(rng.choice([1, 1, 1, 2])))) for _ in "12"))


def random_weighted_system(seed):
    """With steps that hold further units, and choices."""
    rng = random.Random(seed)
    capacities = {name: rng.choice([1, 1, 2, 2, 3]) for name in "abcd"[: rng.randint(3, 4)]}

    def operation(name):
        other = name if rng.random() < 0.5 else rng.choice(list(capacities))
        return Operation(name, 1, with_=[other] * (capacities[other] > (other == name) and rng.random() < 0.5))

    def steps():
        names = rng.sample(list(capacities), len(capacities))
        return [[operation(each) for each in {name: 0, names[0] if rng.random() < 0.15 else name: 0}] for name in names]

    parts = [Part(f"J{n}", [steps()], rng.randint(2, 3)) for n in range(2)]
    return System(f"weighted{seed}", [Resource(*each) for each in capacities.items()], parts)
