"""A situation without its rigs, which allows every schedule that the real one does. Bounds and proofs work on it.

Each gripper, and each place in a batch, is a unit of its own, and parts do not wait for each other.
"""

from dataclasses import replace
from functools import lru_cache

from petripso.model.schedule import Move
from petripso.model.system import DerivedSystem, Resource
from petripso.model.values import FrozenDict, settle
from petripso.net.petri import Net, Place
from petripso.solver.problem.changes import Posed, Relaxed
from petripso.solver.situation import Situation


def relaxed_of(problem: Posed) -> Relaxed:
    return Relaxed(without_rigs(problem.situation), problem)


@lru_cache(maxsize=4)
def without_rigs(situation: Situation) -> Situation:
    """Returns the situation without its rigs.

    Its places, transitions and jobs have the same numbers, and its net's `original` is the real system.
    """
    net = situation.net
    system = situation.net.system
    if not system.rigs or net.original:
        return situation
    shared = {each.name for each in system.resources if each.room > 1}
    # Its routes still have picks and meetings, which nothing here reads.
    loose = DerivedSystem.of(system, resources=tuple(map(_resource, system.resources)))
    places = tuple(_place(net, place) for place in net.places)

    def loosened(move: Move) -> Move:
        return replace(
            move, units=FrozenDict({name: own for name, own in (move.units or {}).items() if name not in shared})
        )

    jobs = [job._replace(last_move=job.last_move and loosened(job.last_move)) for job in situation.jobs]
    relaxed_net = replace(net, system=loose, places=places, original=system)
    return situation.changed(jobs=jobs, net=relaxed_net, past=tuple(map(loosened, situation.past)))


def _resource(resource: Resource) -> Resource:
    if resource.room == 1:
        return replace(resource, switch=0)
    down = tuple(replace(window, unit=None) for window in resource.down if not window.unit or resource.capacity == 1)
    settle(
        units := Resource(resource.name, down=down), capacity=(resource.capacity or 0) * resource.room
    )  # That lies past any limit.
    return units


def _place(net: Net, place: Place) -> Place:
    """Lifts the max_wait of a place where waiting for others, or a pause that is left out, lets a part stay longer."""
    if place.kind == "resource":
        return replace(place, tokens=_resource(net.system.resource_named[place.resource or ""]).capacity or 0)
    held = (net.system.resource_named[net.resource_name(each)] for each, _ in place.holds)
    is_lifted = net.is_joint(place) or any(
        each.room > 1 and len(_resource(each).down) < len(each.down) for each in held
    )
    return replace(place, max_wait=None) if is_lifted else place
