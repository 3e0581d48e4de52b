"""A cell that is stepped through move by move, along the moves that the deadlock policy admits."""

from collections import Counter
from functools import cached_property
from typing import NamedTuple

from petripso.compiled import ints
from petripso.control.policy import Policy, admits
from petripso.model.schedule import Schedule
from petripso.model.system import System
from petripso.model.values import Time
from petripso.net.petri import Net
from petripso.net.workload import least_ahead, times
from petripso.own_algorithms.budget import TrialBudget
from petripso.search.firings import Firings, verified_schedule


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
    """What all states of one trial share."""

    def __init__(self, net: Net, policy: Policy, budget: TrialBudget, system: System | None = None) -> None:
        self.net, self.policy, self.budget = net, policy, budget
        self.capacities = (system or net.system).capacities  # The net may leave out those that are never reached.
        self.work_left = [net.time_of(ticks) for ticks in least_ahead(net, times(net)).tolist()]
        self.first_of_type, parts = {}, 0
        for part in net.system.parts:
            self.first_of_type[part.name], parts = parts, parts + part.count

    def start(self) -> "State":
        waiting = (_Token(1, place, 0) for place in self.net.starts.values() if self.net.places[place].tokens)
        return State(self, tuple(waiting), 0, None, 0, 0)


class State:
    """The cell after some moves. It never changes, so a search may go on from it any number of times."""

    def __init__(
        self,
        stepping: Stepping,
        tokens: tuple[_Token, ...],
        now: int,
        parent: "State | None",
        part: int,
        transition: int,
    ) -> None:
        self._stepping, self._now = stepping, now
        self._tokens = tokens  # the parts inside, and the next of each type to enter
        # A chain of tuples, so that a state does not keep its ancestors' lists of moves alive.
        self._past: tuple[object, ...] = (parent._past, part, transition) if parent else ()

    @property
    def done(self) -> bool:
        return not self._tokens

    @property
    def time(self) -> Time:
        """That of the last move."""
        return self._stepping.net.time_of(self._now)

    @property
    def inside(self) -> tuple[AdmittedMove, ...]:
        """The last move of each part in the cell."""
        return tuple(token.came_by for token in self._tokens if token.came_by)

    @property
    def free(self) -> dict[str, int]:
        """The free units of each limited resource."""
        held, capacities = Counter(move.to for move in self.inside), self._stepping.capacities
        return {name: units - held[name] for name, units in capacities.items() if units is not None}

    @property
    def moves(self) -> tuple[AdmittedMove, ...]:
        """The earliest first; at equal times, parts that are inside before those that enter."""
        return tuple(self._options)

    @cached_property
    def _options(self) -> dict[AdmittedMove, tuple[_Token, int]]:
        net, policy = self._stepping.net, self._stepping.policy
        holders = sorted(token.place for token in self._tokens if net.held[token.place] is not None)
        marking, options = ints(holders), []
        for token in sorted(self._tokens, key=lambda token: (max(token.ready, self._now), not token.came_by)):
            for transition in net.ways_out[token.place]:
                if admits(policy, marking, transition):
                    options.append((self._move(token, transition), (token, transition)))
        return dict(options)

    def _move(self, token: _Token, transition: int) -> AdmittedMove:
        net = self._stepping.net
        way = net.transitions[transition]
        source, target = net.places[way.source], net.places[way.target]
        time, left = net.time_of(max(token.ready, self._now)), self._stepping.work_left[way.target]
        return AdmittedMove(
            target.part or "", token.copy, target.resource, time, target.time, source.resource, left, way.id
        )

    def fire(self, move: AdmittedMove) -> "State":
        """The state after one of `moves`. Once the budget is spent, this ends the run instead."""
        stepping, net = self._stepping, self._stepping.net
        stepping.budget.check()
        if not isinstance(move, tuple) or move not in self._options:
            raise ValueError(f"fire takes one of this state's own moves, not {move!r}")
        token, transition = self._options[move]
        now, target = max(token.ready, self._now), net.transitions[transition].target
        tokens = [other for other in self._tokens if other is not token]
        if not token.came_by and token.copy < net.places[token.place].tokens:
            tokens.append(_Token(token.copy + 1, token.place, 0))
        if move.to is not None:
            tokens.append(_Token(token.copy, target, now + net.ticks[target], move))
        state = State(stepping, tuple(tokens), now, self, stepping.first_of_type[move.part] + move.copy - 1, transition)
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
        firings, past = [], self._past
        while past:
            past, *firing = past  # type: ignore[assignment]
            firings.append(firing)
        return Firings(*ints(firings[::-1]).T)

    def __deepcopy__(self, _: object) -> "State":
        return self

    def __repr__(self) -> str:
        return f"<State at time {self.time}: {'done' if self.done else f'{len(self.inside)} parts inside'}>"
