"""Set-ups and empty trips as tables of ticks."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from petripso import limits
from petripso.compiled import NEVER, NONE, Array
from petripso.model.system import Resource
from petripso.model.values import Time
from petripso.net.petri import Net

_MOST_CELLS = 25_000_000
_MOST_CLOSING = 40_000_000  # steps of Floyd and Warshall's algorithm


class Tables(NamedTuple):
    """One more row and column, which NONE indexes, stand for no family or station, and are 0."""

    number: dict[str | None, int]  # of each family or station
    table_of: list[int]  # [resource] or NONE
    ticks: Array  # [table, from, to] NEVER for a pair that is not listed, and so cannot occur

    def between(self, resource: int, first: str | None, second: str | None) -> int:
        table = self.table_of[resource]
        return 0 if table == NONE else int(self.ticks[table, self.number[first], self.number[second]])

    def among(self, resource: int, firsts: Sequence[str], seconds: Sequence[str]) -> Array:
        """[first, second] a copy."""
        rows, columns = ([self.number[name] for name in names] for names in (firsts, seconds))
        return np.asarray(self.ticks[self.table_of[resource]][np.ix_(rows, columns)])

    def longest(self) -> Array:
        """[resource]"""
        return np.asarray(np.r_[self.as_listed().max(axis=(1, 2), initial=0), 0][np.array(self.table_of, int)])

    def as_listed(self) -> Array:
        return np.where(self.ticks == NEVER, 0, self.ticks)

    def at_least(self) -> Array:
        """What must pass whoever comes in between: the shortest paths, since a table may reward a detour."""
        if self.ticks.size * self.ticks.shape[1] > _MOST_CLOSING:
            return np.zeros_like(self.ticks)
        least = self.ticks.copy()
        for via in range(least.shape[1] - 1):
            np.minimum(least, least[:, :, via, None] + least[:, None, via, :], out=least)
        return np.where(least >= NEVER, 0, least)


@lru_cache(maxsize=2)
def setups(net: Net) -> Tables:
    resources = limited_resources(net)
    names = [part.family_name for part in net.system.parts if any(each.setup for each in resources)]
    firsts = [family for each in resources for family in each.first_families]
    tables = _blank([*names, *firsts], [bool(each.setup) for each in resources])
    for resource, table in zip(resources, tables.table_of, strict=True):
        if isinstance(resource.setup, dict):
            np.fill_diagonal(tables.ticks[table], 0)
            _fill(net, tables, table, _pairs(resource.setup))
        elif resource.setup:
            tables.ticks[table, :-1, :-1] = net.ticks_of(resource.setup)
            np.fill_diagonal(tables.ticks[table], 0)
    return tables


@lru_cache(maxsize=2)
def trips(net: Net) -> Tables:
    resources = limited_resources(net)
    on_carriers = (place for place in net.places if any(resources[each].travel for each, _ in place.holds))
    names = [station for place in on_carriers for station in place.stations]
    firsts = [state.station for each in resources for state in each.first_states]
    tables = _blank([*names, *firsts], [bool(each.travel) for each in resources])
    for resource, table in zip(resources, tables.table_of, strict=True):
        if resource.travel and isinstance(next(iter(resource.travel.values())), dict):
            pairs = _pairs(resource.travel)
            np.fill_diagonal(tables.ticks[table], 0)
            _fill(net, tables, table, [(second, first, time) for first, second, time in pairs])  # unless listed too
            _fill(net, tables, table, pairs)
        elif resource.travel:
            stations = [name for name in resource.travel if name in tables.number]
            numbers = [tables.number[name] for name in stations]
            positions = np.array([net.ticks_of(resource.travel[name]) for name in stations], np.int64)
            tables.ticks[table][np.ix_(numbers, numbers)] = abs(positions[:, None] - positions)
    return tables


def limited_resources(net: Net) -> list[Resource]:
    """In the order of the net's resource places."""
    return [resource for resource in net.system.resources if resource.capacity is not None]


def is_told_apart(resource: Resource) -> bool:
    """Whether a search must know each part's unit: where the units differ, or where it must look up their downtime."""
    return resource.has_distinct_units or bool(resource.down)


def least_switch(switch: int, trips: Array) -> int:
    """Returns the least ticks between an arm's actions on two parts. A trip spares a switch, however short it is."""
    return int(trips[trips > 0].min(initial=switch))


def _blank(names: Sequence[str | None], has_table: list[bool]) -> Tables:
    number: dict[str | None, int] = {name: index for index, name in enumerate(dict.fromkeys(filter(None, names)))}
    size = len(number) + 1
    counts = np.cumsum(has_table).tolist()
    limits.check_limit("pairs of families or stations, over all resources", sum(has_table) * size**2, _MOST_CELLS)
    ticks = np.zeros((sum(has_table), size, size), dtype=np.int64)
    ticks[:, :-1, :-1] = NEVER
    return Tables(
        number | {None: NONE}, [n - 1 if has else NONE for has, n in zip(has_table, counts, strict=True)], ticks
    )


def _pairs(rows: Mapping[str, Mapping[str, Time]]) -> list[tuple[str, str, Time]]:
    return [(first, second, time) for first, row in rows.items() for second, time in row.items()]


def _fill(net: Net, tables: Tables, table: int, pairs: list[tuple[str, str, Time]]) -> None:
    for first, second, time in pairs:
        if first in tables.number and second in tables.number:
            tables.ticks[table, tables.number[first], tables.number[second]] = net.ticks_of(time)
