"""The net as flat arrays, for the kernels."""

from dataclasses import dataclass
from itertools import accumulate

from petripso.compiled import NONE, Array, Struct, indices, inline, ints
from petripso.net.petri import Holdings, Net
from petripso.net.workload import times


@dataclass(frozen=True)
class NetArrays(Struct):
    """Indexed like `Net.places` and `Net.transitions`. Parts are numbered from 0, type by type."""

    held: Array  # [place] the resource held, or NONE
    ticks: Array  # [place] the least stay
    first_out: Array  # [place + 1] the transitions out of p are first_out[p] up to first_out[p + 1]
    source: Array  # [transition]
    target: Array  # [transition]
    capacity: Array  # [resource]
    origin: Array  # [part] its start place


def net_arrays(net: Net) -> NetArrays:
    return NetArrays(
        held=held_array(net.held),
        ticks=times(net),
        first_out=indices([0, *accumulate(map(len, net.successors))]),
        source=indices([transition.source for transition in net.transitions]),
        target=indices([transition.target for transition in net.transitions]),
        capacity=ints(net.capacities),
        origin=indices([start for start in net.of_kind("start") for _ in range(net.places[start].tokens)]),
    )


@inline
def is_end(net: NetArrays, place: int) -> bool:
    """Whether a part in `place` has left the system."""
    return bool(net.first_out[place] == net.first_out[place + 1])


@inline
def is_forced(net: NetArrays, place: int) -> bool:
    """Whether a part in `place` has only one move, which takes nothing."""
    onto = net.held[net.target[net.first_out[place]]]
    return bool(net.first_out[place + 1] == net.first_out[place] + 1 and (onto == NONE or onto == net.held[place]))


def most_holders(net: Net) -> int:
    """How many parts can hold a resource at once."""
    return max(1, min(sum(net.capacities), sum(part.count for part in net.system.parts)))


def most_inside(net: Net) -> int:
    """How many parts can be in the cell at once."""
    parts = sum(part.count for part in net.system.parts)
    unlimited = any(net.held[place] is None for place in net.of_kind("operation"))
    return parts if unlimited else min(parts, sum(net.capacities))


def held_array(held: Holdings) -> Array:
    return ints([NONE if resource is None else resource for resource in held])
