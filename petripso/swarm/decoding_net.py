"""The net on which a sequence is decoded."""

from collections import Counter
from dataclasses import replace

from petripso.model.system import System
from petripso.net.petri import Net, build_net

_MANY_PARTS = 200
"""Fewer do not slow the policy. Its effort bound depends on the net, so their net stays as it is."""


def decoding_net(system: System, policy: str) -> Net:
    """Under policy `exact`, a large buffer with room for all the parts that use it counts as unlimited.

    The same moves are then safe, and the policy need not look through the buffer's parts at each move.
    """
    users: Counter[str] = Counter()
    for part in system.parts:
        users.update(dict.fromkeys((operation.resource for operation in part.operations), part.count))
    never_full = {each.name for each in system.resources if _MANY_PARTS < users[each.name] <= (each.capacity or 0)}
    if policy != "exact" or not never_full:
        return build_net(system)
    resources = [replace(each, capacity=None) if each.name in never_full else each for each in system.resources]
    return build_net(replace(system, resources=tuple(resources)))
