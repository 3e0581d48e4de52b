"""What a Gantt chart shows, whether it is drawn as a picture or as a page: a lane for each unit of each resource."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from typing import NamedTuple

from petripso.model.clock import NO_CLOCK, Clock
from petripso.model.schedule import Schedule
from petripso.model.system import System
from petripso.model.timeline import Span, Stay, arm_services, changeover_services, stays_on_all_units, timeline_of
from petripso.model.values import Time, exact, plain
from petripso.reports.common.colours import palette

_IDLE_UNITS_SHOWN = 4
SPAN_NAMES = {
    "setup": "set-up",
    "trip": "empty trip",
    "down": "down",
    "empty": "maintenance",
    "pick": "pick",
    "place": "place",
    "hold": "held at a station",
    "switch": "switch",
    "travel": "trip of an arm",
}
_Lane = tuple[str, int] | tuple[str, int, int]
"""A unit; or one of its grippers, or a further place in its batch, from 1."""
_Stretch = tuple[Time, Time]


class View(NamedTuple):
    """How the user wants to see it."""

    clock: Clock = NO_CLOCK
    window: tuple[Time, Time] | None = None
    replanned: Time | None = None  # the moves before this time were kept from an earlier plan
    cycle: tuple[Time, Time] | None = None  # one period of a plan that repeats
    title: str = ""  # in place of the schedule's headline
    mix: Mapping[str, int] | None = None  # These are the copies of one cycle, by which all are then numbered.

    @property
    def origin(self) -> Time:
        """The time that is shown as 0. A cycle's programme counts from its start, and so does its chart."""
        return self.cycle[0] if self.cycle else 0

    def time_text(self, time: Time) -> str:
        return self.clock.text(exact(time) - exact(self.origin))


WHOLE = View()


class Bar(NamedTuple):
    stay: Stay
    lane: int
    is_further: bool  # a unit that the step holds beside its own
    is_late: bool
    begins: Time  # its work, which may have to wait for other parts
    picked: Time | None = None  # In one of several grippers, its pick ends then.

    @property
    def stretches(self) -> tuple[list[_Stretch], list[_Stretch]]:
        """When the part is worked on, and when it waits. In a gripper it waits after its pick, and is placed last."""
        stay = self.stay
        if self.picked is None or stay.leave == stay.end:
            return [(self.begins, stay.end)], [(stay.start, self.begins), (stay.end, stay.leave)]
        picked = min(self.picked, stay.end)
        resumes = plain(exact(picked) + exact(stay.leave) - exact(stay.end))
        return [(stay.start, picked), (resumes, stay.leave)], [(picked, resumes)]


class Tie(NamedTuple):
    """The steps of a batch or a meeting."""

    meeting: str | None
    bars: list[Bar]


class Chart:
    def __init__(self, system: System, schedule: Schedule, view: View = WHOLE) -> None:
        self.system = system
        self.view = view
        self.schedule = schedule
        steps = stays_on_all_units(system, schedule)
        lane_of = _own_lanes(system, [stay for step in steps for stay in step])
        self.lanes = _lanes(system, lane_of.values())
        units = Counter(lane[0] for lane in self.lanes if not lane[2:])
        self.lane_names = [
            (lane[0], (f" ({lane[1]})" if units[lane[0]] > 1 else "") + _slot_name(system, lane)) for lane in self.lanes
        ]
        gatherings = timeline_of(system, schedule).replayed.gatherings if system.rigs else ()
        begins = {index + 1: plain(each.start) for each in gatherings for index in each.arrivals}
        made = [part for part in system.parts if part.count]
        available = palette(len(made))
        self.colours = {part.name: available[index % len(available)] for index, part in enumerate(made)}
        self.colours_repeat = len(made) > len(available)
        self.due = {part.name: part.due for part in made if part.due is not None}
        late = {
            (move.part, move.copy)
            for move in schedule.moves
            if move.to is None and move.time > self.due.get(move.part, move.time)
        }
        self.services = arm_services(system, schedule)
        # A part that is in a gripper from the start has a place, but no pick.
        picked: dict[int, Time] = {each.move + 1: 0 for each in self.services if each.span.kind == "place"}
        picked |= {each.move + 1: each.span.end for each in self.services if each.span.kind == "pick"}
        self.bars = [
            Bar(
                stay,
                self.lanes[lane_of[stay]],
                stay is not step[0],
                (stay.part, stay.copy) in late,
                begins.get(stay.start_order, stay.start),
                picked.get(stay.start_order),
            )
            for step in steps
            for stay in step
        ]
        own = {bar.stay.start_order - 1: bar for bar in self.bars if not bar.is_further}
        self.ties = [Tie(each.meeting, [own[index] for index in each.arrivals]) for each in gatherings]
        self.downtime = [
            Span(name, unit, "empty" if window.empty else "down", max(0, window.start), window.end)
            for name, unit in dict.fromkeys(lane[:2] for lane in self.lanes)
            for window in system.resource_named[name].down_on([unit], schedule.makespan)
            if window.start < schedule.makespan
        ]
        for service in changeover_services(system, schedule):
            span = service.span
            may_be_loaded = span.kind == "trip" and system.resource_named[span.resource].grippers > 1
            self.services.append(service._replace(span=span._replace(kind="travel")) if may_be_loaded else service)
        self.spans = self.downtime + [service.span for service in self.services]

    def number_of(self, part: str, copy: int) -> int | None:
        """Returns the number by which a copy is shown, or None if it is the only one."""
        count = self.view.mix[part] if self.view.mix else self.system.part_named[part].count
        return None if count == 1 else (copy - 1) % count + 1

    def label_of(self, part: str, copy: int) -> str:
        number = self.number_of(part, copy)
        return part if number is None else f"{part} #{number}"

    @property
    def lines(self) -> dict[str, Time]:
        """The times that are marked across all lanes. The plan around a cycle is only there to show that cycle."""
        if self.view.cycle:
            return dict(zip(("the cycle begins at", "and ends at"), self.view.cycle, strict=True))
        times = {"replanned at": self.view.replanned, "bound": self.bound, "makespan": self.schedule.makespan}
        return {name: time for name, time in times.items() if time is not None}

    def lanes_of(self, span: Span) -> range:
        """An arm's own doings stand in its first lane, and all else in every lane of the unit."""
        first = self.lanes[span.resource, span.unit]
        slots = 0
        while span.kind in ("down", "empty", "setup") and (span.resource, span.unit, slots + 1) in self.lanes:
            slots += 1
        return range(first, first + slots + 1)

    @property
    def bound(self) -> Time | None:
        """Only one on the makespan is a time."""
        return self.schedule.lower_bound if self.schedule.cost is None else None


def _own_lanes(system: System, operations: Sequence[Stay]) -> dict[Stay, _Lane]:
    """Parts that share a unit take the first of its lanes that is free. An arm's very first is for its actions."""
    lanes: dict[Stay, _Lane] = {}
    free_from: dict[tuple[str, int], dict[int, int]] = defaultdict(dict)  # by slot, the number of a move
    for stay in operations:
        resource = system.resource_named[stay.resource]
        unit = (stay.resource, stay.unit)
        slots = count(resource.grippers > 1) if resource.room > 1 else (0,)
        slot = next(each for each in slots if resource.room == 1 or free_from[unit].get(each, 0) <= stay.start_order)
        free_from[unit][slot] = stay.leave_order
        lanes[stay] = (*unit, slot) if slot else unit
    return lanes


def _lanes(system: System, used: Iterable[_Lane]) -> dict[_Lane, int]:
    """A large buffer gets lanes only for the units that it uses, and a batch for the places."""
    own = defaultdict[str, set[_Lane]](set)
    for lane in used:
        own[lane[0]] |= {lane, lane[:2]}
    for each in system.resources:
        own[each.name] |= {(each.name, unit + 1) for unit in range(min(each.capacity or 1, _IDLE_UNITS_SHOWN))}
    return {
        lane: index for index, lane in enumerate(lane for each in system.resources for lane in sorted(own[each.name]))
    }


def _slot_name(system: System, lane: _Lane) -> str:
    resource = system.resource_named[lane[0]]
    slot = sum(lane[2:])
    return f", part {slot + 1}" if resource.batch > 1 else (f", gripper {slot}" if slot else "")
