"""The search knows only single windows of downtime, so those that repeat are written out as far as it may need."""

from bisect import bisect
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from petripso import limits
from petripso.model.consistency import total_time
from petripso.model.system import DerivedSystem, Resource
from petripso.model.values import Time, exact
from petripso.solver.objective import Cost, terms
from petripso.solver.problem.changes import Case, Posed, Proof
from petripso.solver.situation import Situation
from petripso.solver.solution import TimedMove

_LEAST_UPTIME = Decimal("0.1")
_WIDENING = 4
_MOST_WINDOWS = 16 * limits.WINDOWS  # This is for all resources together. Each has at most the limit of a config.


@dataclass(frozen=True, eq=False)
class Horizon(Case):
    """The schedules in which each resource is last used while its downtime is still written out.

    The situation has no windows past that, so a search also finds others, which `admits` tells apart.
    """

    reach: Mapping[str, int]  # in ticks, for each resource whose downtime repeats

    def proof_back(self, proof: Proof) -> Proof:
        """A window that is left out could only help a part under a max_wait, which its pause lets stay longer."""
        if proof.ignores_max_wait or "max_wait" not in self.situation.net.system.rules:
            return replace(proof, about=self.source)
        return super().proof_back(proof)

    def is_surely_within(self, makespan: int) -> bool:
        return makespan <= min(self.reach.values())

    def admits(self, moves: Sequence[TimedMove]) -> bool:
        return all(move.time <= move.latest for move in self.kept_within(moves))

    def kept_within(self, moves: Sequence[TimedMove]) -> list[TimedMove]:
        """Gives each move its latest time, so that the finish puts none off past what is written out."""
        net = self.situation.net
        kept = []
        for move in moves:
            held = net.places[net.transitions[move.transition].source].holds
            reaches = (self.reach.get(net.resource_name(resource), move.latest) for resource, _ in held)
            kept.append(move._replace(latest=min([move.latest, *reaches])))
        return kept


def written_out(problem: Posed, known_end: Time = 0) -> Iterator[Posed]:
    """Yields the problem with its downtime written out ever further, up to the limits on windows.

    The first holds all the work in a row, which is mostly enough. It also reaches past the `known_end` of a plan that
    the search starts from.
    """
    situation = problem.situation
    net = situation.net
    system = situation.net.system
    repeating = {each.name: _Repeats(each) for each in system.resources if any(down.every for down in each.down)}
    if not repeating:
        yield problem
        return
    windows = [window for resource in system.resources for window in resource.down if window.every]
    down = sum((exact(each.end) - exact(each.start)) / exact(each.every or 0) for each in windows)
    longest_interval = max(exact(each.every or 0) for each in windows)
    until = exact(net.time_of(situation.now)) + total_time(system) / max(_LEAST_UPTIME, 1 - down) + longest_interval
    until = max(until, exact(known_end) + longest_interval)
    allowance = limits.WINDOWS
    before = None
    while True:
        common = _furthest_with(allowance, list(repeating.values()), until)
        reach = {name: int(min(common, each.furthest) * net.ticks_per_unit) for name, each in repeating.items()}
        if reach != before:
            yield _horizon(problem, reach)
        elif allowance == _MOST_WINDOWS:
            return
        until = min(until * _WIDENING, Decimal(limits.TOTAL_TIME // net.ticks_per_unit))
        allowance = min(_MOST_WINDOWS, allowance * _WIDENING)
        before = reach


class _Repeats:
    """Estimates how many windows a resource has up to some time."""

    def __init__(self, resource: Resource) -> None:
        windows = [(exact(each.start), exact(each.every)) for each in resource.down if each.every]
        self._first = min(start + every for start, every in windows)
        self._frequency = sum((1 / every for _, every in windows), Decimal(0))
        self._listed = len(resource.down) + len(windows)
        self.furthest = self._first + max(0, limits.WINDOWS - self._listed) / self._frequency

    def windows_until(self, time: Decimal) -> Decimal:
        return self._listed + max(Decimal(0), min(time, self.furthest) - self._first) * self._frequency


def _furthest_with(allowance: int, resources: Sequence[_Repeats], until: Decimal) -> Decimal:
    """The time up to `until` by which the resources have so many windows together."""
    steps = 1 << 50

    def windows_after(step: int) -> Decimal:
        return sum((each.windows_until(until * step / steps) for each in resources), Decimal(0))

    within = bisect(range(1, steps + 1), Decimal(allowance), key=windows_after)
    return until if within == steps else until * within / steps


def _horizon(problem: Posed, reach: dict[str, int]) -> Horizon:
    net = problem.situation.net
    resources = tuple(
        replace(each, down=each.down_until(net.time_of(reach[each.name]))) if each.name in reach else each
        for each in net.system.resources
    )
    written = problem.situation.changed(net=replace(net, system=DerivedSystem.of(net.system, resources=resources)))
    return Horizon(written, problem, _least_cost_past(written, min(reach.values())), reach)


def _least_cost_past(situation: Situation, end: int) -> Cost:
    """Returns a bound on the cost of any schedule in which some part leaves at `end` or later."""
    net = situation.net
    return Cost(min(terms(net, part).at(end) for part in net.system.parts if part.count), end)
