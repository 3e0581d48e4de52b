"""Tells a controller that decides for itself which moves are safe."""

import itertools
import logging
import math
import threading
from collections import Counter
from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from petripso.compiled import announcing_compilation, ints
from petripso.control.policy import UNDECIDED_NOTE, admits, make_policy
from petripso.control.token_game import Position
from petripso.control.weighted import Parts, can_get_out, free_units
from petripso.deadline import NO_DEADLINE
from petripso.errors import NoSchedule
from petripso.model.system import System
from petripso.model.values import Time
from petripso.net.petri import Net, build_net
from petripso.solver.orders.infeasibility import jam
from petripso.solver.situation import situation_of

_REMEMBERED = 1 << 16  # markings
_MOST_READINGS = 1_000  # of where the carriers at the start are heading


class SafeMove(NamedTuple):
    """A copy of `part` may move from `at` onto `to`, for `duration`. None is outside the cell."""

    part: str
    copy: int
    to: str | None
    duration: Time
    at: str | None
    heading: str | None  # where a carrier with `travel` then takes it
    transition: str


class _Copy(NamedTuple):
    copy: int
    places: tuple[int, ...]  # several only on a carrier at the start, whose destination is open
    came_by: SafeMove | None  # None until it has entered


class _Safety:
    """What all states of one guard share: the answers of the policy `exact`."""

    def __init__(self, system: System, net: Net | None = None) -> None:
        self.net: Net = net or build_net(system)
        self._policy = None if "with" in system.rules else make_policy(self.net, "exact")
        self._lock = threading.Lock()
        self._has_warned = False
        self._can_get_out = lru_cache(_REMEMBERED)(lambda parts: can_get_out(self.net, [[each] for each in parts]))

    def admitted(self, parts: Parts, transitions: list[int]) -> list[int]:
        """Those of the transitions that are enabled, and after which all parts can still get out."""
        if self._policy is None:
            free = free_units(self.net, parts)
            answers = [self._after(parts, free, transition) for transition in transitions]
            is_undecided = None in answers
        else:
            holders = ints([place for place in parts if self.net.held[place] is not None])
            with self._lock:  # the kernel works in the policy's own arrays
                answers = [admits(self._policy, holders, transition) for transition in transitions]
            is_undecided = bool(self._policy.safety.undecided[0])
        if is_undecided:
            self.warn()
        return list(itertools.compress(transitions, answers))

    def warn(self) -> None:
        if not self._has_warned:
            self._has_warned = True
            logging.getLogger(__name__).warning("The guard's %s.", UNDECIDED_NOTE)

    def _after(self, parts: Parts, free: list[int], transition: int) -> bool | None:
        move = self.net.transitions[transition]
        after = list(parts)
        if any(free[resource] < units for resource, units in move.taken):
            return False
        if move.source in after:
            after.remove(move.source)
        return self._can_get_out(tuple(sorted(each for each in (*after, move.target) if self.net.places[each].holds)))

    def __reduce__(self) -> tuple[Any, ...]:
        return _Safety, (self.net.system, self.net if self.net.has_own_ids else None)


class Guard(Position[SafeMove, _Copy]):
    """The cell after some moves, with no clock. It never changes, so one may go on from it any number of times.

    Among its `moves`, those of the parts inside come first, from the one that has not moved for longest.
    """

    def __init__(self, safety: _Safety, copies: tuple[_Copy, ...]) -> None:
        self._safety = safety
        self._tokens = copies

    @property
    def free(self) -> dict[str, int]:
        """The free units of each limited resource."""
        net = self._safety.net
        free = free_units(net, [token.places[0] for token in self._tokens])
        return {net.resource_name(resource): units for resource, units in enumerate(free)}

    def _offered(self) -> dict[SafeMove, tuple[_Copy, int]]:
        net = self._safety.net
        admitted = set[int]()
        inside, waiting = ([each for each in self._tokens if bool(each.came_by) == is_in] for is_in in (True, False))
        for count, parts in enumerate(_readings(inside)):
            if count == _MOST_READINGS:
                self._safety.warn()
                break
            places = dict.fromkeys((*parts, *(token.places[0] for token in waiting)))
            ways = [way for place in places for way in net.ways_out[place] if way not in admitted]
            admitted.update(self._safety.admitted(parts, ways))
        return {
            _move(net, token.copy, way): (token, way)
            for token in (*inside, *waiting)
            for place in token.places
            for way in net.ways_out[place]
            if way in admitted
        }

    def fire(self, move: SafeMove) -> "Guard":
        """Returns the cell after one of `moves`."""
        token, way = self._option_for(move)
        net = self._safety.net
        moved = None if move.to is None else _Copy(token.copy, (net.transitions[way].target,), move)
        lot = math.inf if move.part in net.unlimited else net.places[token.places[0]].tokens
        return Guard(self._safety, self._tokens_after(token, moved, lot))

    def __eq__(self, other: object) -> bool:
        """Whether the same copies are in the same places, however they came there."""
        return isinstance(other, Guard) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @cached_property
    def _key(self) -> object:
        return self._safety.net.system, frozenset((token.copy, token.places) for token in self._tokens)

    def __repr__(self) -> str:
        return f"<Guard of {self._safety.net.system.name}: {'done' if self.done else f'{len(self.inside)} inside'}>"


def _readings(inside: list[_Copy]) -> Iterator[Parts]:
    """The markings that these copies may stand for. There is only one, once each carrier has its destination."""
    alike = Counter(token.places for token in inside)
    settled = [places[0] for places in alike.elements() if len(places) == 1]
    open_ones = (
        itertools.islice(itertools.combinations_with_replacement(places, count), _MOST_READINGS + 1)
        for places, count in alike.items()
        if len(places) > 1
    )
    for chosen in itertools.product(*open_ones):
        yield tuple(sorted(itertools.chain(settled, *chosen)))


def _move(net: Net, copy: int, transition: int) -> SafeMove:
    way = net.transitions[transition]
    source = net.places[way.source]
    target = net.places[way.target]
    heading = target.trip[1] if target.trip else None
    return SafeMove(target.part or "", copy, target.resource, target.time, source.resource, heading, way.id)


def guard_of_a_net(net: Net) -> Guard:
    """From its initial marking. It is never done where a lot has no limit."""
    starts = (start for start in net.starts.values() if net.places[start].tokens)
    guard = Guard(_Safety(net.system, net), tuple(_Copy(1, (start,), None) for start in starts))
    with announcing_compilation("the guard"):
        assert guard.moves
    return guard


def make_guard(system: System) -> Guard:
    """Raises NoSchedule if the parts inside cannot all get out."""
    situation = situation_of(system)
    copies = []
    has_next = Counter[str]()
    for job in situation.jobs:
        if past := job.last_move:
            copies.append(
                _Copy(job.copy, job.places, SafeMove(past.part, past.copy, past.to, past.duration, None, None, ""))
            )
        elif not has_next[job.part.name]:
            has_next[job.part.name] += 1
            copies.append(_Copy(job.copy, job.places, None))
    guard = Guard(_Safety(system), tuple(copies))
    with announcing_compilation("the guard"):
        if guard.moves or guard.done:  # a safe move leads only from a safe marking
            return guard
    if cause := jam(situation, NO_DEADLINE):
        raise NoSchedule(f"no move is safe, because {cause}", proved=True)
    raise NoSchedule("no way out was found for the parts inside, though one may exist")
