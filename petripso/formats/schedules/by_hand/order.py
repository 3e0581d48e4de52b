"""Finds which copy and which step each row of a plan is about, and an order for the rows that start together."""

from bisect import insort
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from enum import Enum, auto
from itertools import accumulate, groupby
from typing import NamedTuple

from petripso import limits
from petripso.errors import InputError, InvalidSchedule, WaitTooLong, located
from petripso.formats.schedules.by_hand.backtracking import Furthest, search
from petripso.formats.schedules.by_hand.occupancy import Occupancy
from petripso.formats.schedules.by_hand.rows import Entry, fault
from petripso.model.inside import Located, locate_inside
from petripso.model.routes import END, RouteGraph
from petripso.model.rules import IN
from petripso.model.system import Operation, System
from petripso.model.values import exact, time_text

_NEVER = Decimal("Infinity")


class Visit(NamedTuple):
    """A row, with all that it left unsaid."""

    entry: Entry
    copy: int
    node: int  # of its part's route graph
    origin: str
    is_last: bool

    @property
    def leave(self) -> Decimal:
        return self.entry.end if self.entry.leave is None else self.entry.leave


class _Kind(Enum):
    STILL_AT_WORK = auto()
    FULL = auto()
    WAITS_TOO_LONG = auto()
    OTHER = auto()


class _Obstacle(NamedTuple):
    """Why a row cannot be read as some step."""

    words: str
    kind: _Kind = _Kind.OTHER


class _State(NamedTuple):
    instant: int
    pending: tuple[Entry, ...]  # rows of that instant
    inside: tuple[Visit, ...]  # in the order of `_finishing`
    entered: frozenset[tuple[str, int]]  # how many copies, of each part whose rows do not number them


class Ordering:
    """Capacities and times are held to only before `strict_until`; after it the rows need only follow the routes."""

    def __init__(self, system: System, entries: list[Entry], strict_until: Decimal = _NEVER) -> None:
        self._system = system
        self._strict_until = strict_until
        self._has_downtime = "down" in system.rules
        self._graphs = {name: RouteGraph(system.part_named[name]) for name in {each.part for each in entries}}
        rest = sorted(entries, key=lambda entry: (entry.start, entry.step or 0, entry.end, entry.line))
        self.placed = {self._placing(each, rest): each for each in locate_inside(system)}
        self._instants: list[tuple[Entry, ...]] = [(entry,) for entry in self.placed]
        self._instants += [tuple(group) for _, group in groupby(rest, key=lambda entry: entry.start)]
        self._first = {(e.part, e.copy): n for n, group in reversed(list(enumerate(self._instants))) for e in group}
        self._last = {(e.part, e.copy): n for n, group in enumerate(self._instants) for e in group}
        self._earlier_rows = [0, *accumulate(map(len, self._instants))]
        self._unnumbered = {each.part for group in self._instants for each in group if not each.copy}
        self._ruled_out: dict[Entry, set[tuple[Visit, int]]] = {}
        self._remembered = 0
        self._most_held: dict[tuple[str, str], Counter[str]] = {}
        for part in map(system.part_named.__getitem__, self._graphs):
            for step in part.operations:
                most = self._most_held.setdefault((part.name, step.resource), Counter())
                most |= Counter(system.holdings(part, step))

    def _placing(self, inside: Located, entries: list[Entry]) -> Entry:
        """Takes the row of a part that is inside at the start out of `entries`, or makes one up."""
        part = inside.entry.part
        resource = inside.operation.resource
        left = exact(inside.entry.left)
        self._graphs.setdefault(part, RouteGraph(self._system.part_named[part]))
        own = [each for each in entries if (each.part, each.resource) == (part, resource) and not each.start]
        if own := [each for each in own if each.copy in (None, inside.copy) and each.end >= left]:
            entries.remove(found := min(own, key=lambda each: each.end))
            return found
        is_numbered = any(each.part == part and each.copy for each in entries)
        return Entry(-inside.copy, part, resource, Decimal(0), left, inside.copy if is_numbered else None)

    def operation(self, visit: Visit) -> Operation:
        return self._graphs[visit.entry.part].operations[visit.node]

    def holds(self, visit: Visit) -> dict[str, int]:
        return self._holds_at(visit.entry.part, visit.node)

    def _holds_at(self, part: str, node: int) -> dict[str, int]:
        held = self._system.holdings(self._system.part_named[part], self._graphs[part].operations[node])
        return {name: count for name, count in held.items() if self._system.capacities[name]}

    def duration(self, visit: Visit, destination: str) -> Decimal:
        if visit.entry in self.placed:
            return exact(self.placed[visit.entry].entry.left)
        trip = self._system.resource_named[visit.entry.resource].trip
        try:
            return exact(self.operation(visit).time) + trip(visit.origin, destination)
        except KeyError:  # no route goes there, which the verifier will say
            return exact(self.operation(visit).time)

    def search(self) -> Furthest[_State, Visit]:
        start = _State(0, self._instants[0] if self._instants else (), (), frozenset())
        self._remembered = 0
        return search(start, self._options, self._is_goal, sum(map(len, self._instants)))

    def _is_goal(self, state: _State) -> bool:
        if state.pending or self._strict_until < _NEVER:
            return not state.pending
        needed = {(name, self._system.part_named[name].count) for name in self._unnumbered}
        return state.entered == needed and all(each.is_last for each in state.inside)

    def rule_out(self, visit: Visit, position: int) -> None:
        """Later searches will not read that row so at that place in the order."""
        self._ruled_out.setdefault(visit.entry, set()).add((visit, position))

    def _options(self, state: _State) -> Iterator[tuple[Visit, _State]]:
        if not state.pending:
            return
        inside, taken = self._still_inside(state)
        position = self._earlier_rows[state.instant + 1] - len(state.pending)
        for entry in self._worth_trying(state.pending, taken):
            for before, visit in self._readings(state, entry, inside):
                is_ruled_out = (visit, position) in self._ruled_out.get(entry, ())
                if not is_ruled_out and not self._obstacle(before, visit, inside, taken):
                    yield visit, self._after(state, before, visit, inside)

    def _still_inside(self, state: _State) -> tuple[tuple[Visit, ...], Occupancy]:
        """A part leaves the cell before any other move of that instant, which can only help."""
        now = state.pending[0].start
        is_placing = state.instant < len(self.placed)
        inside = tuple(each for each in state.inside if is_placing or not (each.is_last and each.leave <= now))
        taken = Occupancy(self._system)
        for (part, node), copies in Counter((each.entry.part, each.node) for each in inside).items():
            taken.take(self._holds_at(part, node), copies)
        # The search keeps one of these for every row, so an unchanged tuple is shared.
        return state.inside if len(inside) == len(state.inside) else inside, taken

    def _worth_trying(self, pending: tuple[Entry, ...], taken: Occupancy) -> tuple[Entry, ...]:
        """A row that needs no other first, and that takes nothing which another could lack, may as well come next."""
        wanted = Counter[str]()
        passing = {entry.part for entry in pending if entry.start == entry.end}
        for step, rows in Counter((entry.part, entry.resource) for entry in pending).items():
            wanted.update({name: rows * count for name, count in self._most_held.get(step, Counter()).items()})
        for entry in pending:
            if entry.part in passing or entry.unit or entry in self._ruled_out:
                continue
            needs = self._most_held.get((entry.part, entry.resource), Counter())
            if all(taken.has_room(name, wanted[name]) for name in needs):
                return (entry,)
        return pending

    def _readings(self, state: _State, entry: Entry, inside: tuple[Visit, ...]) -> list[tuple[Visit | None, Visit]]:
        """Each step that the row may be, with the visit before it. Those whose time fits best come first."""
        graph = self._graphs[entry.part]
        entered = dict(state.entered).get(entry.part, 0)
        own = [each for each in inside if each.entry.part == entry.part and entry.copy in (None, each.copy)]
        ways: list[tuple[Visit | None, int, int]] = []
        if entry in self.placed:
            ways = [(None, self.placed[entry].copy, self.placed[entry].node)]
        else:
            ways = [(each, each.copy, node) for each in own if not each.is_last for node in graph.successors[each.node]]
            has_more = entered < self._system.part_named[entry.part].count or self._strict_until < _NEVER
            if (not own and self._first[entry.part, entry.copy] == state.instant) if entry.copy else has_more:
                ways += [(None, entry.copy or entered + 1, node) for node in graph.entries]
        ways = [way for way in ways if graph.station(way[2]) == entry.resource and way[2] != END]
        # Of copies in the same position, the one that finished first goes first.
        unlike: dict[object, tuple[Visit | None, int, int]] = {}
        for before, copy, node in ways:
            look = before and (before.node, before.origin, *_told_by(before.entry), before.entry.end > entry.start)
            unlike.setdefault((look, node), (before, copy, node))
        span = entry.end - entry.start
        ways = sorted(unlike.values(), key=lambda way: abs(span - exact(graph.operations[way[2]].time)))
        return [  # a paused generator would keep `own` alive for every row of the search
            (before, Visit(entry, copy, node, before.entry.resource if before else IN, is_last))
            for before, copy, node in ways
            for is_last in self._endings(state, entry, graph.successors[node])
        ]

    def _endings(self, state: _State, entry: Entry, following: tuple[int, ...]) -> list[bool]:
        if entry.copy:
            rows = sum((each.part, each.copy) == (entry.part, entry.copy) for each in state.pending)
            return [rows == 1 and self._last[entry.part, entry.copy] == state.instant]
        return sorted({node == END for node in following})

    def _obstacle(
        self, before: Visit | None, visit: Visit, inside: tuple[Visit, ...], taken: Occupancy
    ) -> _Obstacle | None:
        entry = visit.entry
        if before and before.entry.end > entry.start:
            last = before.entry
            words = f"it is on {last.resource} until {time_text(last.end)} (line {last.line})"
            return _Obstacle(words, _Kind.STILL_AT_WORK)
        if before and entry.step is not None and before.entry.step is not None and entry.step <= before.entry.step:
            last = before.entry
            return _Obstacle(f"its step {entry.step} comes after its step {last.step} (line {last.line})")
        if entry.start >= self._strict_until or entry in self.placed:
            return None
        if entry.end - entry.start < exact(time := self.operation(visit).time):
            return _Obstacle(f"its route gives this step {time_text(time)}, not {time_text(entry.end - entry.start)}")
        if before and (obstacle := self._against_leaving(before, entry)):
            return obstacle
        return self._against_entering(before, visit, inside, taken)

    def _against_entering(
        self, before: Visit | None, visit: Visit, inside: tuple[Visit, ...], taken: Occupancy
    ) -> _Obstacle | None:
        entry = visit.entry
        full = taken.full_for(self.holds(visit), self.holds(before) if before else {})
        for name in self.holds(visit):
            rivals = list(inside) if name in full else []
            if name not in full and entry.unit and name == entry.resource:
                on_its_unit = [each for each in inside if _unit_of(each.entry) == _unit_of(entry)]
                if len(on_its_unit) >= self._system.resource_named[name].room:
                    rivals = on_its_unit
            if holder := next((each.entry for each in rivals if each != before and name in self.holds(each)), None):
                cause = f"{holder.part} (line {holder.line}) holds it until its next step begins, and parts cannot swap"
                return _Obstacle(f"{name} is full: {cause}", _Kind.FULL)
        return None

    def _against_leaving(self, before: Visit, entry: Entry) -> _Obstacle | None:
        last = before.entry
        duration = self.duration(before, entry.resource)
        if last.leave not in (None, entry.start):
            return _Obstacle(f"it must start in the same move that leaves {last.resource} (line {last.line})")
        if last.end - last.start < duration:
            step = f"the step on {last.resource} before it (line {last.line})"
            return _Obstacle(f"with its travel, {step} takes {time_text(duration)}")
        limit = self._system.enforced_wait_limit(self.operation(before))
        waited = entry.start - (last.end if self._has_downtime else last.start + duration)
        if limit is not None and waited > exact(limit) and not self._system.is_joint(self.operation(before)):
            words = f"it waits {time_text(waited)} on {last.resource}, past the max_wait of {time_text(limit)}"
            return _Obstacle(words, _Kind.WAITS_TOO_LONG)
        longest = self._system.enforced_stay_limit(self.operation(before))
        if longest is not None and (stay := entry.start - last.start) > exact(longest):
            words = f"it stays {time_text(stay)} on {last.resource}, past the max_stay of {time_text(longest)}"
            return _Obstacle(words, _Kind.WAITS_TOO_LONG)
        return None

    def _after(self, state: _State, before: Visit | None, visit: Visit, inside: tuple[Visit, ...]) -> _State:
        entry = visit.entry
        instant = state.instant
        entered = state.entered
        if not (pending := tuple(each for each in state.pending if each is not entry)):
            instant += 1
            pending = self._instants[instant] if instant < len(self._instants) else ()
        if not before and not entry.copy:
            entered = frozenset((dict(entered) | {entry.part: visit.copy}).items())
        others = [each for each in inside if each is not before]
        insort(others, visit, key=_finishing)
        self._remembered += len(others) + len(pending)
        with located(line=max(entry.line, 0) or None):
            what = "parts are in the cell at once to work out this plan (summed over the rows)"
            limits.check_limit(what, self._remembered, limits.PLAN_STATES)
        return _State(instant, pending, tuple(others), entered)

    def refusal(self, furthest: Furthest[_State, Visit]) -> ValueError:
        """Why the search got no further."""
        state = furthest.state
        if unfinished := [each.entry for each in state.inside if not each.is_last and not state.pending]:
            return fault(min(unfinished), f"{min(unfinished)} never goes on, but its route does")
        if not state.pending:
            part, made = min(each for each in state.entered if each[1] < self._system.part_named[each[0]].count)
            return InvalidSchedule(
                f"the plan makes {made} of {part}, whose count is {self._system.part_named[part].count}"
            )
        inside, taken = self._still_inside(state)
        causes = [
            (entry, [self._obstacle(*reading, inside, taken) for reading in self._readings(state, entry, inside)])
            for entry in state.pending
        ]
        stuck = [(entry, found) for entry, found in causes if all(found)] or causes
        # A full resource may only follow from another row's fault.
        entry, found = min(stuck, key=lambda each: any(own.kind is _Kind.FULL for own in filter(None, each[1])))
        # That some other copy is still at work says least about this row.
        obstacles = sorted(filter(None, found), key=lambda each: each.kind is _Kind.STILL_AT_WORK)
        words, kind = obstacles[0] if obstacles else _Obstacle(_no_way(entry))
        if furthest.gave_up and self._unnumbered:
            advice = "the copies could not be worked out past this row; if the plan is right, add a column `copy`"
            return InputError(f"{entry}: {words}; {advice}", line=entry.line)
        error = WaitTooLong if kind is _Kind.WAITS_TOO_LONG else InvalidSchedule
        return error(f"{entry}: {words}").on_line(entry.line)


def _finishing(visit: Visit) -> tuple[Decimal, Decimal, int]:
    return visit.entry.end, visit.entry.start, visit.entry.line


def _told_by(entry: Entry) -> tuple[object, ...]:
    return entry.unit, entry.leave, entry.step, entry.end - entry.start


def _unit_of(entry: Entry) -> tuple[str, int | None]:
    return entry.resource, entry.unit


def _no_way(entry: Entry) -> str:
    who = "it" if entry.copy else "any copy"
    return f"no listed route takes {who} to {entry.resource} next; a row is missing, doubled or out of place"
