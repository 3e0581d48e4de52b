"""A cell that is stepped through move by move, along the moves that the deadlock policy admits."""

from collections import Counter
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from petripso.compiled import Array, direct, ints
from petripso.control.policy import Policy, admits
from petripso.control.token_game import Position
from petripso.model.schedule import Schedule
from petripso.model.system import System
from petripso.model.values import Time
from petripso.net.petri import Net, build_net
from petripso.net.workload import least_ahead, least_per_resource, times, work_done_in
from petripso.own_algorithms.budget import TrialBudget
from petripso.search.firings import Firings, verified_schedule

_MOST_REMEMBERED = 200_000  # parts, over all the markings whose admitted moves are kept


class AdmittedMove(NamedTuple):
    """At `time`, a copy of `part` can move from `at` onto `to` for `duration`. None is outside the cell."""

    part: str
    copy: int
    to: str | None
    time: Time
    duration: Time
    at: str | None
    work_left: Time  # the least that the part still needs after this operation
    transition: str


class _Token(NamedTuple):
    copy: int
    place: int
    ready: int  # ticks
    came_by: AdmittedMove | None = None


class Stepping:
    """What all states of one trial share. The `net` may leave out resources that can never be full."""

    def __init__(self, net: Net, policy: Policy, budget: TrialBudget, system: System | None = None) -> None:
        self.net = net
        self.policy = policy
        self.budget = budget
        self.system = system or net.system
        self.capacities = self.system.capacities
        self.ticks_left = least_ahead(net, times(net)).tolist()
        self.work_left = [net.time_of(ticks) for ticks in self.ticks_left]
        self.first_of_type = {}
        parts = 0
        for part in net.system.parts:
            self.first_of_type[part.name] = parts
            parts = parts + part.count
        self._admitted: dict[tuple[int, ...], dict[int, list[int]]] = {}
        self._remembered = 0

    def start(self) -> "State":
        waiting = (_Token(1, place, 0) for place in self.net.starts.values() if self.net.places[place].tokens)
        return State(self, tuple(waiting), 0, None, 0, 0)

    def admitted(self, tokens: tuple[_Token, ...]) -> dict[int, list[int]]:
        """For the place of each token, the transitions that it may fire."""
        places = tuple(sorted([token.place for token in tokens]))
        if places not in self._admitted:
            self._remembered += len(places)
            if self._remembered > _MOST_REMEMBERED:
                self._admitted.clear()
                self._remembered = len(places)
            marking = ints([place for place in places if self.net.held[place] is not None])
            self._admitted[places] = {
                place: [way for way in self.net.ways_out[place] if self._admits(self.policy, marking, way)]
                for place in set(places)
            }
        return self._admitted[places]

    @cached_property
    def _admits(self) -> Any:
        return direct(admits, self.policy, ints([]), 0)

    @cached_property
    def load_ahead(self) -> list[list[tuple[int, int]]]:
        """For each place, the resources that a part must still use after it, each with its least ticks there."""
        least = least_ahead(self.net, work_done_in(self.net)).tolist()
        return [[(resource, ticks) for resource, ticks in enumerate(row) if ticks] for row in least]

    @cached_property
    def tails(self) -> list[int]:
        """For each resource, the least ticks that a part needs after its work there."""
        return list(least_per_resource(self.net, np.array(self.ticks_left)).tolist())

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_admits"} | {"_admitted": {}}


class State(Position[AdmittedMove, _Token]):
    """The cell after some moves. It never changes, so a search may go on from it any number of times.

    Two are equal when they are at the same time and have the same future, whichever copies are where.
    Its `moves` have the earliest first; at equal times, parts that are inside come before those that enter.
    """

    def __init__(
        self,
        stepping: Stepping,
        tokens: tuple[_Token, ...],
        now: int,
        parent: "State | None",
        part: int,
        transition: int,
    ) -> None:
        self._stepping = stepping
        self._now = now
        self._tokens = tokens
        # A chain of tuples, so that a state does not keep its ancestors' lists of moves alive.
        self._past: tuple[object, ...] = (parent._past, part, transition) if parent else ()

    @property
    def time(self) -> Time:
        """That of the last move."""
        return self._stepping.net.time_of(self._now)

    @property
    def free(self) -> dict[str, int]:
        """The free units of each limited resource."""
        held = Counter(move.to for move in self.inside)
        capacities = self._stepping.capacities
        return {name: units - held[name] for name, units in capacities.items() if units is not None}

    @property
    def marking(self) -> Array:
        """The tokens in each place, in the order of `petripso.matrices`."""
        searched = self._stepping.net
        net = build_net(self._stepping.system)
        offset = len(net.capacities) - len(searched.capacities)
        marking = np.zeros(len(net.places), dtype=np.int64)
        marking[: len(net.capacities)] = list(self.free.values())
        left = {part.name: part.count for part in net.system.parts}
        for token in self._tokens:
            marking[offset + token.place] += self._parts_in(token)
            left[searched.places[token.place].part or ""] -= self._parts_in(token)
        marking[net.of_kind("end")] = list(left.values())
        return marking

    def _parts_in(self, token: _Token) -> int:
        """The next part to enter stands for all of its type that are outside."""
        return 1 if token.came_by else self._stepping.net.places[token.place].tokens - token.copy + 1

    @property
    def bound(self) -> Time:
        """A makespan that no way on can beat, from what each part still needs and the load left on each resource."""
        stepping = self._stepping
        now = self._now
        net = stepping.net
        load_ahead = stepping.load_ahead
        latest = now
        loads = [0] * len(net.capacities)
        for token in self._tokens:
            ready = token.ready if token.ready > now else now
            latest = max(latest, ready + stepping.ticks_left[token.place])
            if (held := net.held[token.place]) is not None:
                loads[held] += ready - now
            count = self._parts_in(token)
            for resource, ticks in load_ahead[token.place]:
                loads[resource] += count * ticks
        for load, units, tail in zip(loads, net.capacities, stepping.tails, strict=True):
            if load:
                latest = max(latest, now - (-load // units) + tail)
        return net.time_of(latest)

    @cached_property
    def _future(self) -> tuple[int, ...]:
        """The time, and each place with when its part is ready, or with how many have yet to enter."""
        now = self._now
        pairs = [(each.place, max(each.ready, now) if each.came_by else each.copy) for each in self._tokens]
        return now, *(number for pair in sorted(pairs) for number in pair)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, State):
            return NotImplemented
        ours = self._stepping
        theirs = other._stepping
        is_same_cell = ours is theirs or (ours.system, ours.policy.is_exact) == (theirs.system, theirs.policy.is_exact)
        return is_same_cell and self._future == other._future

    def __hash__(self) -> int:
        return hash(self._future)

    def _offered(self) -> dict[AdmittedMove, tuple[_Token, int]]:
        admitted = self._stepping.admitted(self._tokens)
        now = self._now
        movable = [token for token in self._tokens if admitted[token.place]]
        movable.sort(key=lambda token: (max(token.ready, now), not token.came_by))
        return {self._move(token, way): (token, way) for token in movable for way in admitted[token.place]}

    def _move(self, token: _Token, transition: int) -> AdmittedMove:
        net = self._stepping.net
        way = net.transitions[transition]
        source = net.places[way.source]
        target = net.places[way.target]
        time = net.time_of(max(token.ready, self._now))
        left = self._stepping.work_left[way.target]
        return AdmittedMove(
            target.part or "", token.copy, target.resource, time, target.time, source.resource, left, way.id
        )

    def fire(self, move: AdmittedMove) -> "State":
        """Returns the state after one of `moves`. Once the budget is spent, this ends the run instead."""
        stepping = self._stepping
        net = stepping.net
        stepping.budget.check()
        token, transition = self._option_for(move)
        now = max(token.ready, self._now)
        target = net.transitions[transition].target
        moved = None if move.to is None else _Token(token.copy, target, now + net.ticks[target], move)
        tokens = self._tokens_after(token, moved, net.places[token.place].tokens)
        state = State(stepping, tokens, now, self, stepping.first_of_type[move.part] + move.copy - 1, transition)
        if state.done and stepping.budget.count(now):
            stepping.budget.keep(now, state.makespan, state._firings())
        return state

    @property
    def makespan(self) -> Time:
        self._check_done()
        return self.time

    @cached_property
    def schedule(self) -> Schedule:
        self._check_done()
        return verified_schedule(self._stepping.net, self._firings())

    def _check_done(self) -> None:
        if not self.done:
            raise ValueError("this state is not done, so it has no schedule yet; state.time is that of its last move")

    def _firings(self) -> Firings:
        firings = []
        past = self._past
        while past:
            past, *firing = past  # type: ignore[assignment]
            firings.append(firing)
        return Firings(*ints(firings[::-1]).T)

    def __getstate__(self) -> dict[str, Any]:
        """The chain of its past is too deep to pickle as it is."""
        return vars(self) | {
            "_past": [*zip(*(each.tolist() for each in self._firings()), strict=True)] if self._past else []
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if isinstance(state["_past"], list):
            self._past = ()
            for firing in state["_past"]:
                self._past = (self._past, *firing)

    def __repr__(self) -> str:
        return f"<State at time {self.time}: {'done' if self.done else f'{len(self.inside)} parts inside'}>"
