"""The parts among each other: who holds which unit, and what must happen between two holders."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from petripso.errors import InvalidSchedule
from petripso.model.consistency import families_on
from petripso.model.inside import SOME_PART, last_served
from petripso.model.schedule import Move
from petripso.model.system import Resource, System
from petripso.model.values import exact, time_text
from petripso.model.verifier.journeys import Leg

Unit = tuple[str, int]


class Freed(NamedTuple):
    """The state in which a unit was last freed: the time, the family, the station and the copy."""

    time: Decimal
    family: str | None
    station: str | None
    by: tuple[str, int] | None = None


class Changeover(NamedTuple):
    """A set-up and then a trip, which must lie between `earliest` and `latest`. So must a `switch` of grippers."""

    resource: str
    unit: int
    earliest: Decimal
    latest: Decimal
    setup: Decimal
    trip: Decimal
    switch: Decimal = Decimal(0)
    move: int = -1  # the index of that which it comes before


def first_freed(resource: Resource, unit: int, served: Mapping[Unit, tuple[str, int]]) -> Freed:
    """Returns the state of a unit at the start. `served` has the parts inside that a unit served last."""
    state = resource.first_state(unit)
    by = served.get((resource.name, unit), SOME_PART if state.has_served else None)
    return Freed(exact(state.since or 0), state.family, state.station, by)


def switch_time(resource: Resource, trip: Decimal, follows_another_part: bool) -> Decimal:
    """A carrier needs its `switch` between two parts, unless it makes a trip between them."""
    return exact(resource.switch) if follows_another_part and not trip else Decimal(0)


class Units:
    def __init__(self, system: System) -> None:
        self._system = system
        self._occupied: Counter[str] = Counter()
        self._held_by: dict[Unit, list[tuple[str, int]]] = defaultdict(list)
        self._holding: dict[tuple[str, int], tuple[Leg, dict[str, tuple[int, ...]]]] = {}
        self._moves = 0
        self._last_served = last_served(system)
        self.freed: dict[Unit, Freed] = {}
        self.changeovers: list[Changeover] = []

    def move(self, move: Move, leg: Leg, is_placed: bool) -> None:
        """A move that `is_placed` only says where a part is at the start, and needs no changeover."""
        who = (move.part, move.copy)
        family = self._system.part_named[move.part].family_name
        last, old = self._holding.get(who) or (leg._replace(holds={}), {})
        new = {name: units for name in leg.holds if (units := self._numbers(move, leg, name))}
        for name, count in leg.holds.items():
            resource = self._system.resource_named[name]
            self._check_room(resource, count - last.holds.get(name, 0))
            if name in old and name in new and len({*old[name], *new[name]}) > max(len(old[name]), count):
                raise InvalidSchedule(f"it changes its units of {name}, but a move keeps those that both steps hold")
            for unit in set(new.get(name, ())) - set(old.get(name, ())):
                if len(holders := self._held_by[name, unit]) == resource.room:
                    raise InvalidSchedule(
                        f"unit {unit} of {name} is full: {holders[0][0]} copy {holders[0][1]} has not left it"
                    )
                # What lies between the actions of an arm with several grippers is for `arms` to check.
                if not is_placed and not holders and resource.grippers == 1 and (resource.setup or resource.travel):
                    self._change_over(resource, unit, Freed(exact(move.time), family, leg.origin, who))
                holders.append(who)
        self._occupied.update(leg.holds)
        self._occupied.subtract(last.holds)
        for name, units in old.items():
            for unit in set(units) - set(new.get(name, ())):
                self._held_by[name, unit].remove(who)
                self.freed[name, unit] = Freed(exact(move.time), family, last.destination, who)
        self._holding[who] = (leg, new)
        self._moves = self._moves + 1

    def _check_room(self, resource: Resource, further: int) -> None:
        # Moves happen one at a time, so a swap fails here: the other part has not left yet.
        if self._occupied[resource.name] + further > (resource.capacity or 0) * resource.room:
            rule = "a part must leave first, and parts cannot swap"
            room = "".join(f", {key} {resource.room}" for key in ("grippers", "batch") if resource.has(key))
            raise InvalidSchedule(f"{resource.name} is full (capacity {resource.capacity}{room}); {rule}")

    def _numbers(self, move: Move, leg: Leg, name: str) -> tuple[int, ...]:
        """Which units they are, or none where nothing says and no rule cares."""
        resource = self._system.resource_named[name]
        given = move.units_of(name)
        for unit in given:
            if not 1 <= unit <= (resource.capacity or 0):
                raise InvalidSchedule(f"{name} has no unit {unit}")
        if not given and leg.holds[name] == resource.capacity:
            return tuple(range(1, leg.holds[name] + 1))
        if not given and name in self._told_apart:
            what = "batches" if resource.batch > 1 else "changeovers"
            raise InvalidSchedule(f"it needs 'units' to say which unit of {name} it holds: {what} depend on that")
        return given

    @cached_property
    def _told_apart(self) -> set[str]:
        with_setup = [resource for resource in self._system.resources if resource.setup]
        families = families_on(self._system) if with_setup else {}
        return {each.name for each in self._system.resources if each.travel or each.batch > 1} | {
            each.name
            for each in with_setup
            if any(
                each.setup_time(a, b) for a in families[each.name] + each.first_families for b in families[each.name]
            )
        }

    def _change_over(self, resource: Resource, unit: int, wanted: Freed) -> None:
        """Checks that the unit has had time for its set-up, its trip or its switch, and records those."""
        freed = self.freed.get((resource.name, unit)) or first_freed(resource, unit, self._last_served)
        setup = exact(resource.setup_time(freed.family, wanted.family or ""))
        trip = resource.trip(freed.station, wanted.station or "")
        switch = switch_time(resource, trip, follows_another_part=freed.by not in (None, wanted.by))
        if wanted.time < (ready := freed.time + max(setup + trip, switch)):
            needs = []
            if setup:
                needs.append(f"its setup from {freed.family} to {wanted.family} takes {time_text(setup)}")
            if trip:
                needs.append(f"its empty travel from {freed.station} to {wanted.station} takes {time_text(trip)}")
            if switch > setup:
                needs = [f"a switch takes {time_text(switch)}"]
            what = resource.name if resource.capacity == 1 else f"unit {unit} of {resource.name}"
            cause = f"it is free from {time_text(freed.time)}, and {' and '.join(needs)}"
            raise InvalidSchedule(f"{what} is not ready until {time_text(ready)}: {cause}")
        if setup or trip or switch:
            needed = setup, trip, switch
            self.changeovers.append(Changeover(resource.name, unit, freed.time, wanted.time, *needed, self._moves))
