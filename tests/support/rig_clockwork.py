"""The clockwork for cells with grippers, batches and meetings. Written from the rules, with no net or graph."""

import itertools
from dataclasses import replace
from typing import NamedTuple

from petripso.model.inside import locate_inside
from petripso.model.meetings import who_meets
from petripso.model.timeline import batches_in
from tests.support.clockwork import Clockwork, Copy, clockwork_optimum, overstay, starts


class State(NamedTuple):
    copies: frozenset
    pasts: frozenset  # for each unit: ticks since its last action or holder, and that one's family, station and key
    begun: frozenset  # units whose batch takes no further part
    awaited: frozenset  # meetings' names, each with the key of a copy that has yet to arrive
    made: int  # of the moves that are past


class RigClockwork(Clockwork):
    """An arm makes its actions in the order of their moves. Before `at`, the moves are those of the `plan`."""

    longest_wait = 4  # that is told from a longer one

    def __init__(self, system, plan=(), at=0):
        super().__init__(system)
        past = [move for move in plan if move.time < at]
        # A batch for which the plan has no further part has begun.
        last_entries = (plan[entries[-1]] for entries in batches_in(system, plan) if entries[0] < len(past))
        self.awaiting = {(move.to, move.units[move.to][0]) for move in last_entries if move.time >= at}
        self.named, self.past, self.at = system.resource_named, past[len(system.inside) :], at
        self.keys = [(part.name, copy + 1) for part in system.parts for copy in range(part.count)]
        inside = locate_inside(system)
        self.open_at_first = {
            (each.operation.resource, each.units[each.operation.resource][0])
            for each in inside
            if each.entry.waiting and not each.operation.meet
        }
        self.served = {
            (name, unit): self.keys.index((each.entry.part, each.copy))
            for each in inside
            for name, units in each.entry.served_by.items()
            for unit in units
        }
        self.partners = {
            (name, self.keys.index(who)): [*map(self.keys.index, copies)]
            for name, copies in who_meets(system)
            for who in copies
        }

    def last_date(self):
        return max(super().last_date() + 4, self.at + 1)

    def first_states(self):
        for copies in starts(self.system):
            there = {(copy.ahead[0].operation.meet, key) for key, copy in copies if copy.entered}
            held = {unit for _, copy in copies for unit in copy.units}
            if any(window.start < 0 < window.end for window in self.windows(held, True)):
                continue  # A part is in the way of a maintenance that has begun.
            batches = frozenset(unit for unit in held if self.named[unit[0]].batch > 1)
            begun = batches - self.open_at_first
            arms = (unit for unit in held if self.named[unit[0]].grippers > 1)
            arms = (unit for unit in arms if self.named[unit[0]].first_state(unit[1]).since is None)
            pasts = frozenset((unit, (20, None, None, None)) for unit in arms)
            lefts = {unit: max(copy.left for _, copy in copies if unit in copy.units) for unit in batches}
            copies = frozenset(
                (key, copy._replace(left=max([copy.left, *(lefts[unit] for unit in copy.units & batches)])))
                for key, copy in copies
            )
            yield State(copies, pasts, begun, frozenset(self.partners) - there, 0)

    def first_past(self, unit):
        """That of a unit which nobody has used yet. It may last have served a part inside, or some other."""
        since, family, station = self.named[unit[0]].first_state(unit[1])
        return (
            self.now - (since or 0),
            family,
            station,
            self.served.get(unit, -1 if since is not None and family else None),
        )

    def is_paused(self, units, time):
        return any(window.start <= time < window.end for window in self.windows(units, False))

    def stretched(self, units, work, step):
        """The ticks that so much work takes from now on, or up to now if `step` is -1."""
        ticks = 0
        while work:
            work -= not self.is_paused(units, self.now + step * ticks - (step < 0))
            ticks += 1
        return ticks

    def is_rested(self, unit, pasts, key, family, station, lead=0):
        own = self.named[unit[0]]
        since, was, where, who = pasts.get(unit) or self.first_past(unit)
        trip = own.trip(where, station)
        switch = own.switch * (not trip and who not in (None, key))
        return since - lead >= max(own.setup_time(was, family) + trip, switch)

    def is_at_a_station(self, unit, others):
        return any(unit in copy.units and copy.ahead[0].operation.resource != unit[0] for copy in others)

    def may_take(self, unit, state, pasts, key, family, step):
        own, holders = self.named[unit[0]], [copy for _, copy in state.copies if unit in copy.units]
        if own.batch > 1 and holders:
            is_open = len(holders) < own.batch and unit not in state.begun
            return is_open and (own.mixed or self.system.parts[holders[0].part].family_name == family)
        has_room = len(holders) < own.grippers and not self.is_at_a_station(unit, holders)
        return has_room and self.is_rested(unit, pasts, key, family, step.pickup)

    def choices(self, state, pasts, key, copy, step):
        family, options = self.system.parts[copy.part].family_name, []
        for name, count in step.holds:
            own = [unit for unit in copy.units if unit[0] == name]
            free = [u for u in self.units if u[0] == name and u not in own]
            free = [u for u in free if self.may_take(u, state, pasts, key, family, step)]
            more = itertools.combinations(free, count - len(own)) if count > len(own) else None
            options.append([(*own, *each) for each in more] if more else list(itertools.combinations(own, count)))
        return [frozenset(sum(choice, ())) for choice in itertools.product(*options)]

    def is_waiting(self, state, key, copy):
        name = copy.entered and copy.ahead[0].operation.meet
        return any((name, other) in state.awaited for other in self.partners.get((name, key), ()))

    def may_leave(self, state, pasts, key, copy):
        step, others = copy.ahead[0], [each for other, each in state.copies if other != key]
        if copy.left or self.is_waiting(state, key, copy) or (step.limit is not None and copy.waited > step.limit):
            return False
        lead = self.stretched(copy.units, step.operation.actions[1], -1)
        return all(
            self.is_rested(unit, pasts, key, None, step.drop, lead) and not self.is_at_a_station(unit, others)
            for unit in copy.units
            if unit[0] == step.operation.resource and self.named[unit[0]].grippers > 1
        )

    def moves(self, state):
        pasts, due = dict(state.pasts), self.past[state.made] if state.made < len(self.past) else None
        for key, copy in state.copies:
            part, ahead = self.system.parts[copy.part], copy.ahead[copy.entered :]
            if self.now < self.at and not (due and (due.time, due.part, due.copy) == (self.now, *self.keys[key])):
                continue
            if not (self.may_leave(state, pasts, key, copy) if copy.entered else self.now >= part.release):
                continue
            for units in self.choices(state, pasts, key, copy, ahead[0]) if ahead else [frozenset()]:
                barred = self.windows(units | copy.units, False) + self.windows(units, True)
                if not any(each.start < self.now < each.end for each in barred) and self.fits(due, ahead, units):
                    yield self.moved(state, key, copy, units), 0 if ahead else self.cost(part)

    def fits(self, due, ahead, units):
        if self.now >= self.at or not ahead or not due.to:
            return self.now >= self.at or (not ahead and not due.to)
        named = {(name, unit) for name, own in due.units.items() for unit in own}
        return (due.to, due.duration, named) == (ahead[0].operation.resource, ahead[0].time, units)

    def moved(self, state, key, copy, units):
        family, ahead = self.system.parts[copy.part].family_name, copy.ahead[copy.entered :]
        copies, pasts = dict(state.copies), dict(state.pasts)
        pasts |= dict.fromkeys(copy.units - units, (0, family, copy.ahead[0].drop, key))
        del copies[key]
        held = {unit for other in copies.values() for unit in other.units}
        begun = frozenset(unit for unit in state.begun | copy.units if unit in held and self.named[unit[0]].batch > 1)
        awaited = state.awaited
        if ahead:
            step, own = ahead[0], self.named[ahead[0].operation.resource]
            copies[key] = Copy(copy.part, ahead, True, step.time, 0, units)
            (unit,) = [unit for unit in units if unit[0] == own.name] if own.room > 1 else [None]
            if own.grippers > 1:
                pasts[unit] = -self.stretched(units, step.operation.actions[0], 1), None, step.pickup, key
            batch = [other for other, each in copies.items() if own.batch > 1 and unit in each.units]
            for other in batch:
                copies[other] = copies[other]._replace(left=max(copies[n].ahead[0].time for n in batch), waited=0)
            awaited -= {(step.operation.meet, key)}
        pasts = {unit: past for unit, past in pasts.items() if self.named[unit[0]].setup or self.named[unit[0]].travel}
        made = state.made + (self.now < self.at)
        return State(frozenset(copies.items()), frozenset(pasts.items()), begun, awaited, made)

    def is_patient(self, state):
        """A further part would start a batch's clock afresh, so its limit is looked at only when a part leaves."""
        others = [(key, copy) for key, copy in state.copies if not any(self.named[n].batch > 1 for n, _ in copy.units)]
        return super().is_patient((others,)) and not any(map(overstay, state.copies))

    def tick(self, state):
        if state.made < len(self.past) and self.past[state.made].time <= self.now:
            return None
        if not (after := super().tick((state.copies, ()))):
            return None
        before = dict(state.copies)
        copies = (
            (
                key,
                before[key]._replace(stayed=copy.stayed)
                if self.is_waiting(state, key, copy)
                else copy._replace(waited=min(copy.waited, self.longest_wait)),
            )
            for key, copy in after[0]
        )
        oldest = 14 if "down" in self.system.rules else 8
        pasts = ((unit, (min(past[0] + 1, oldest), *past[1:])) for unit, past in state.pasts)
        held = {unit for _, copy in state.copies for unit in copy.units}
        begun = state.begun | (held - self.awaiting if self.now + 1 == self.at else set())
        return state._replace(copies=frozenset(copies), pasts=frozenset(pasts), begun=frozenset(begun))


def rig_optimum(system, plan=(), at=0, most_states=15_000):
    """As `clockwork_optimum`. No max_wait is longer than 3."""
    return clockwork_optimum(system, most_states, RigClockwork(system, plan, at))


class OverstayClockwork(RigClockwork):
    """A copy that is in the cell at `at` pays for each tick past a limit when it moves on. Nothing else costs."""

    longest_wait = 16

    def __init__(self, system, plan, at):
        super().__init__(system, plan, at)
        entered = {(move.part, move.copy) for move in plan if move.time < at}
        entered |= {(each.entry.part, each.copy) for each in locate_inside(system)}
        self.excused = {key for key, who in enumerate(self.keys) if who in entered}

    def cost(self, part):
        return 0

    def is_patient(self, state):
        return super().is_patient(state._replace(copies={each for each in state.copies if each[0] not in self.excused}))

    def may_leave(self, state, pasts, key, copy):
        return super().may_leave(state, pasts, key, copy._replace(waited=0) if key in self.excused else copy)

    def moves(self, state):
        before = dict(state.copies)
        for after, _ in super().moves(state):
            now = dict(after.copies)
            (copy,) = (
                own
                for key, own in before.items()
                if key not in now or (now[key].ahead, now[key].entered) != (own.ahead, own.entered)
            )
            limit = copy.ahead[0].limit if copy.entered else None
            yield after, max(overstay((None, copy)), 0 if limit is None else copy.waited - limit)


def least_overstay(system, plan, at, most_states=5_000):
    best = clockwork_optimum(
        replace(system, objective="flow_time", parts=[replace(part, weight=0) for part in system.parts]),
        most_states,
        OverstayClockwork(system, plan, at),
    )
    return best and best[0]
