"""The downtimes of some units, for the code around the kernels. All times are ticks."""

from collections.abc import Iterable

from petripso.model.rules import Down
from petripso.net.petri import Net

Windows = list[tuple[int, int, bool]]
"""Start, end, and whether the unit must be empty; in order."""


def windows_on(net: Net, until: int, units: Iterable[tuple[int, int]]) -> Windows:
    """Lists the units' downtimes that start by `until`. Each unit is a resource place and a number.

    One that is under way at time 0 is cut to begin there, since the step of a part inside counts from then.
    """
    if "down" not in net.system.rules:
        return []
    windows = []
    for resource, number in units:
        windows += in_ticks(net, net.system.resource_named[net.resource_name(resource)].down_on([number]))
    return sorted((max(0, start), end, is_empty) for start, end, is_empty in windows if start <= until)


def in_ticks(net: Net, windows: Iterable[Down]) -> Windows:
    return sorted((net.ticks_of(window.start), net.ticks_of(window.end), window.empty) for window in windows)


def work_end(windows: Windows, start: int, left: int) -> int:
    """Returns when so much work is done if it begins at `start`. It stands still through each pause."""
    for begins, ends, is_empty in windows:
        if left and not is_empty and start < ends and begins < start + left:
            left -= max(0, begins - start)
            start = ends
    return start + left
