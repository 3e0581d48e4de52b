"""Work that starts together: in a batch, and at a meeting."""

from dataclasses import dataclass, field
from decimal import Decimal

from petripso.errors import InvalidSchedule
from petripso.model.meetings import who_meets
from petripso.model.rules import Inside
from petripso.model.schedule import Move
from petripso.model.system import System
from petripso.model.values import Time, exact, time_text
from petripso.model.verifier.downtime import work_done_at
from petripso.model.verifier.journeys import Leg, check_stay

_Copy = tuple[str, int]


@dataclass
class Gathering:
    """One batch, or one meeting of certain copies."""

    meeting: str | None
    awaited: list[_Copy] = field(default_factory=list)
    arrivals: dict[int, Move] = field(default_factory=dict)  # by their index in the schedule
    start: Decimal = Decimal(0)  # of the work, unless more arrive
    longest: Decimal = Decimal(0)
    present: int = 0
    has_begun: bool = False

    def end(self, move: Move, leg: Leg) -> Decimal:
        """Returns when one member's work is done. In a batch, all take as long as the longest."""
        return work_done_at(self.start, exact(move.duration) if self.meeting else self.longest, leg.windows)


class JointWork:
    def __init__(self, system: System) -> None:
        self._system = system
        self._meetings: dict[tuple[str, _Copy], Gathering] = {}
        for name, copies in who_meets(system):
            self._meetings |= dict.fromkeys(((name, who) for who in copies), Gathering(name, list(copies)))
        self._batches: dict[tuple[str, int], Gathering] = {}  # This has the latest batch on each unit.
        self._stays: dict[_Copy, tuple[Gathering, Move, Leg, Time]] = {}
        self.gatherings: list[Gathering] = []

    def leave(self, move: Move) -> None:
        """Checks a move that ends a stay in a batch or at a meeting."""
        stay = self._stays.pop((move.part, move.copy), None)
        if not stay:
            return
        gathering, arrival, leg, waited = stay
        if gathering.awaited:
            partner = "{} copy {}".format(*gathering.awaited[0])
            raise InvalidSchedule(f"it leaves {arrival.to} before {partner} has come to meet it at {gathering.meeting}")
        limit = self._system.enforced_wait_limit(leg.operation) if leg.operation else None
        check_stay(arrival, exact(move.time), gathering.end(arrival, leg), limit, waited, _why_it_ends_then(gathering))
        gathering.present -= 1
        gathering.has_begun = True

    def arrive(self, index: int, move: Move, leg: Leg, inside: Inside | None) -> None:
        """Notes a move into a batch or to a meeting. `inside` is given for one that only places a part there."""
        if not leg.operation or not self._system.is_joint(leg.operation):
            return
        who = (move.part, move.copy)
        name = leg.operation.meet
        if name:  # A part inside may have had its meeting already.
            gathering = self._meetings.get((name, who)) or Gathering(name, [who])
            gathering.awaited.remove(who)
        else:
            gathering = self._batch_for(move, is_placed=bool(inside and not inside.waiting))
        if not gathering.arrivals:
            self.gatherings.append(gathering)
        gathering.arrivals[index] = move
        gathering.present = gathering.present + 1
        gathering.start = exact(move.time)
        gathering.longest = max(gathering.longest, exact(move.duration))
        self._stays[who] = gathering, move, leg, inside.waited if inside else 0

    def _batch_for(self, move: Move, is_placed: bool) -> Gathering:
        unit = move.to or "", (move.units_of(move.to or "") or (1,))[0]
        if unit not in self._batches or not self._batches[unit].present:
            self._batches[unit] = Gathering(None, has_begun=is_placed)
            return self._batches[unit]
        batch = self._batches[unit]
        parts = self._system.part_named
        if batch.has_begun and not is_placed:
            raise InvalidSchedule(f"the batch on {move.to} has begun, and no part may enter until all have left")
        theirs, ours = (parts[each.part].family_name for each in (next(iter(batch.arrivals.values())), move))
        if theirs != ours and not self._system.resource_named[unit[0]].mixed:
            raise InvalidSchedule(f"the batch on {move.to} is of the family {theirs}, which {ours} cannot join")
        return batch


def _why_it_ends_then(gathering: Gathering) -> str:
    if len(gathering.arrivals) == 1:
        return ""
    start = time_text(gathering.start)
    if gathering.meeting:
        return f", since the last part of the meeting {gathering.meeting} arrives at {start}"
    return f", since the last part of its batch arrives at {start} and the longest takes {time_text(gathering.longest)}"
