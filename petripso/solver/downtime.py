"""The downtimes of some units, for the code around the kernels. All times are ticks."""

from collections.abc import Iterable

from petripso.net.petri import Net

Windows = list[tuple[int, int, bool]]
"""Start, end, and whether the unit must be empty; in order."""


def windows_on(net: Net, until: int, units: Iterable[tuple[int, int]]) -> Windows:
    """Those that start by `until`. The units are resource places and unit numbers."""
    if "down" not in net.system.rules:
        return []
    return sorted(
        (net.ticks_of(window.start), net.ticks_of(window.end), window.empty)
        for resource, number in units
        for window in net.system.resource_named[net.resource_name(resource)].down
        if window.unit in (None, number) and net.ticks_of(window.start) <= until
    )


def work_end(windows: Windows, start: int, left: int) -> int:
    for begins, ends, is_empty in windows:
        if left and not is_empty and start < ends and begins < start + left:
            start, left = ends, left - max(0, begins - start)
    return start + left
