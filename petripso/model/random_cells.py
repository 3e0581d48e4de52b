"""Random plain cells of the paper's kind: robots carry each part from machine to machine, with no buffers.

The same arguments must give the same cell in every release. So nothing here may change, and the only source of chance
is `random.Random.random`, whose sequence Python promises to keep.
"""

import random
from collections.abc import Sequence
from typing import TypeVar

from petripso.model.system import Operation, Part, Resource, Route, System

_Item = TypeVar("_Item")
_CAPACITIES = (1, 2)
_VISITS = (2, 3, 4)
_ROBOT_TIMES = range(3, 9)
_MACHINE_TIMES = range(15, 41)
_SHARE_WITH_A_CHOICE = 1 / 3


class _Chance:
    def __init__(self, seed: int) -> None:
        self.uniform = random.Random(seed).random

    def pick(self, items: Sequence[_Item]) -> _Item:
        return items[int(self.uniform() * len(items))]

    def shuffled(self, items: Sequence[_Item]) -> list[_Item]:
        return sorted(items, key=lambda _: self.uniform())


def random_cell(machines: int, robots: int, types: int, parts: int, seed: int) -> System:
    """The lots are as equal as can be. The layout does not depend on `parts`, so a cell can be had in growing sizes."""
    chance = _Chance(seed)
    machine_names = [f"m{number}" for number in range(1, machines + 1)]
    robot_names = [f"r{number}" for number in range(1, robots + 1)]
    resources = [Resource(name, chance.pick(_CAPACITIES)) for name in (*machine_names, *robot_names)]
    visits = _dealt(chance, machine_names, [min(machines, chance.pick(_VISITS)) for _ in range(types)], distinct=True)
    carriers = _dealt(chance, robot_names, [len(own) + 1 for own in visits], distinct=False)
    lots = []
    for index in range(types):
        count = parts // types
        if index < parts % types:
            count += 1
        routes = _routes(chance, visits[index], carriers[index], machine_names)
        lots.append(Part(f"J{index + 1}", routes, count))
    return System(f"M{machines}R{robots}T{types}N{parts}S{seed}", tuple(resources), tuple(lots))


def _dealt(chance: _Chance, names: list[str], wanted: list[int], distinct: bool) -> list[list[str]]:
    """A hand for each part type. Every name is dealt out first, so that no resource stands unused."""
    deck = chance.shuffled(names)
    hands = [deck[index :: len(wanted)] for index in range(len(wanted))]
    for hand, size in zip(hands, wanted, strict=True):
        while len(hand) < size:
            hand.append(chance.pick([name for name in names if not distinct or name not in hand]))
    return [chance.shuffled(hand) for hand in hands]


def _routes(chance: _Chance, visits: list[str], carriers: list[str], machines: list[str]) -> tuple[Route, ...]:
    """Draws a part's routes. Some types have a second one, on which another machine does one of the steps."""
    steps = []
    for index, carrier in enumerate(carriers):
        steps.append(Operation(carrier, chance.pick(_ROBOT_TIMES)))
        # Where there are more robots than trips, the rest hand the part on at the end.
        if index < len(visits):
            steps.append(Operation(visits[index], chance.pick(_MACHINE_TIMES)))
    routes = [steps]
    others = [name for name in machines if name not in visits]
    if chance.uniform() < _SHARE_WITH_A_CHOICE and others:
        replaced = 2 * chance.pick(range(len(visits))) + 1
        other = Operation(chance.pick(others), chance.pick(_MACHINE_TIMES))
        routes.append([*steps[:replaced], other, *steps[replaced + 1 :]])
    return tuple(tuple((operation,) for operation in route) for route in routes)
