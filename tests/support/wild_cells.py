"""Seeded tiny cells that are anything but tame, to try the arguments behind proofs and bounds.

Each cell has a few of these traits: changeovers far longer than the work, times that differ by orders of magnitude or
have nine decimals, downtimes far away, limits that are never reached, steps that hold many units, carriers and set-ups
held through `with`, and resources that are named like our stations and keys.
"""

import random
from dataclasses import replace

from petripso import Down, Either, InputError, Inside, Operation, Part, Resource, System

NAMES = ["in", "out", "either", "time", "with", "unlimited", "start"]


def wild_cell(seed):
    rng = random.Random(f"wild {seed}")
    while True:
        try:
            return _Draw(rng).cell(f"wild{seed}")
        except InputError:  # it asked for more units than exist, or is past a limit, or the like
            continue


def bare_cell(seed):
    """Parts of a step or two and no calendar, so that nothing hides a wrong sum: a horizon has no room to spare."""
    rng = random.Random(f"bare {seed}")
    unit, machine = rng.choice([1, 1, 600]), rng.choice(["m", "out", "in"])
    travel = {machine: rng.randint(0, 10) * unit, "in": 0, "out": rng.randint(0, 10) * unit}
    resources = [
        Resource("r", rng.choice([1, 1, 2]), travel=travel, start=rng.choice([None, "in", "out"])),
        Resource("tool", setup=rng.choice([5, 100]) * unit, last=rng.choice("fgh")),
        Resource(machine),
    ]

    def part(number):
        lift = Operation("r", rng.randint(0, 2) * unit, with_=["tool"] * (rng.random() < 0.8))
        route = [Operation(machine, rng.randint(1, 10) * unit)] * (rng.random() < 0.3) + [lift]
        due, weight = rng.choice([None, 111 * unit, 1000 * unit]), rng.choice([1, 40_000])
        return Part(f"P{number}", [route], rng.choice([1, 1, 2]), family="fgh"[number], due=due, weight=weight)

    parts = [part(number) for number in range(rng.randint(1, 2))]
    return System(f"bare{seed}", resources, parts, objective=rng.choice([None, None, "flow_time"]))


class _Draw:
    def __init__(self, rng):
        self.rng = rng
        self.spread = rng.choice([[1], [1], [1], [1, 1, 1_000_000], [1, 1, 0.000000001], [1, 0.001, 1000]])
        self.changeover = rng.choice([1, 10, 100])
        self.machines = rng.sample(rng.choice([["a", "b", "c"], ["in", "out", "a"], NAMES]), rng.randint(1, 3))
        self.carriers = [rng.choice(["r", "r", "r", "in", "out"])] * (rng.random() < 0.55)
        self.tools = ["tool"] * (rng.random() < 0.5)
        self.clamps = rng.choice([0] * 8 + [5, 40])
        # How likely each kind of rule is. A rule shows its faults best among few others.
        kinds = ("setup", "wait", "down", "dates", "inside", "with", "choice")
        self.chance = {kind: rng.choice([0, 0, 0.3, 0.7]) for kind in kinds}

    def sometimes(self, kind, make, otherwise=None):
        return make() if self.rng.random() < self.chance.get(kind, kind) else otherwise

    def time(self, *amounts):
        return round(self.rng.choice(amounts) * self.rng.choice(self.spread), 9)

    def table(self, names, amounts, has_diagonal=False):
        """Now and then a pair is missing, which must be refused wherever it can occur."""
        pairs = {a: [b for b in names if (a != b or has_diagonal) and self.rng.random() < 0.93] for a in names}
        return {a: {b: self.time(*amounts) for b in pairs[a]} for a in names}

    def downtime(self, capacity):
        start = self.time(0, 1, 2, 3, 5, 8, 13) + self.rng.choice([0, 0, 0, 100, 28_800])
        end = round(start + self.time(1, 2, 5) * self.rng.choice([1, 1, 1, 1000]), 9)
        return Down(
            round(start, 9), end, self.rng.choice([None, self.rng.randint(1, capacity)]), self.rng.random() < 0.4
        )

    def resource(self, name, capacity, setup_chance="setup", **rules):
        rng, amounts = self.rng, [0, self.changeover, 2 * self.changeover]
        if capacity:
            tables = [self.time(*amounts[1:]), self.table("fgh", amounts), self.table("fgh", amounts, True)]
            rules["setup"] = self.sometimes(setup_chance, lambda: rng.choice(tables))
            rules["last"] = self.sometimes(0.6 * bool(rules["setup"]), lambda: rng.choice("fgh"))
            rules["down"] = self.sometimes(
                "down", lambda: [self.downtime(capacity) for _ in range(rng.randint(1, 2))], ()
            )
        return Resource(name, capacity, max_wait=self.wait(), **rules)

    def wait(self):
        return self.sometimes("wait", lambda: self.rng.choice([0, 0, self.time(1, 2), 9_999_999_999]))

    def carrier(self, name):
        stations = list(dict.fromkeys(["in", "out", *self.machines]))
        rail = {each: self.time(-10, 0, 1, 10) for each in stations}
        travel, capacity = (
            self.rng.choice([rail, self.table(stations, [0, 1, 10])]),
            self.rng.choice([1, 1, 1, 2, 2, None]),
        )
        start = self.sometimes(0.5 * bool(capacity), lambda: self.rng.choice(stations))
        return self.resource(name, capacity, travel=travel, start=start)

    def operation(self, name):
        held = self.sometimes(
            "with", lambda: [self.rng.choice(self.machines + 2 * self.carriers)] * self.rng.choice([1, 1, 2]), []
        )
        held += self.sometimes(0.6, lambda: self.tools, [])
        held += ["clamp"] * self.rng.choice(
            [0, self.clamps // 3, self.clamps // 2, self.clamps - 1] if self.clamps else [0]
        )
        return Operation(name, self.time(0, 1, 1, 2, 3, 10), max_wait=self.wait(), with_=held)

    def stretch(self, length):
        steps = []
        for _ in range(length):
            steps += [self.operation(name) for name in self.carriers if self.rng.random() < 0.5]
            names = self.rng.sample(self.machines, min(len(self.machines), self.sometimes("choice", lambda: 2, 1)))
            steps.append([self.operation(name) for name in names])
        return steps

    def part(self, number, count):
        rng, route = self.rng, self.stretch(self.rng.randint(not self.carriers, 2))
        route += self.sometimes(0.3 * self.chance["choice"], lambda: [Either([self.stretch(1), []])], [])
        route += [self.operation(name) for name in self.carriers if not route or rng.random() < 0.5]
        return Part(
            f"P{number}",
            [route],
            count,
            family=rng.choice("fgh"),
            release=self.sometimes("dates", lambda: self.time(0, 2, 5), 0),
            due=self.sometimes("dates", lambda: self.time(-1, 3, 12, 111, 1000)),
            weight=rng.choice([1, 1, 2, 0, 0.5, 40_000]),
        )

    def cell(self, name):
        rng = self.rng
        resources = [self.resource(each, rng.choice([1, 1, 1, 2, None])) for each in self.machines]
        resources += [
            *map(self.carrier, self.carriers),
            *(self.resource(each, rng.randint(1, 2), 0.8) for each in self.tools),
        ]
        resources += [self.resource("clamp", self.clamps)] if self.clamps else []
        owners = [rng.randrange(3) for _ in range(rng.choice([1, 2, 2, 3, 3, 3, 4]))]
        parts = [self.part(number, owners.count(number)) for number in sorted(set(owners))]
        cell = System(name, resources, parts, objective=rng.choice([None, None, None, "makespan", "flow_time"]))
        for part in (each for each in parts for _ in range(each.count) if rng.random() < self.chance["inside"]):
            left, at = self.time(0, 0, 1, 2), rng.choice(part.operations).resource
            entry = Inside(part.name, at, left, 0 if left else self.time(0, 0, 1), rng.choice([None, None, 1, 2]))
            try:
                cell = replace(cell, inside=[*cell.inside, entry])
            except InputError:
                continue
        return cell
