"""Whether a tiny cell has a cycle of a given period, by trying every time for every move. The verifier is the judge.

It shares nothing with the search. Units that changeovers or batches tell apart must be single.
"""

import itertools
from collections import Counter, defaultdict

from petripso import InvalidSchedule, Move, Schedule
from petripso.model.cycle import repeated
from petripso.model.verifier import replay, verify
from tests.support.clockwork import TooLarge, steps, ways

HEAD_START = 40  # for the first changeovers, and for partners that enter earlier


class Periodic:
    def __init__(self, system, period, most_work):
        self.system, self.period, self.work_left = system, period, most_work
        self.copies = [(part, copy + 1) for part in system.parts for copy in range(part.count)]
        self.rooms = {each.name: each.capacity * each.room for each in system.resources if each.capacity}
        self.held = Counter()

    def spend(self, work):
        self.work_left -= work
        if self.work_left < 0:
            raise TooLarge

    def exists(self, moves=(), number=0):
        if number == len(self.copies):
            return self.runs(moves)
        part = self.copies[number][0]
        # Which cycle a copy belongs to matters only where it works together with others.
        reach = 8 if {"batch", "meet"} & {*self.system.rules} else 0
        entries = range(-reach, self.period + reach) if number else [0]
        routes = {steps(self.system, part, way) for route in part.routes for way in ways(route)}
        return any(self.goes(moves, number, route, time) for route in routes for time in entries)

    def goes(self, moves, number, route, time):
        self.spend(1)
        (part, copy), name = self.copies[number], route[0].operation.resource if route else None
        if not route:
            return self.exists((*moves, Move(time, part.name, copy, None)), number + 1)
        step, taken, is_found = route[0], Counter(), False
        moves = (*moves, Move(time, part.name, copy, name, step.time))
        limit = None if self.system.is_joint(step.operation) else step.limit
        for stay in range(
            step.time + (limit if limit is not None else 2 * self.period + 2 if step.holds else self.period + 2) + 1
        ):
            if is_found := stay >= step.time and self.goes(moves, number, route[1:], time + stay):
                break
            more = {(resource, (time + stay) % self.period): count for resource, count in step.holds}
            taken.update(more)
            self.held.update(more)
            if any(self.held[key] > self.rooms[key[0]] for key in more):
                break
        self.held.subtract(taken)
        return is_found

    def runs(self, moves):
        """In some order of the moves of each instant, for any number of cycles."""
        instants = defaultdict(list)
        for index, move in enumerate(moves):
            instants[move.time % self.period].append(index)
        times = [move.time for move in moves]
        full = (max(times) - min(times)) // self.period + 2
        for orders in itertools.product(*map(itertools.permutations, instants.values())):
            ranks = {index: rank for order in orders for rank, index in enumerate(order)}
            if all(self.is_valid(moves, ranks, repeats) for repeats in (1, *range(full, 1, -1))):
                return True
        return False

    def is_valid(self, moves, ranks, repeats):
        self.spend(3 * repeats)
        system, counts = repeated(self.system, repeats), {part.name: part.count for part in self.system.parts}
        unrolled = sorted(
            (move.time + n * self.period, ranks[index], n, index)
            for index, move in enumerate(moves)
            for n in range(repeats)
        )
        plan = tuple(
            Move(time + HEAD_START, own.part, own.copy + n * counts[own.part], own.to, own.duration)
            for time, _, n, index in unrolled
            for own in [moves[index]]
        )
        try:
            verify(system, Schedule(plan))
        except InvalidSchedule:
            return False
        return all(
            len({unrolled[index][2] for index in each.arrivals}) == 1 for each in replay(system, plan).gatherings
        )


def is_simple(cell):
    """Small, with no table that rewards a detour, and no units that the oracle would have to choose."""
    tables = (table for each in cell.resources for table in (each.setup, *(each.travel or {}).values()))
    told_apart = (each for each in cell.resources if each.setup or each.travel or each.batch > 1)
    return (
        cell.most_moves <= 8
        and all(each.capacity == 1 for each in told_apart)
        and not any(isinstance(each, dict) for each in tables)
    )


def has_a_period_below(system, limit, most_work=6_000):
    return any(Periodic(system, period, most_work).exists() for period in range(1, limit))
