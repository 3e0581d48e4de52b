"""Gives units to moves that do not name theirs, and finds the batches among moves that do."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, count, islice

from petripso.model.schedule import Move
from petripso.model.system import System
from petripso.model.values import FrozenDict

_SPARE = 4  # The longest free unit is looked for among those in use and so many more.
_Units = dict[str, tuple[int, ...]]


def numbered(
    moves: Sequence[Move], holdings: Sequence[Mapping[str, int]], longest_free: Mapping[str, int] = FrozenDict()
) -> list[Move]:
    """Returns the moves with all the units that `holdings` counts. One that names none gets the lowest free ones.

    Of the resources in `longest_free`, which has their capacities, it gets those that have been free the longest.
    """
    taken: dict[str, set[int]] = defaultdict(set)
    held: dict[tuple[str, int], _Units] = defaultdict(dict)
    freed_by: dict[tuple[str, int], int] = defaultdict(int)

    def free_units(name: str, wanted: int) -> Iterator[int]:
        order: Iterator[int] = count(1)
        if name in longest_free:
            last = min(longest_free[name], len(taken[name]) + 2 * wanted + _SPARE)
            order = chain(sorted(range(1, last + 1), key=lambda unit: freed_by[name, unit]), count(last + 1))
        return (unit for unit in order if unit not in taken[name])

    completed = []
    for index, (move, holds) in enumerate(zip(moves, holdings, strict=True)):
        before = held[move.part, move.copy]
        units: _Units = {}
        for name, wanted in holds.items():
            units[name] = move.units_of(name) or before.get(name, ())[:wanted]
            if wanted > len(units[name]):
                units[name] += tuple(islice(free_units(name, wanted), wanted - len(units[name])))
        for name, numbers in before.items():
            taken[name].difference_update(numbers)
            if name in longest_free:
                freed_by.update({(name, unit): index for unit in numbers})
        for name, numbers in units.items():
            taken[name].update(numbers)
        held[move.part, move.copy] = units
        is_complete = move.units is not None and list(units.items()) == list(move.units.items())
        completed.append(move if is_complete else replace(move, units=FrozenDict(units)))
    return completed


def longest_free_in(system: System) -> dict[str, int]:
    """Returns the resources that `numbered` should treat so.

    That is all of them if an arm has several grippers, since it may place a part just before it frees another unit.
    """
    if "grippers" not in system.rules:
        return {}
    return {each.name: each.capacity for each in system.resources if each.capacity}


def batches_in(system: System, moves: Sequence[Move]) -> list[list[int]]:
    """Lists, for each batch, the indices of the moves into it. The moves need their units, but need not be valid."""
    batches: list[list[int]] = []
    latest_on: dict[object, list[int]] = {}
    unit_of: dict[tuple[str, int], object] = {}  # It has the copies that are in a batch now.
    for index, move in enumerate(moves):
        unit_of.pop((move.part, move.copy), None)
        resource = system.resource_named.get(move.to or "")
        if not resource or resource.batch == 1:
            continue
        unit = move.to, move.units_of(resource.name) or (1,)
        if unit not in unit_of.values():
            latest_on[unit] = []
            batches.append(latest_on[unit])
        latest_on[unit].append(index)
        unit_of[move.part, move.copy] = unit
    return batches
