"""The optimum of a tiny real cell at any scale of time, by trying every route, order of moves and choice of units.

Written from the rules, with no net, no horizon and no bound. Each order gives a set of time differences; where their
earliest times break a rule of the calendar, every place of that step among its downtimes is tried.
"""

import itertools
import math
from collections import defaultdict
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from petripso.model.inside import locate_inside
from tests.support.clockwork import TooLarge, ways

ZERO = "time 0"
"""The event that all dates count from. Any other is a copy's number and that of its move."""


class Step(NamedTuple):
    resource: str
    ticks: int
    limit: int | None
    holds: dict
    pickup: str
    drop: str


class Copy(NamedTuple):
    part: object
    steps: tuple
    settled: tuple  # the time and the units of each move that is past


class Stay(NamedTuple):
    enters: tuple
    leaves: tuple
    ticks: int
    limit: int | None
    windows: tuple  # start, end and whether it must be empty; those not placed yet


class AllOrders:
    def __init__(self, system, past, at, scale, most_work):
        self.system, self.scale, self.work_left, self.best = system, scale, most_work, None
        self.weights = {part.name: int(Fraction(str(part.weight)) * system.weight_scale) for part in system.parts}
        self.ticks, self.windows = cache(self.ticks), cache(self.windows)
        self.past, self.at = past, self.ticks(at)

    def ticks(self, time):
        return -(-Fraction(str(time)) * self.scale // 1)

    def spend(self, work):
        self.work_left -= work
        if self.work_left < 0:
            raise TooLarge

    def steps(self, part, way):
        stations, found = ["in", *(op.resource for op in way), "out"], []
        for before, op, after in zip(stations, way, stations[2:], strict=False):
            own, limit = self.system.resource_named[op.resource], self.system.wait_limit(op)
            holds = {name: n for name, n in self.system.holdings(part, op).items() if self.system.capacities[name]}
            ends = (before, after) if own.travel else (op.resource, op.resource)
            ticks = self.ticks(op.time) + self.ticks(own.trip(*ends))
            found.append(Step(op.resource, ticks, limit and self.ticks(limit), holds, *ends))
        return found

    def readings(self, part, number):
        """The ways that a copy may go, given what is past."""
        inside = next(
            (each for each in locate_inside(self.system) if (each.entry.part, each.copy) == (part.name, number)), None
        )
        made = [move for move in self.past if (move.part, move.copy) == (part.name, number)]
        settled = [(self.ticks(move.time), units_in(move.units)) for move in made]
        found = [self.steps(part, way) for route in part.routes for way in ways(route)]
        if inside:
            entry, settled = inside.entry, settled or [(0, units_in(inside.units))]
            found = [
                [
                    step._replace(ticks=self.ticks(entry.left), limit=self.rest_of(step.limit, entry.waited)),
                    *way[n + 1 :],
                ]
                for way in found
                for n, step in enumerate(way)
                if step.resource == entry.at[-1]
            ]
        return [
            Copy(part, tuple(way), tuple(settled))
            for n, way in enumerate(found)
            if way not in found[:n] and self.fits(way, made)
        ]

    def rest_of(self, limit, waited):
        return None if limit is None else limit - self.ticks(waited)

    def fits(self, way, made):
        said = [
            move.to and (move.to, self.ticks(move.duration), {name: len(own) for name, own in move.units.items()})
            for move in made
        ]
        return said == [*((step.resource, step.ticks, step.holds) for step in way), None][: len(said)]

    def solve(self):
        who = [(part, number + 1) for part in self.system.parts for number in range(part.count)]
        numbers = {(part.name, number): index for index, (part, number) in enumerate(who)}
        placed = [(each.entry.part, each.copy) for each in locate_inside(self.system)]
        for self.copies in itertools.product(*(self.readings(*each) for each in who)):
            self.seen, state = set(), ((0,) * len(who), (frozenset(),) * len(who), {}, frozenset(), frozenset())
            for copy in map(numbers.get, [(move.part, move.copy) for move in self.past] or placed):
                is_placing = (who[copy][0].name, who[copy][1]) in placed and not state[0][copy]
                state = self.moved(state, copy, self.copies[copy].settled[state[0][copy]][1], is_placing)
            self.explore(state)
        return self.best

    def moved(self, state, copy, units, is_placing=False):
        """A state: the moves made and the units held by each copy, who last freed each unit, the arcs and the stays."""
        made, holding, freed, arcs, stays = state
        own, number, arcs, freed = self.copies[copy], made[copy], set(arcs), dict(freed)
        event, family = (copy, number), own.part.family_name
        if number < len(own.settled):
            arcs |= {(ZERO, event, own.settled[number][0]), (event, ZERO, -own.settled[number][0])}
        else:
            arcs.add((ZERO, event, max(self.at, 0 if number else self.ticks(own.part.release))))
        for unit in () if is_placing else units - holding[copy]:
            resource = self.system.resource_named[unit[0]]
            before, was, where = freed.get(unit, (ZERO, resource.last, resource.start))
            gap = self.ticks(resource.setup_time(was, family)) + self.ticks(
                resource.trip(where, own.steps[number].pickup)
            )
            arcs.add((before, event, gap))
        if number:
            freed |= dict.fromkeys(holding[copy] - units, (event, family, own.steps[number - 1].drop))
        if number < len(own.steps):
            step, leaves = own.steps[number], (copy, number + 1)
            arcs.add((event, leaves, step.ticks))
            stays |= {Stay(event, leaves, step.ticks, step.limit, self.windows(units))}
        made, holding = (*made[:copy], number + 1, *made[copy + 1 :]), (*holding[:copy], units, *holding[copy + 1 :])
        return made, holding, freed, frozenset(arcs), stays

    def windows(self, units):
        own = {
            (self.ticks(window.start), self.ticks(window.end), window.empty)
            for name, unit in units
            for window in self.system.resource_named[name].down
            if window.unit in (None, unit)
        }
        pauses = []
        for start, end, _ in sorted(window for window in own if not window[2]):
            if pauses and start < pauses[-1][1]:
                start, end = pauses[-1][0], max(end, pauses.pop()[1])
            pauses.append((start, end, False))
        return (*pauses, *sorted(window for window in own if window[2]))

    def explore(self, state):
        made, holding, freed, arcs, stays = state
        key = made, holding, frozenset(freed.items()), arcs, stays
        self.spend(0.5)
        if key in self.seen:
            return
        self.seen.add(key)
        unfinished = [copy for copy, own in enumerate(self.copies) if made[copy] <= len(own.steps)]
        if not unfinished:
            self.place(list(arcs), list(stays))
        elif self.earliest(arcs, stays):
            for copy in unfinished:
                for units in self.unit_choices(state, copy):
                    self.explore(self.moved(state, copy, units))

    def unit_choices(self, state, copy):
        made, holding, freed = state[:3]
        steps, busy, options = self.copies[copy].steps, set().union(*holding), []
        for name, count in steps[made[copy]].holds.items() if made[copy] < len(steps) else ():
            own = sorted(unit for unit in holding[copy] if unit[0] == name)
            free = [(name, n + 1) for n in range(self.system.capacities[name]) if (name, n + 1) not in busy]
            kept, pool = (own, free) if count > len(own) else ([], own)
            alike = defaultdict(list)  # units with the same past and the same downtimes
            for unit in pool:
                alike[freed.get(unit), self.windows((unit,))].append(unit)
            self.spend(math.prod(len(group) + 1 for group in alike.values()) / 100)
            shares = itertools.product(*(range(len(group) + 1) for group in alike.values()))
            options.append(
                [
                    kept + [unit for group, n in zip(alike.values(), share, strict=True) for unit in group[:n]]
                    for share in shares
                    if sum(share) == count - len(kept)
                ]
            )
        return [frozenset(itertools.chain(*choice)) for choice in itertools.product(*options)]

    def earliest(self, arcs, stays):
        """By Bellman and Ford; None if there are none, or none that beat the best. Unplaced downtimes are left out."""
        self.spend(1)
        limits = [(s.leaves, s.enters, -s.ticks - s.limit) for s in stays if s.limit is not None and not s.windows]
        arcs = [*arcs, *limits]
        times = dict.fromkeys([ZERO, *(event for arc in arcs for event in arc[:2])], 0)
        for _ in range(len(times) + 1):
            is_settled = True
            for first, second, gap in arcs:
                if times[first] + gap > times[second]:
                    times[second], is_settled = times[first] + gap, False
            if is_settled or times[ZERO]:
                break
        return times if is_settled and not times[ZERO] and (not self.best or self.cost(times) < self.best) else None

    def cost(self, times):
        """Of the exits that have a time so far; flow time counts from time 0 here."""
        penalty, goal = 0, self.system.goal
        for copy, own in enumerate(self.copies):
            if goal == "flow_time" or (goal == "tardiness" and own.part.due is not None):
                due = self.ticks(own.part.due) if goal == "tardiness" else 0
                penalty += self.weights[own.part.name] * max(0, times.get((copy, len(own.steps)), 0) - due)
        return penalty, max(times.values())

    def place(self, arcs, stays):
        if not (times := self.earliest(arcs, stays)):
            return
        stay = next((each for each in stays if each.windows and not keeps_the_calendar(each, times)), None)
        if not stay:
            self.best = self.cost(times)
            return
        (start, end, is_empty), rest = stay.windows[0], stay._replace(windows=stay.windows[1:])
        others, across = (
            [each for each in stays if each != stay],
            [(stay.enters, ZERO, -start), (ZERO, stay.leaves, end)],
        )
        self.place([*arcs, (stay.leaves, ZERO, -start)], [*others, rest])
        self.place([*arcs, (ZERO, stay.enters, end)], [*others, rest])
        if not is_empty:
            self.place([*arcs, *across, (stay.enters, ZERO, stay.ticks - start)], [*others, rest])  # the work is done
        if not is_empty and stay.ticks:
            ticks = stay.ticks + end - start
            paused = [(ZERO, stay.enters, start - stay.ticks + 1), (stay.enters, stay.leaves, ticks)]
            self.place([*arcs, *across, *paused], [*others, rest._replace(ticks=ticks)])


def units_in(by_name):
    return frozenset((name, unit) for name, units in by_name.items() for unit in units)


def keeps_the_calendar(stay, times):
    enters, leaves, ticks = times[stay.enters], times[stay.leaves], stay.ticks
    for start, end, is_empty in stay.windows:
        if (enters < end and leaves > start) if is_empty else (start < enters < end or start < leaves < end):
            return False
        ticks += (end - start) * (not is_empty and enters <= start < enters + ticks)
    return enters + ticks <= leaves and (stay.limit is None or leaves <= enters + ticks + stay.limit)


def optimum_of_all_orders(system, past=(), at=0, scale=None, most_work=2_000):
    """The least value and then makespan, as fractions, or None. All times are multiples of 1 / `scale`."""
    search = AllOrders(system, past, at, scale or system.ticks_per_unit, most_work)
    if not search.solve():
        return None
    penalty, makespan = (
        Fraction(search.best[0], search.scale * system.weight_scale),
        Fraction(search.best[1], search.scale),
    )
    if system.goal == "flow_time":
        penalty -= sum(part.count * Fraction(str(part.weight)) * Fraction(str(part.release)) for part in system.parts)
    return makespan if system.goal == "makespan" else penalty, makespan
