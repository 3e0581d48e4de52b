"""What `analyze` finds out about a system, in bounded time and memory."""

import time
from collections import Counter, defaultdict, deque
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from petripso.control.circuits import Circuits, awaited, members, reduce_centres
from petripso.control.policy import make_policy
from petripso.control.reachability import explore
from petripso.control.weighted import in_words, needs_of, take_census, trapped
from petripso.deadline import Deadline
from petripso.errors import InputError
from petripso.model.values import Time
from petripso.net.petri import Holdings, Net, build_net
from petripso.solver.bounds.load import lower_bound
from petripso.supervision.supervisor import exact_supervisor, inequalities, paper_supervisor

MOST_MARKINGS = 2_000_000
MOST_WEIGHTED_MARKINGS = 300_000
MOST_CIRCUITS = 10_000
SECONDS_PER_COUNT = 4.0
_COUNTS_FOR_MONITORS = 4  # they may take as long as this many counts
_SAFETY_EFFORT = 100_000
DECIDING_RULES = "grippers", "batch", "meet"
"""These change which moves are possible, so the deadlocks of a net that leaves them out are not the cell's."""


class Advance(NamedTuple):
    """One move on the way into a deadlock."""

    part: str
    copy: int
    source: str | None
    to: str | None
    transition: str


class Wait(NamedTuple):
    """A part caught in a deadlock."""

    part: str
    copy: int
    holds: str
    needs: list[str]


class _CircuitList(NamedTuple):
    resources: list[list[str]]
    transitions: list[list[str]]
    is_complete: bool


@dataclass(frozen=True)
class Analysis:
    """A count that was not finished within its limit, or not made, is None."""

    system: str
    places: int
    transitions: int
    arcs: int
    circuits: int | None
    circuit_resources: list[list[str]] = field(repr=False)  # of those found, smallest first
    centre_resources: list[str]
    reduced_circuits: int | None
    reachable: int | None
    safe: int | None
    deadlocks: int | None
    allowed_by_paper: int | None
    paper_refusal: str | None
    markings_seen: int
    bottleneck: str | None
    lower_bound: Time
    deadlock_moves: list[Advance] = field(repr=False)
    deadlock_waits: list[Wait] = field(repr=False)
    is_weighted: bool = False  # some step holds several units, where the paper defines no circuits
    bottleneck_in_words: str = ""
    left_out: tuple[str, ...] = ()  # the rules that the markings and deadlocks know nothing of
    monitors: tuple[str, ...] | None = field(default=None, repr=False)  # of policy `exact`, as inequalities
    monitors_loss: str | None = None  # why those may keep fewer than all safe markings
    paper_monitors: tuple[str, ...] | None = field(default=None, repr=False)  # None if undefined, or too many
    dead: int | None = None  # the markings at which nothing at all can fire
    circuit_transitions: list[list[str]] = field(default_factory=list, repr=False)  # of each of `circuit_resources`
    reduced_circuit_resources: list[list[str]] = field(default_factory=list, repr=False)
    reduced_circuit_transitions: list[list[str]] = field(default_factory=list, repr=False)
    has_bound: bool = True  # It has none without times, or where a lot has no limit.
    unlimited: tuple[str, ...] = ()  # the parts whose lots have no limit
    is_open: bool = False  # whether it is a file's net that counts the parts which have left, as these markings do not

    @property
    def allowed_by_exact(self) -> int | None:
        return self.safe

    @property
    def undecided_by(self) -> tuple[str, ...]:
        """The rules in use for which nothing is said of circuits, markings, deadlocks or monitors."""
        return tuple(rule for rule in self.left_out if rule in DECIDING_RULES)


def analyze_net(net: Net, most_markings: int = MOST_MARKINGS, seconds: float = SECONDS_PER_COUNT) -> Analysis:
    if set(DECIDING_RULES) & set(net.left_out):
        return _without_markings(net)
    if "with" in net.system.rules:
        return _analyze_weighted(net, min(most_markings, MOST_WEIGHTED_MARKINGS), seconds)
    circuits = _circuits(net, net.held, seconds)
    centres = Circuits(net, net.held).centre_resources()
    exact = make_policy(net, "exact", _SAFETY_EFFORT)
    uncontrolled = explore(net, exact, False, most_markings, seconds)
    # Whatever leads to a safe marking is safe, so `exact` reaches them all.
    safe = explore(net, exact, True, most_markings, seconds)
    reduced_circuits = allowed_by_paper = refusal = None
    reduced = _CircuitList([], [], False)
    try:
        reduced = _circuits(net, reduce_centres(net), seconds) if centres else circuits
        reduced_circuits = len(reduced.resources) if reduced.is_complete else None
        paper = explore(net, make_policy(net, "paper"), True, most_markings, seconds)
        allowed_by_paper = paper.markings if paper.finished else None
    except InputError as error:
        refusal = error.cause
    return Analysis(
        **_common_findings(net, uncontrolled.way_into_deadlock),
        **_monitors(net, seconds),
        circuits=len(circuits.resources) if circuits.is_complete else None,
        circuit_resources=circuits.resources,
        circuit_transitions=circuits.transitions,
        reduced_circuit_resources=reduced.resources,
        reduced_circuit_transitions=reduced.transitions,
        dead=uncontrolled.dead if uncontrolled.finished else None,
        centre_resources=[net.resource_name(centre) for centre in centres],
        reduced_circuits=reduced_circuits,
        reachable=uncontrolled.markings if uncontrolled.finished else None,
        safe=safe.markings if safe.finished and not exact.safety.undecided[0] else None,
        deadlocks=uncontrolled.deadlocks if uncontrolled.finished else None,
        allowed_by_paper=allowed_by_paper,
        paper_refusal=refusal,
        markings_seen=uncontrolled.markings,
    )


def _without_markings(net: Net) -> Analysis:
    return Analysis(
        **_common_findings(net, []),
        circuits=None,
        circuit_resources=[],
        centre_resources=[],
        reduced_circuits=None,
        reachable=None,
        safe=None,
        deadlocks=None,
        allowed_by_paper=None,
        paper_refusal=None,
        markings_seen=0,
        is_weighted="with" in net.system.rules,
    )


def _analyze_weighted(net: Net, most_markings: int, seconds: float) -> Analysis:
    census = take_census(net, most_markings, seconds)
    return Analysis(
        **_common_findings(net, census.way_into_deadlock),
        **_monitors(net, seconds),
        circuits=None,
        circuit_resources=[],
        centre_resources=[],
        reduced_circuits=None,
        reachable=census.markings if census.finished else None,
        safe=census.safe if census.finished else None,
        deadlocks=census.deadlocks if census.finished else None,
        dead=census.dead if census.finished else None,
        allowed_by_paper=None,
        paper_refusal="circuits and policy 'paper' are undefined where a step holds several units",
        markings_seen=census.markings,
        is_weighted=True,
    )


def _common_findings(net: Net, way_into_deadlock: list[int]) -> dict[str, Any]:
    moves, waits = _tell_deadlock(net, way_into_deadlock)
    return {
        "system": net.system.name,
        "places": len(net.drawn_places),
        "has_bound": net.is_timed and not net.unlimited,
        "unlimited": tuple(sorted(net.unlimited)),
        "is_open": net.has_own_ids and any(place.kind == "end" for place in net.drawn_places),
        "transitions": len(net.transitions),
        "arcs": len(net.arcs()),
        **_bound(net),
        "deadlock_moves": moves,
        "deadlock_waits": waits,
        "left_out": net.left_out,
    }


def _bound(net: Net) -> dict[str, Any]:
    if not net.is_timed or net.unlimited:
        return {"bottleneck": None, "lower_bound": 0}
    bound = lower_bound(build_net(net.system) if net.has_own_ids else net)
    return {
        "bottleneck": bound.bottleneck,
        "bottleneck_in_words": bound.in_words,
        "lower_bound": net.time_of(bound.ticks),
    }


def _monitors(net: Net, seconds: float) -> dict[str, Any]:
    found: dict[str, Any] = {}
    with suppress(TimeoutError):
        monitors, found["monitors_loss"] = exact_supervisor(
            net, deadline=Deadline.after(_COUNTS_FOR_MONITORS * seconds)
        )
        found["monitors"] = inequalities(net, monitors)
    with suppress(InputError):
        found["paper_monitors"] = inequalities(net, paper_supervisor(net).monitors)
    return found


def _circuits(net: Net, held: Holdings, seconds: float) -> _CircuitList:
    """A circuit's transitions are those by which a part that waits within it goes from one resource to another."""
    ways_on: dict[int, list[int]] = defaultdict(list)  # by the resources that the part holds and waits for
    for place, wanted in enumerate(awaited(net, held)):
        if wanted:
            changing = (way for way in net.ways_out[place] if held[net.transitions[way].target] != held[place])
            ways_on[wanted | 1 << (held[place] or 0)] += changing
    found: list[tuple[int, list[int], list[int]]] = []
    deadline = time.perf_counter() + seconds
    is_complete = True
    for circuit in Circuits(net, held):
        if len(found) == MOST_CIRCUITS or time.perf_counter() > deadline:
            is_complete = False
            break
        ways = sorted(way for needed, own in ways_on.items() if needed | circuit == circuit for way in own)
        found.append((circuit.bit_count(), list(members(circuit)), ways))
    found.sort()
    resources = [[net.resource_name(resource) for resource in own] for _, own, _ in found]
    return _CircuitList(resources, [[net.transitions[way].id for way in ways] for *_, ways in found], is_complete)


def _tell_deadlock(net: Net, transitions: list[int]) -> tuple[list[Advance], list[Wait]]:
    """Replay the way into a deadlock with named parts, and pick out those that it traps."""
    entered: Counter[str] = Counter()
    copies_in: dict[int, deque[int]] = defaultdict(deque)
    moves = []
    for transition in (net.transitions[index] for index in transitions):
        source = net.places[transition.source]
        target = net.places[transition.target]
        part = source.part or ""
        entered[part] += source.kind == "start"
        copy = entered[part] if source.kind == "start" else copies_in[transition.source].popleft()
        copies_in[transition.target].append(copy)
        moves.append(Advance(part, copy, source.resource, target.resource, transition.id))
    inside = [(place, copy) for place, copies in sorted(copies_in.items()) for copy in copies]
    if "with" in net.system.rules:
        stuck = trapped(net, tuple(place for place, _ in inside))
        return moves, [_wait(net, place, copy, needs_of(net, [place])) for place, copy in inside if place in stuck]
    wanted = awaited(net, net.held)
    caught = [(place, copy) for place, copy in inside if wanted[place]]
    while True:  # drop whoever waits for a resource that the caught do not fill
        holding = Counter(net.held[place] for place, _ in caught)
        full = sum(1 << resource for resource, size in enumerate(net.capacities) if holding[resource] == size)
        still = [(place, copy) for place, copy in caught if wanted[place] | full == full]
        if len(still) == len(caught):
            break
        caught = still
    return moves, [
        _wait(net, place, copy, list(map(net.resource_name, members(wanted[place])))) for place, copy in caught
    ]


def _wait(net: Net, place: int, copy: int, needs: list[str]) -> Wait:
    return Wait(net.places[place].part or "", copy, in_words(net, net.places[place].holds), needs)
