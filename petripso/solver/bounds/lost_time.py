"""The time that a unit must lose between two parts, whatever their order: to set-ups, empty trips and exchanges.

Each way to free a unit and each way to take one gets a share, so that no two shares add up to more than the least gap
between those two moves. Every hold can then be charged its two shares. docs/proofs.md gives the argument.
"""

from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np

from petripso.compiled import NEVER, NONE, Array
from petripso.deadline import Deadline
from petripso.net import changeovers
from petripso.net.changeovers import Tables
from petripso.net.petri import Transition
from petripso.solver.bounds.demand import Demand
from petripso.solver.bounds.exchanges import Exchanges
from petripso.solver.highs import linear_programme

_MOST_PAIRS = 4_000_000
_MOST_BALANCED = 2_500


class Shares(NamedTuple):
    """The ticks that one resource is charged for the gaps around each hold."""

    before: Array  # [place] charged for taking its units
    after: Array  # [place] and for freeing them
    family_changes: int = 0  # lost besides, over all units
    longest_change: int = 0
    changes_in_a_cycle: int = 0  # where no family is the first


class _Kinds(NamedTuple):
    """Moves that are alike in their gaps."""

    moves: list[Transition]
    of_move: Array  # [move]
    exchange: Array  # [kind]
    family: Array
    station: Array


class LostTime:
    def __init__(self, demand: Demand) -> None:
        self._demand = demand
        self._net = demand.net
        self._exchanges = Exchanges(demand.net, counts_actions=True)
        self.places_on = self._exchanges.places_on
        self.frees: dict[int, list[Transition]] = defaultdict(list)
        self.takes: dict[int, list[Transition]] = defaultdict(list)
        for move in self._net.transitions:
            if self._net.system.part_named[self._net.places[move.source].part or ""].count:
                for moves, weights in ((self.frees, move.returned), (self.takes, move.taken)):
                    for resource, _ in weights:
                        moves[resource].append(move)
        self.slowed_by_exchanges: set[int] = set()
        self._shares: dict[int, list[Shares]] = {}

    def shares(self, resource: int, deadline: Deadline) -> list[Shares]:
        """The first are never negative. Further ones, if any, also heed that each freeing has one taking after it."""
        if resource not in self._shares and not deadline.has_passed:
            self._shares[resource] = self._worked_out(resource, deadline) if self.takes[resource] else []
        return self._shares.get(resource, [])

    def _worked_out(self, resource: int, deadline: Deadline) -> list[Shares]:
        """Tabulates the least gap between each kind of freeing and of taking, and splits it into shares."""
        net = self._net
        frees = self.frees[resource]
        takes = self.takes[resource]
        exchanges, after, before = self._exchanges.between(resource, frees, takes)
        rows = self._kinds(resource, frees, after, True)
        columns = self._kinds(resource, takes, before, False)
        if len(rows.family) * len(columns.family) > _MOST_PAIRS:
            return []
        gaps = _listed(changeovers.setups(net), resource, rows.family, columns.family)
        gaps += _listed(changeovers.trips(net), resource, rows.station, columns.station)
        # An exchange may go on during the changeover, so the two are not added.
        least_changeovers = gaps.min(axis=0)
        gaps = np.maximum(gaps, exchanges[np.ix_(rows.exchange, columns.exchange)])
        if (gaps.min(axis=0) > least_changeovers).any():
            self.slowed_by_exchanges.add(resource)
        if not gaps.any():
            return []
        guesses = [np.zeros(len(gaps), np.int64)]
        is_one_at_a_time = all(dict(net.places[each].holds)[resource] == 1 for each in self.places_on[resource])
        if is_one_at_a_time and min(gaps.shape) > 1 and gaps.size <= _MOST_BALANCED:
            guesses += _balanced(gaps, self._supply(rows), self._supply(columns), deadline)
        return [self._from_guess(resource, gaps, guess, rows, columns) for guess in guesses]

    def _kinds(self, resource: int, moves: list[Transition], exchanges: Array, is_freeing: bool) -> _Kinds:
        net = self._net
        setups = changeovers.setups(self._net)
        trips = changeovers.trips(self._net)
        places = [net.places[move.source if is_freeing else move.target] for move in moves]
        families = _numbers(setups, resource, [net.system.part_named[each.part or ""].family_name for each in places])
        stations = _numbers(trips, resource, [each.stations[is_freeing] for each in places])
        kinds, of_move = np.unique(np.c_[exchanges, families, stations], axis=0, return_inverse=True)
        return _Kinds(moves, of_move.ravel(), *kinds.T)

    @cached_property
    def _visits(self) -> list[float]:
        """How often each place would be visited if every choice of route went each way equally often."""
        net = self._net
        visits = [1e-3] * len(self._net.places)
        for job in self._demand.situation.jobs:
            visits[job.places[0]] += 1
        for place, successors in enumerate(net.successors):
            for successor in successors:
                visits[successor] += visits[place] / len(successors)
        return visits

    def _supply(self, kinds: _Kinds) -> Array:
        firings = [self._visits[move.source] / len(self._net.successors[move.source]) for move in kinds.moves]
        return np.bincount(kinds.of_move, firings) / sum(firings)

    def _from_guess(self, resource: int, gaps: Array, guess: Array, rows: _Kinds, columns: _Kinds) -> Shares:
        """Whatever the guess for the freeing moves, these shares never exceed a gap."""
        before = (gaps - guess[:, None]).min(axis=0)
        after = (gaps - before).min(axis=1)
        least = self._family_changes(resource, gaps - before - after[:, None], rows, columns)
        # Each unit's first family needs none. In a cycle, only one that has a unit to itself.
        changes = least[: max(0, len(least) - self._net.capacities[resource])]
        return Shares(
            self._by_place(resource, columns, before, False),
            self._by_place(resource, rows, after, True),
            sum(changes),
            max(changes, default=0),
            sum(least[: len(changes) + 1]) if changes else 0,
        )

    def _by_place(self, resource: int, kinds: _Kinds, shares: Array, is_freeing: bool) -> Array:
        """The least over a place's ways out, or in. A way that keeps the units is charged nothing."""
        net = self._net
        charged = defaultdict(list)
        for move, share in zip(kinds.moves, shares[kinds.of_move].tolist(), strict=True):
            place, units = (move.source, move.returned) if is_freeing else (move.target, move.taken)
            charged[place].append(share * dict(units)[resource])
        least = np.zeros(len(net.places), np.int64)
        ways = net.successors if is_freeing else net.predecessors
        for place, own in charged.items():
            has_a_free_way = len(own) < len(ways[place])
            least[place] = min(0, *own) if has_a_free_way else min(own)
        return least

    def _family_changes(self, resource: int, rest: Array, rows: _Kinds, columns: _Kinds) -> list[int]:
        """Lists, in order, the least that it costs each family which needs the resource to follow another."""
        net = self._net
        setups = changeovers.setups(self._net)
        if setups.table_of[resource] == NONE:
            return []
        needed = {net.system.part_named[name].family_name for name in self._demand.lots_needing(resource)}
        after_another = np.where(rows.family[:, None] == columns.family, NEVER, rest).min(axis=0)
        return sorted(int(after_another[columns.family == setups.number[family]].min()) for family in needed)


def _numbers(tables: Tables, resource: int, names: list[str]) -> list[int]:
    return [NONE if tables.table_of[resource] == NONE else tables.number[name] for name in names]


def _listed(tables: Tables, resource: int, rows: Array, columns: Array) -> Array:
    if tables.table_of[resource] == NONE:
        return np.zeros((len(rows), len(columns)), np.int64)
    ticks = tables.ticks[tables.table_of[resource]][np.ix_(rows, columns)]
    return np.where(ticks == NEVER, 0, ticks)


def _balanced(gaps: Array, supply: Array, need: Array, deadline: Deadline) -> list[Array]:
    """The duals of the cheapest way to pair the freeing moves with the taking ones, as a guess at their shares."""
    rows = len(supply)
    columns = len(need)
    scale = int(gaps.max())
    pairs = np.c_[np.repeat(np.eye(rows), columns, axis=0), np.tile(np.eye(columns), (rows, 1))]
    limits = [(0, 1)] * rows + [(-1, 1)] * columns
    result = linear_programme(deadline, c=-np.r_[supply, need], A_ub=pairs, b_ub=gaps.ravel() / scale, bounds=limits)
    return [] if result is None else [np.rint(result.x[:rows].clip(0, 1) * scale).astype(np.int64)]
