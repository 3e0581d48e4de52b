"""How a Gantt chart's time is cut into strips, and marked along each."""

import math
from decimal import Decimal
from statistics import fmean
from typing import NamedTuple

from petripso.model.clock import DAY, Clock
from petripso.reports.schedules.chart import Chart

_OPERATIONS_ACROSS = 45
_MOST_STRIPS = 8
_MOST_LANES_WRAPPED = 90
_MOST_SQUEEZED = 2.5  # times the operations that a strip has room for
_MOST_TICKS = 12
_CLOCK_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200, DAY)


class Strip(NamedTuple):
    start: float
    end: float
    title: str = ""
    is_overview: bool = False


def strips_of(chart: Chart, start: float, end: float) -> list[Strip]:
    """Wrapped as text is into lines. What is too long for that gets an overview, and both its ends close up."""
    typical = fmean([bar.stay.end - bar.stay.start for bar in chart.bars if bar.stay.end > bar.stay.start] or [1])
    busy = _busy_time(chart, start, end)
    wanted = busy / typical / _OPERATIONS_ACROSS
    most = max(1, min(_MOST_STRIPS, _MOST_LANES_WRAPPED // len(chart.lanes)))
    length = (end - start) or 1
    if wanted > _MOST_SQUEEZED * max(most, 3):
        close = typical * _OPERATIONS_ACROSS
        return [
            Strip(start, end + 0.01 * length, "The whole", is_overview=True),
            Strip(start, start + close, "Its beginning"),
            Strip(end - 0.99 * close, end + 0.01 * close, "Its end"),
        ]
    count = max(1, min(round(wanted), most))
    span = length * (1.01 if end >= chart.schedule.makespan else 1) / count
    return [Strip(start + index * span, start + (index + 1) * span) for index in range(count)]


def _busy_time(chart: Chart, start: float, end: float) -> float:
    """Without the stretches in which the cell is empty, as before a late release: they need no room."""
    total = 0.0
    reached = start
    for bar in chart.bars:
        total += max(0, min(bar.stay.leave, end) - max(bar.stay.start, reached))
        reached = max(reached, bar.stay.leave)
    return total


def clock_ticks(clock: Clock, strip: Strip) -> dict[float, str]:
    """At round readings of the clock."""
    origin = float(clock.origin or 0)
    first = origin + strip.start * clock.seconds
    last = origin + strip.end * clock.seconds
    least = (last - first) / _MOST_TICKS
    step = next((each for each in _CLOCK_STEPS if each >= least), DAY * math.ceil(least / DAY))
    moments = range(math.ceil(first / step) * step, math.floor(last) + 1, step)
    in_seconds = Clock(Decimal(0), 1)
    return {(moment - origin) / clock.seconds: in_seconds.text(moment) for moment in moments}
