"""DS, the paper's deadlock search (section 2.2)."""

from dataclasses import dataclass
from itertools import accumulate

from petripso.compiled import NONE, Array, Struct, blank, inline, ints, subroutine
from petripso.control.circuits import awaited, members
from petripso.net.arrays import held_array
from petripso.net.petri import Holdings, Net


@dataclass(frozen=True)
class Waits(Struct):
    """Who holds what and waits for what: all that a deadlock check reads."""

    held: Array  # [place]
    first_awaited: Array  # [place + 1] a range of `awaited`, empty if the part can move on without a resource
    awaited: Array  # resources


@dataclass(frozen=True)
class DeadlockSearch(Struct):
    waits: Waits
    visited: Array  # [resource] flags, all clear between searches
    queue: Array  # [resource]


def wait_arrays(net: Net, held: Holdings) -> Waits:
    resources = [list(members(mask)) for mask in awaited(net, held)]
    return Waits(
        held=held_array(held),
        first_awaited=ints([0, *accumulate(map(len, resources))]),
        awaited=ints([resource for listed in resources for resource in listed]),
    )


def deadlock_search(net: Net, held: Holdings) -> DeadlockSearch:
    return DeadlockSearch(wait_arrays(net, held), blank(len(net.capacities)), blank(len(net.capacities)))


@subroutine
def is_jammed(search: DeadlockSearch, marking: Array, free: Array, resource: int) -> bool:
    """DS: whether `resource` is full of parts that wait only for full resources, of which the same is true."""
    if resource == NONE or free[resource] > 0:
        return False
    waits = search.waits
    visited = search.visited
    queue = search.queue
    queue[0] = resource
    visited[resource] = True
    done = 0
    queued = 1
    jammed = True
    while jammed and done < queued:
        for place in marking:
            if waits.held[place] != queue[done]:
                continue
            first = waits.first_awaited[place]
            last = waits.first_awaited[place + 1]
            if first == last:  # this part can leave
                jammed = False
            for wanted in waits.awaited[first:last]:
                if free[wanted] > 0:
                    jammed = False
                elif not visited[wanted]:
                    queue[queued] = wanted
                    visited[wanted] = True
                    queued += 1
        done += 1
    for seen in queue[:queued]:
        visited[seen] = False
    return jammed


@inline
def is_deadlock(search: DeadlockSearch, marking: Array, free: Array) -> bool:
    """Whether any set of resources is jammed, even while parts elsewhere can move."""
    for place in marking:  # noqa: SIM110 (numba has no generator expressions)
        if is_jammed(search, marking, free, search.waits.held[place]):
            return True
    return False
