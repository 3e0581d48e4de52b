"""The net of the worst case, whose schedules keep every limit however the times vary within their spread.

Each step takes its longest time. A move that waits for its planned time then always comes at just that time. One that
ends a step with a max_wait of 0 may come earlier, so its units must be free earlier, and the next limit begins earlier.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from petripso.errors import NoSchedule
from petripso.model.spread import time_range
from petripso.model.values import exact, time_text
from petripso.net.petri import Margin, Net, Place

_MOST_NAMED = 12


def with_margins(net: Net, ranges: Mapping[int, int] | None = None) -> Net:
    """Raises NoSchedule where a max_wait or a max_stay is too short for that.

    `ranges` are the ticks by which the work in some places may vary for other reasons. They count where it cannot wait.
    """
    if "spread" not in net.system.rules:
        return net
    places = [_at_its_longest(net, place) for place in net.places]
    margins = _margins(net, places, ranges or {})
    too_narrow = []
    for index, (place, margin) in enumerate(zip(places, margins, strict=True)):
        if not place.has_a_limit or not net.system.part_named[place.part or ""].count:
            continue
        if place.max_wait:
            left = net.ticks_of(place.max_wait) - margin.arrival - margin.own
            if left < 0:
                too_narrow.append(_too_narrow(net, place, margin))
            places[index] = replace(place, max_wait=net.time_of(max(0, left)))
        # A trip that is too long even at its nominal time is just a way that no part takes.
        if place.max_stay is not None and place.max_stay >= margin.time:
            left = net.ticks_of(place.max_stay) - early_by(net, place, margin)
            if left < net.ticks_of(place.time):
                too_narrow.append(_too_short_a_stay(net, place, margin))
            places[index] = replace(places[index], max_stay=net.time_of(left))
    if causes := list(dict.fromkeys(too_narrow)):
        more = [f"... and {len(causes) - _MOST_NAMED} more"] if len(causes) > _MOST_NAMED else []
        raise NoSchedule(";\n".join([*causes[:_MOST_NAMED], *more]))
    return replace(net, places=tuple(places), margins=tuple(margins))


def early_by(net: Net, place: Place, margin: Margin) -> int:
    """Returns how much longer than in the worst case a stay may be, since the part may come early.

    One that works alone and cannot wait also leaves that much earlier.
    """
    return 0 if place.max_wait == 0 and not net.is_joint(place) else margin.arrival


def _at_its_longest(net: Net, place: Place) -> Place:
    if not place.spread:
        return place
    longest = time_range(place.time, place.spread)[1]
    actions = place.actions
    ticks = net.ticks_of(longest)
    if actions and place.time:  # they take longer by as much as the whole step
        pick, put = (net.ticks_of(exact(each) * longest / exact(place.time)) for each in actions)
        trip = net.ticks_of(place.time) - sum(map(net.ticks_of, actions))
        ticks = max(ticks, pick + trip + put)
        actions = (net.time_of(pick), net.time_of(put))
    return replace(place, time=net.time_of(ticks), actions=actions)


def _margins(net: Net, longest: list[Place], ranges: Mapping[int, int]) -> list[Margin]:
    """Joint work is as uncertain as that of any of the parts that may take part in it."""
    peers = defaultdict[object, list[int]](list)
    for index, place in enumerate(net.places):
        peers[(place.meet or (place.resource,)) if net.is_joint(place) else index].append(index)
    shortest = [math.floor(time_range(place.time, place.spread)[0] * net.ticks_per_unit) for place in net.places]
    margins = [Margin(place.time, 0, 0, 0, 0) for place in net.places]
    for _ in range(len(peers) - sum(isinstance(key, int) for key in peers) + 2):
        before = margins.copy()
        for members in peers.values():
            ways_in = [margins[source] for each in members for source in net.predecessors[each]]
            arrival, lateness = (max((getattr(way, key) for way in ways_in), default=0) for key in ("early", "late"))
            for index in members:
                sharing = [index] if net.places[index].meet else members
                own, late = (
                    max(net.ticks_of(longest[each].time) - least[each] for each in sharing)
                    for least in (shortest, net.ticks)
                )
                if net.places[index].max_wait == 0:
                    own = max(own, *(ranges.get(each, 0) for each in sharing))
                leaving = (arrival + own, lateness + late) if net.places[index].max_wait == 0 else (0, 0)
                margins[index] = Margin(net.places[index].time, own, arrival, *leaving)
        if margins == before:
            return margins
    growing = (place for place, old, new in zip(net.places, before, margins, strict=True) if old != new)
    resource = next(place.resource for place in growing if net.is_joint(place))
    raise NoSchedule(f"no margins can keep the max_wait of 0 on {resource}, to which parts come back with no wait")


def _too_narrow(net: Net, place: Place, margin: Margin) -> str:
    varying = (("its own time", margin.own), ("its start", margin.arrival))
    causes = [f"{what} varies by {time_text(net.time_of(ticks))}" for what, ticks in varying if ticks]
    needed = time_text(net.time_of(margin.own + margin.arrival))
    window = f"the window of {place.part} on {place.resource} is too narrow for the spread"
    limit = time_text(place.max_wait or 0)
    return f"{window}: its max_wait is {limit}, and margins need {needed}, since {' and '.join(causes)}"


def _too_short_a_stay(net: Net, place: Place, margin: Margin) -> str:
    """The `place` has its longest time."""
    early = early_by(net, place, margin)
    needed = time_text(net.time_of(net.ticks_of(place.time) + early))
    causes = f"it may take {time_text(place.time)}"
    if early:
        causes += f" and its start varies by {time_text(net.time_of(early))}"
    window = f"the window of {place.part} on {place.resource} is too narrow for the spread"
    return f"{window}: its max_stay is {time_text(place.max_stay or 0)}, and margins need {needed}, since {causes}"
