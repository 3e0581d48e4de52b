"""Chooses the units of a resource on which set-ups, travel or downtime tell them apart."""

from collections.abc import Iterator
from decimal import Decimal
from functools import partial
from itertools import combinations, islice
from typing import NamedTuple

from petripso.errors import InvalidSchedule
from petripso.formats.schedules.by_hand.backtracking import search
from petripso.model.schedule import Move
from petripso.model.system import Resource
from petripso.model.values import Time, exact
from petripso.model.verifier.downtime import Windows, check_kept_empty, check_may_move, end_of_work

_MOST_COMBINATIONS = 200


class Claim(NamedTuple):
    """A move that takes, keeps or frees units of the resource."""

    move: Move
    held: int  # units, afterwards
    until: Time  # the part's next move
    family: str
    origin: str  # the station at which a unit is taken
    freed_at: str  # and that at which one is freed
    named: tuple[int, ...]  # units that the plan or the config gives it
    is_placed: bool


class _Unit(NamedTuple):
    holder: tuple[str, int] | None
    freed: Decimal
    family: str | None
    station: str | None
    by: tuple[str, int] | None = None


_State = tuple[int, tuple[_Unit, ...]]


def choose_units(resource: Resource, claims: list[Claim]) -> list[tuple[int, ...]]:
    """For each claim, up to the first that no choice can meet. There the verifier will find the rule broken."""
    named = [unit for claim in claims for unit in claim.named] + [window.unit or 0 for window in resource.down]
    size = min(resource.capacity or 0, max(named, default=0) + sum(claim.held for claim in claims))
    numbers = range(1, (resource.capacity or 0 if resource.keys_by_unit else size) + 1)
    states = map(resource.first_state, numbers)
    start: _State = 0, tuple(_Unit(None, exact(since or 0), family, station) for since, family, station in states)
    found = search(start, partial(_options, resource, claims), lambda state: state[0] == len(claims), len(claims))
    return found.choices


def _options(resource: Resource, claims: list[Claim], state: _State) -> Iterator[tuple[tuple[int, ...], _State]]:
    index, units = state
    if index == len(claims):
        return
    claim = claims[index]
    who = claim.move.part, claim.move.copy
    held = [number for number, unit in enumerate(units, 1) if unit.holder == who]
    kept = held if claim.held >= len(held) else []
    free = [n for n, unit in enumerate(units, 1) if not unit.holder and _is_ready(resource, unit, claim)]
    # The unit freed last leaves most room for the others; one that pauses the work is what a long row suggests.
    offered = sorted(free if kept == held else held, key=lambda n: (-_end(resource, n, claim), -units[n - 1].freed))
    offered = sorted(offered, key=lambda number: number not in claim.named)
    for more in islice(combinations(offered, claim.held - len(kept)), _MOST_COMBINATIONS):
        chosen = tuple(sorted((*kept, *more), key=lambda number: number not in claim.named))
        if {*claim.named} <= {*chosen} and all(_is_up(resource, number, claim) for number in chosen):
            freed = _Unit(None, exact(claim.move.time), claim.family, claim.freed_at, who)
            after = [
                unit._replace(holder=who) if number in chosen else freed if number in held else unit
                for number, unit in enumerate(units, 1)
            ]
            yield chosen, (index + 1, tuple(after))


def _is_ready(resource: Resource, unit: _Unit, claim: Claim) -> bool:
    try:
        setup = exact(resource.setup_time(unit.family, claim.family))
        trip = resource.trip(unit.station, claim.origin)
    except KeyError:  # no route goes this way, which the verifier will say
        return True
    follows_another_part = unit.by not in (None, (claim.move.part, claim.move.copy))
    needed = resource.changeover_time(setup, trip, follows_another_part)
    return claim.is_placed or unit.freed + needed <= exact(claim.move.time)


def _windows(resource: Resource, number: int) -> Windows:
    own = resource.down_on([number])
    return [(resource.name, window) for window in sorted(own, key=lambda window: window.start)]


def _end(resource: Resource, number: int, claim: Claim) -> Decimal:
    return end_of_work(claim.move, _windows(resource, number))


def _is_up(resource: Resource, number: int, claim: Claim) -> bool:
    windows = _windows(resource, number)
    try:
        if not claim.is_placed:
            check_may_move(claim.move.time, windows)
        check_may_move(claim.until, windows)
        check_kept_empty(claim.move.time, claim.until, windows)
    except InvalidSchedule:
        return False
    return _end(resource, number, claim) <= exact(claim.until)
