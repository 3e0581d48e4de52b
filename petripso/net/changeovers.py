"""Set-ups and empty trips as tables of ticks."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from petripso import limits
from petripso.compiled import NEVER, NONE, Array
from petripso.model.system import Resource
from petripso.model.values import Time
from petripso.net.petri import Net

_MOST_CELLS = 25_000_000
_MOST_CLOSED = 200


class Tables(NamedTuple):
    """One more row and column, which NONE indexes, stand for no family or station, and are 0."""

    number: dict[str | None, int]  # of each family or station
    table_of: list[int]  # [resource] or NONE
    ticks: Array  # [table, from, to] NEVER for a pair that is not listed, and so cannot occur

    def between(self, resource: int, first: str | None, second: str | None) -> int:
        table = self.table_of[resource]
        return 0 if table == NONE else int(self.ticks[table, self.number[first], self.number[second]])

    def as_listed(self) -> Array:
        return np.where(self.ticks == NEVER, 0, self.ticks)

    def at_least(self) -> Array:
        """What must pass whoever comes in between: the shortest paths, since a table may reward a detour."""
        if self.ticks.shape[1] > _MOST_CLOSED:
            return np.zeros_like(self.ticks)
        least = self.ticks.copy()
        for via in range(least.shape[1] - 1):
            np.minimum(least, least[:, :, via, None] + least[:, None, via, :], out=least)
        return np.where(least >= NEVER, 0, least)


@lru_cache(maxsize=2)
def setups(net: Net) -> Tables:
    resources = limited_resources(net)
    names = [part.family_name for part in net.system.parts if any(each.setup for each in resources)]
    tables = _blank([*names, *(each.last for each in resources)], [bool(each.setup) for each in resources])
    for resource, table in zip(resources, tables.table_of, strict=True):
        if isinstance(resource.setup, dict):
            _fill(net, tables, table, resource.setup_time)
        elif resource.setup:
            tables.ticks[table, :-1, :-1] = net.ticks_of(resource.setup)
            np.fill_diagonal(tables.ticks[table], 0)
    return tables


@lru_cache(maxsize=2)
def trips(net: Net) -> Tables:
    resources = limited_resources(net)
    on_carriers = (place for place in net.places if any(resources[each].travel for each, _ in place.holds))
    names = [station for place in on_carriers for station in place.stations]
    tables = _blank([*names, *(each.start for each in resources)], [bool(each.travel) for each in resources])
    for resource, table in zip(resources, tables.table_of, strict=True):
        if resource.travel:
            _fill(net, tables, table, resource.trip)
    return tables


def limited_resources(net: Net) -> list[Resource]:
    """In the order of the net's resource places."""
    return [resource for resource in net.system.resources if resource.capacity is not None]


def _blank(names: Sequence[str | None], has_table: list[bool]) -> Tables:
    number: dict[str | None, int] = {name: index for index, name in enumerate(dict.fromkeys(filter(None, names)))}
    size, counts = len(number) + 1, np.cumsum(has_table).tolist()
    limits.check_limit("pairs of families or stations, over all resources", sum(has_table) * size**2, _MOST_CELLS)
    ticks = np.zeros((sum(has_table), size, size), dtype=np.int64)
    ticks[:, :-1, :-1] = NEVER
    return Tables(
        number | {None: NONE}, [n - 1 if has else NONE for has, n in zip(has_table, counts, strict=True)], ticks
    )


def _fill(net: Net, tables: Tables, table: int, time: Callable[[str, str], Time | Decimal]) -> None:
    named = [(name, number) for name, number in tables.number.items() if name]
    for first, row in named:
        for second, column in named:
            with suppress(KeyError):
                tables.ticks[table, row, column] = net.ticks_of(time(first, second))
