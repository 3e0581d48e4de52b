"""The optimum of a tiny real cell, by trying every move at every tick. Written from the rules, with no net or graph."""

import itertools
from typing import NamedTuple

from petripso import Either
from petripso.model.inside import locate_inside


class Copy(NamedTuple):
    part: int
    ahead: tuple  # the steps to come; the first is the one that it is in, if it has entered
    entered: bool = False
    left: int = 0
    waited: int = 0
    units: frozenset = frozenset()
    stayed: int = 0  # It is counted only on a step with a max_stay.


class Step(NamedTuple):
    time: int
    limit: int | None
    holds: tuple
    pickup: str
    drop: str
    operation: object
    longest: int | None


def ways(route):
    options = [
        [way for stretch in item.stretches for way in ways(stretch)]
        if isinstance(item, Either)
        else [(op,) for op in item]
        for item in route
    ]
    return [sum(choice, ()) for choice in itertools.product(*options)]


def steps(system, part, way):
    stations, found = ["in", *(op.resource for op in way), "out"], []
    for before, op, after in zip(stations, way, stations[2:], strict=False):
        own = system.resource_named[op.resource]
        holds = tuple((name, n) for name, n in system.holdings(part, op).items() if system.capacities[name])
        ends = (before, after) if own.travel else (op.resource, op.resource)
        found.append(
            Step(op.time + int(own.trip(*ends)), system.wait_limit(op), holds, *ends, op, system.stay_limit(op))
        )
    return tuple(found)


def found_on(system, number, found, way):
    """Yields the copy that is inside, for each step of this way that its entry fits."""
    entry, stations = found.entry, ("in", *(op.resource for op in way), "out")
    units = frozenset((name, unit) for name, each in found.units.items() for unit in each)
    for index, op in enumerate(way):
        if stations[: index + 2][-len(entry.at) :] == entry.at and stations[index + 2] in (entry.to or stations):
            step, *later = steps(system, system.parts[number], way)[index:]
            stayed = max(0, op.time - entry.left) + entry.waited if entry.stayed is None else entry.stayed
            ahead = step._replace(time=entry.left), *later
            yield Copy(number, ahead, True, entry.left, entry.waited, units, 0 if step.longest is None else stayed)


def starts(system):
    """Each copy chooses its whole way at the outset."""
    inside, choices = {(each.entry.part, each.copy): each for each in locate_inside(system)}, []
    for number, part in enumerate(system.parts):
        listed = [way for route in part.routes for way in ways(route)]
        for copy in range(1, part.count + 1):
            if not (found := inside.get((part.name, copy))):
                choices.append({Copy(number, steps(system, part, way)) for way in listed})
                continue
            choices.append({each for way in listed for each in found_on(system, number, found, way)})
    return {frozenset(enumerate(choice)) for choice in itertools.product(*choices)}


def overstay(keyed_copy):
    """By how much a copy has passed its max_stay."""
    _, copy = keyed_copy
    return max(0, copy.stayed - copy.ahead[0].longest) if copy.entered and copy.ahead[0].longest is not None else 0


class Clockwork:
    """A state is the copies yet to leave, and for each unit that has a past: ticks since, family and station."""

    def __init__(self, system):
        self.system, self.now = system, 0
        self.units = [(each.name, n + 1) for each in system.resources for n in range(each.capacity or 0)]

    def first_states(self):
        return {(copies, frozenset()) for copies in starts(self.system)}

    def last_date(self):
        ends = (window.end for each in self.system.resources for window in each.down)
        return max([8, *ends, *(part.release for part in self.system.parts)])

    def is_patient(self, state):
        limited = (copy for _, copy in state[0] if copy.entered and copy.ahead[0].limit is not None)
        return all(copy.waited <= copy.ahead[0].limit for copy in limited) and not any(map(overstay, state[0]))

    def windows(self, units, empty):
        own = ((unit, window) for name, unit in units for window in self.system.resource_named[name].down)
        return [window for unit, window in own if window.unit in (None, unit) and window.empty == empty]

    def is_ready(self, unit, pasts, family, station):
        resource = self.system.resource_named[unit[0]]
        first, family_at_first, station_at_first = resource.first_state(unit[1])
        since, was, where = pasts.get(unit) or (self.now - (first or 0), family_at_first, station_at_first)
        return since >= resource.setup_time(was, family) + resource.trip(where, station)

    def unit_choices(self, copy, step, busy, pasts):
        family, options = self.system.parts[copy.part].family_name, []
        for name, count in step.holds:
            own = [unit for unit in copy.units if unit[0] == name]
            free = [
                u for u in self.units if u[0] == name and u not in busy and self.is_ready(u, pasts, family, step.pickup)
            ]
            more = (itertools.combinations(free, count - len(own))) if count > len(own) else None
            options.append([(*own, *each) for each in more] if more else list(itertools.combinations(own, count)))
        return [frozenset(sum(choice, ())) for choice in itertools.product(*options)]

    def moves(self, state):
        copies, pasts = state[0], dict(state[1])
        busy = {unit for _, copy in copies for unit in copy.units}
        for key, copy in copies:
            part, ahead = self.system.parts[copy.part], copy.ahead[copy.entered :]
            if copy.left or (not copy.entered and self.now < part.release):
                continue
            for units in self.unit_choices(copy, ahead[0], busy, pasts) if ahead else [frozenset()]:
                barred = self.windows(units | copy.units, False) + self.windows(units, True)
                if any(window.start < self.now < window.end for window in barred):
                    continue
                freed = dict.fromkeys(copy.units - units, (0, part.family_name, copy.ahead[0].drop))
                moved = {(key, Copy(copy.part, ahead, True, ahead[0].time, 0, units))} if ahead else set()
                yield (copies - {(key, copy)} | moved, self.remembered(pasts | freed)), 0 if ahead else self.cost(part)

    def remembered(self, pasts):
        named = self.system.resource_named
        return frozenset((unit, past) for unit, past in pasts.items() if named[unit[0]].setup or named[unit[0]].travel)

    def cost(self, part):
        if self.system.goal == "flow_time":
            return part.weight * self.now
        return (
            part.weight * max(0, self.now - part.due) if self.system.goal == "tardiness" and part.due is not None else 0
        )

    def tick(self, state):
        copies = set()
        for key, copy in state[0]:
            if any(window.start <= self.now < window.end for window in self.windows(copy.units, True)):
                return None
            if copy.left:
                pauses = any(window.start <= self.now < window.end for window in self.windows(copy.units, False))
                copy = copy._replace(left=copy.left - (not pauses))
            elif copy.entered and copy.ahead[0].limit is not None:
                copy = copy._replace(waited=copy.waited + 1)
            if copy.entered and copy.ahead[0].longest is not None:
                copy = copy._replace(stayed=min(copy.stayed + 1, copy.ahead[0].longest + 16))
            copies.add((key, copy))
        return frozenset(copies), frozenset((unit, (min(past[0] + 1, 8), *past[1:])) for unit, past in state[1])


class TooLarge(Exception):
    pass


def clockwork_optimum(system, most_states=20_000, clock=None):
    """The least value and then makespan, or None. Times are whole, and no changeover takes more than 8."""
    clock, best, seen = clock or Clockwork(system), None, {}
    states, last_date = dict.fromkeys(clock.first_states(), 0), clock.last_date()
    while states := {state: cost for state, cost in states.items() if clock.is_patient(state)}:
        pending = list(states)
        for state in pending:
            if (most_states := most_states - 1) < 0:
                raise TooLarge
            for after, further in clock.moves(state):
                if (cost := states[state] + further) < states.get(after, cost + 1):
                    states[after] = cost
                    pending.append(after)
        best = min(
            [*((cost, clock.now) for state, cost in states.items() if not state[0]), *[best] * bool(best)], default=None
        )
        following = {}
        for state, cost in states.items():
            owed = cost + sum(clock.cost(system.parts[copy.part]) for _, copy in state[0])
            if cost < seen.get(state, cost + 1) and (not best or owed < best[0]) and (after := clock.tick(state)):
                following[after] = min(cost, following.get(after, cost))
            if clock.now >= last_date:  # from here on, the same state later is no better
                seen[state] = min(cost, seen.get(state, cost))
        states, clock.now = following, clock.now + 1
    if not best or system.goal == "tardiness":
        return best
    released = sum(part.count * part.weight * part.release for part in system.parts)
    return (best[0] - released if system.goal == "flow_time" else best[1]), best[1]
