"""The search knows only single windows of downtime, so those that repeat are written out as far as it may need."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

from petripso import limits
from petripso.model.consistency import total_time
from petripso.model.values import exact
from petripso.solver.situation import Situation

_LEAST_UPTIME = Decimal("0.1")
_WIDENING = 4


def written_out(situation: Situation) -> Iterator[Situation]:
    """Ever further, up to the limit on windows. The first holds all the work in a row, which is mostly enough."""
    net, system = situation.net, situation.net.system
    windows = [window for resource in system.resources for window in resource.down]
    repeating = [(exact(each.start), exact(each.end), exact(each.every)) for each in windows if each.every]
    if not repeating:
        yield situation
        return
    uptime = max(_LEAST_UPTIME, 1 - sum((end - start) / every for start, end, every in repeating))
    until = exact(net.time_of(situation.now)) + total_time(system) / uptime + max(every for *_, every in repeating)
    first = min(start + every for start, _, every in repeating)
    frequency = sum((1 / every for *_, every in repeating), Decimal(0))
    furthest = first + max(0, limits.WINDOWS - len(windows) - len(repeating)) / frequency
    while True:
        ticks = int(min(until, furthest) * net.ticks_per_unit)
        resources = tuple(replace(each, down=each.down_until(net.time_of(ticks))) for each in system.resources)
        yield situation.changed(net=replace(net, system=replace(system, resources=resources)), known_until=ticks)
        if until >= furthest:
            return
        until *= _WIDENING
