"""Seeded tiny cells with random mixes of all the rules, lopsided tables and zero times included."""

import random
from dataclasses import replace

import petripso
from petripso import Down, Either, InputError, Inside, Operation, Part, Resource, System


def tiny_real_cell(seed, calendar=False, most_copies=3):
    """With `calendar` it may also have dates, downtime, parts inside and any objective."""
    rng = random.Random(f"{seed} {calendar}")
    while True:
        try:
            return _draw(rng, f"real{seed}", calendar, most_copies)
        except InputError:  # it asked for more units than exist, or the like
            continue


def _draw(rng, name, calendar, most_copies):
    def sometimes(chance, make, otherwise=None):
        return make() if rng.random() < chance else otherwise

    def table(names, least=0):
        return {a: {b: rng.choice([0, 0, 1, 2, 4]) for b in names if a != b or least} for a in names}

    def downtimes(capacity):
        starts = [rng.randint(0, 7) for _ in range(rng.choice([0, 0, 1, 1, 2]) * calendar)]
        units = [None, *range(1, capacity + 1)]
        return [Down(start, start + rng.randint(1, 3), rng.choice(units), rng.random() < 0.4) for start in starts]

    def machine(name):
        if not (capacity := rng.choice([1, 1, 1, 2, 2, None])):
            return Resource(name, None)
        setup = sometimes(0.3, lambda: rng.choice([rng.randint(1, 3), table("fg"), table("fg", least=1)]))
        last, wait = sometimes(0.4 * bool(setup), lambda: rng.choice("fg")), sometimes(0.2, lambda: rng.randint(0, 2))
        return Resource(name, capacity, setup=setup, last=last, max_wait=wait, down=downtimes(capacity))

    machines = "abc"[: rng.randint(2, 3)]
    resources, stations = [machine(name) for name in machines], ["in", "out", *machines]
    if has_carrier := rng.random() < 0.45:
        travel, size = (
            rng.choice([table(stations), {each: rng.randint(0, 2) for each in stations}]),
            rng.choice([1, 1, 2]),
        )
        start, wait = sometimes(0.5, lambda: rng.choice(stations)), sometimes(0.4, lambda: 0)
        setup = sometimes(0.15, lambda: 1)
        resources.append(
            Resource("r", size, travel=travel, start=start, max_wait=wait, setup=setup, down=downtimes(size))
        )

    def operation(resource):
        held = sometimes(0.25, lambda: rng.choice([*machines, *"r" * has_carrier]), ())
        wait = sometimes(0.3, lambda: rng.randint(0, 2))
        return Operation(resource, rng.choice([0, 1, 1, 2, 3]), max_wait=wait, with_=held)

    def stretch(length, may_branch):
        items = []
        for _ in range(length):
            items += sometimes(0.5 * has_carrier, lambda: [Operation("r", rng.randint(0, 1))], [])
            items.append([operation(each) for each in rng.sample(machines, rng.choice([1, 1, 1, 1, 2]))])
        if may_branch and rng.random() < 0.3:
            items[-1:] = [Either([items[-1:], stretch(rng.randint(0, 1), False)])]
        return items

    def part(number, count):
        route = stretch(rng.randint(1, 3 - has_carrier), True) + sometimes(
            0.3 * has_carrier, lambda: [Operation("r", 1)], []
        )
        dates = {
            "release": sometimes(0.3, lambda: rng.randint(0, 5), 0),
            "due": sometimes(0.5, lambda: rng.randint(0, 9)),
            "weight": rng.choice([1, 1, 2, 3, 0]),
        }
        held = sometimes(0.1, lambda: rng.choice(machines), ())
        return Part(f"P{number}", [route], count, family=rng.choice("fg"), with_=held, **(dates if calendar else {}))

    owners = [rng.randrange(most_copies) for _ in range(rng.randint(2, most_copies))]
    parts = [part(number, owners.count(number)) for number in sorted(set(owners))]
    cell = System(
        name, resources, parts, objective=rng.choice([None, None, "makespan", "flow_time"]) if calendar else None
    )
    for each in (made for made in parts for _ in range(made.count) if calendar and rng.random() < 0.35):
        left = rng.choice([0, 0, 1, 2])
        entry = Inside(each.name, rng.choice(each.operations).resource, left, 0 if left else rng.choice([0, 0, 1]))
        try:
            cell = replace(cell, inside=[*cell.inside, replace(entry, unit=rng.choice([None, None, 1, 2]))])
        except InputError:
            continue
    return cell


def some_schedule(cell):
    """None if there is none. A plain cell gets a random one, which is quick to make and full of waiting."""
    if not cell.rules:
        trial = petripso.trial(cell)
        return trial.decode(trial.random_sequence(), trial.random_routes()).schedule
    try:
        return petripso.solve(cell, rounds=1, jobs=1)
    except petripso.NoSchedule:
        return None
