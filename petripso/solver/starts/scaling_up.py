"""Makes a plan for large lots from a schedule for a fraction of them.

Between two moves that leave the cell in the same state lies a *loop*, which can be fired again any number of times. The
whole schedule is one. So the quickest mix of loops that makes enough of each part is repeated where it stands.
"""

from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from petripso.compiled import Array
from petripso.deadline import Deadline
from petripso.model.meetings import numbers_as_they_meet
from petripso.model.schedule import Move
from petripso.model.system import System
from petripso.net.changeovers import limited_resources
from petripso.net.petri import Net
from petripso.solver.finish.units import Units
from petripso.solver.highs import linear_programme
from petripso.solver.situation import Situation
from petripso.solver.solution import TimedMove, units_by_name

_MOST_LOOPS_TO_A_MOVE = 30
# The linear programme's entries, times the kinds of part that it is solved for, stay within this.
_MOST_MIXING = 2_000_000
Plan = tuple[int, Iterator[Move]]
"""The makespan that it promises, and its moves with no times."""


class _Loop(NamedTuple):
    ticks: int  # it takes no longer, but for a max_wait
    first: int  # move
    end: int


_Token = tuple[int, Units]
"""A part's place, and the arms and batch units that it shares there."""


class _Firing(NamedTuple):
    move: TimedMove
    source: _Token
    target: _Token


def repeated_plans(
    system: System, sample: Situation, schedules: Iterable[list[TimedMove]], deadline: Deadline
) -> Iterator[Plan]:
    """Orders of moves for `system`, with no times, from schedules for the sample of which the first is the best.

    Each comes with the makespan that it promises, the least first, since a max_wait may forbid it. The last repeats a
    whole schedule, which nothing forbids.
    """
    made = tuple(part.count for part in sample.net.system.parts)
    wanted = np.subtract([part.count for part in system.parts], made)

    def plan(moves: list[TimedMove], loops: dict[tuple[int, ...], _Loop]) -> Plan:
        repeats = defaultdict[int, list[_Firing]](list)
        promise = moves[-1].time
        firings = _firings(sample.net, moves)
        for loop, count in _quickest_mix(loops, wanted, deadline):
            repeats[loop.first] += firings[loop.first : loop.end] * count
            promise += loop.ticks * count
        whole = [each for n, firing in enumerate(firings) for each in (*repeats[n], firing)]
        return promise, _with_copies(sample.net, whole)

    plans: list[Plan] = []
    whole: list[Plan] = []
    for moves in schedules:  # The shortest need not hold the quickest loops.
        whole = whole or [plan(moves, {made: _Loop(moves[-1].time, 0, len(moves))})]
        if deadline.has_passed:
            break
        plans.insert(0, plan(moves, _loops(sample, moves, deadline)))
    yield from sorted(plans, key=lambda each: each[0])
    yield from whole


def _firings(net: Net, moves: list[TimedMove]) -> list[_Firing]:
    shared = {place for place, each in enumerate(limited_resources(net)) if each.room > 1}
    tokens = dict[int, _Token]()
    firings = []
    for move in moves:
        transition = net.transitions[move.transition]
        source = tokens.get(move.job, (transition.source, ()))
        tokens[move.job] = transition.target, tuple(unit for unit in move.units if unit[0] in shared)
        firings.append(_Firing(move, source, tokens[move.job]))
    return firings


def _loops(sample: Situation, moves: list[TimedMove], deadline: Deadline) -> dict[tuple[int, ...], _Loop]:
    """Finds the quickest loop for each number of copies of the parts. The first is the whole schedule."""
    net = sample.net
    resources = limited_resources(sample.net)
    number = {part.name: index for index, part in enumerate(net.system.parts)}
    entered = np.zeros(len(number), int)
    inside = dict[int, tuple[_Token, int]]()
    last_use = dict[object, object]()
    visits: dict[object, list[tuple[int, list[int], Array]]] = defaultdict(list)
    loops = {tuple(part.count for part in net.system.parts): _Loop(moves[-1].time, 0, len(moves))}
    sizes = Counter(name for part in net.system.parts for name in {each.meet for each in part.operations})
    leaves = _leaving_times(moves)
    arrivals = defaultdict[str, Counter[str]](Counter)
    for index, (move, source, target) in enumerate(deadline.during(_firings(net, moves)), 1):
        transition = net.transitions[move.transition]
        part = sample.jobs[move.job].part
        place = net.places[target[0]]
        if move.job not in inside:
            entered[number[part.name]] += 1
        inside[move.job] = target, leaves[index - 1] if net.is_joint(place) else move.time + net.ticks[target[0]]
        if not net.successors[transition.target]:
            del inside[move.job]
        for resource, _ in transition.returned:
            station = net.places[transition.source].stations[1]
            last_use[resource] = resources[resource].setup and part.family_name, resources[resource].travel and station
        last_use |= dict.fromkeys(source[1], net.places[source[0]].stations[1])
        last_use |= dict.fromkeys(target[1], place.trip and place.trip[0])  # None while a batch fills
        if place.meet:
            arrivals[place.meet][part.name] += 1
            last_use[place.meet] = _lead(arrivals[place.meet], sizes[place.meet])
        tokens = sorted(inside.values())
        clocks = [move.time, *(max(move.time, ready) for _, ready in tokens)]
        earlier = visits[tuple(place for place, _ in tokens), frozenset(last_use.items())]
        for first, old_clocks, old_entered in earlier[-_MOST_LOOPS_TO_A_MOVE:]:
            loop = _Loop(max(new - old for new, old in zip(clocks, old_clocks, strict=True)), first, index)
            copies = tuple((entered - old_entered).tolist())
            loops[copies] = min(loop, loops.get(copies, loop))
        earlier.append((index, clocks, entered.copy()))
    return loops


def _leaving_times(moves: list[TimedMove]) -> list[int]:
    """Lists, for each move, the time of its job's next."""
    following = dict[int, int]()
    times = []
    for move in reversed(moves):
        times.append(following.get(move.job, move.time))
        following[move.job] = move.time
    return times[::-1]


def _lead(arrivals: Counter[str], parts: int) -> object:
    """How many copies of each part still wait at a meeting of that many parts."""
    met = min(arrivals.values()) if len(arrivals) == parts else 0
    return frozenset((name, count - met) for name, count in arrivals.items() if count > met)


def _quickest_mix(
    loops: dict[tuple[int, ...], _Loop], wanted: Array, deadline: Deadline
) -> Iterator[tuple[_Loop, int]]:
    """Yields loops, each with how often to repeat it. The linear programme is rounded off one loop at a time.

    Past the deadline, or where there are too many kinds of part for that, the first loop makes all the rest.
    """
    copies = np.array(list(loops))
    listed = list(loops.values())
    ticks = np.array([loop.ticks + 1 for loop in listed], float)
    while wanted.max() > 0:
        result = None
        if len(listed) > 1 and copies.size * np.count_nonzero(wanted) <= _MOST_MIXING:
            # A loop that makes more than is wanted takes its whole time all the same.
            useful = np.minimum(copies, wanted).T
            result = linear_programme(deadline, c=ticks / ticks.max(), A_ub=-useful, b_ub=-wanted)
        chosen = 0 if result is None else int(result.x.argmax())
        count = 1 if result is None else max(1, int(result.x[chosen] + 1e-6))
        wanted = np.maximum(0, wanted - count * copies[chosen])
        yield listed[chosen], count


def _with_copies(net: Net, firings: list[_Firing]) -> Iterator[Move]:
    """Gives each firing its copy. Parts in one place leave as they came, and there may be more than are wanted."""
    entered: Counter[str] = Counter()
    queues: dict[_Token, deque[int]] = defaultdict(deque)
    copies = []
    for _, source, target in firings:
        name = net.places[target[0]].part or ""
        if not queues[source]:
            entered[name] += 1
        copies.append((name, queues[source].popleft() if queues[source] else entered[name]))
        queues[target].append(copies[-1][1])
    numbers = numbers_as_they_meet(
        [(who, net.places[each.target[0]].meet) for each, who in zip(firings, copies, strict=True)]
    )
    for (move, _, target), who in zip(firings, copies, strict=True):
        place = net.places[target[0]]
        yield Move(
            0, who[0], numbers.get(who, who[1]), place.resource, place.time, None, units_by_name(net, move.units)
        )
