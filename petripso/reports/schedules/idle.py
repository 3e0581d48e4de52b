"""What a cycle leaves unused because its mix is too small."""

from collections.abc import Iterator

from petripso.model.cycle import Cycle
from petripso.model.lots import copies_by_family
from petripso.model.system import Either, Part, Route

_MOST_NAMED = 5


def idleness(cycle: Cycle) -> list[str]:
    """Returns a clause for the parallel resources that no copy takes, and one for each batch that is never full."""
    clauses = []
    if idle := idle_resources(cycle):
        clauses.append(f"{_listed(idle)} {'stands' if len(idle) == 1 else 'stand'} idle")
    visited = {move.to for move in cycle.moves}
    for resource in (each for each in cycle.system.resources if each.name in visited):
        if (most := max(copies_by_family(cycle.system, resource.name).values())) < resource.batch:
            clauses.append(f"{resource.name} runs with at most {most} of its {resource.batch} places")
    return clauses


def idle_resources(cycle: Cycle) -> list[str]:
    used = {name for move in cycle.moves for name in (move.to, *(move.units or ()))}
    parallel = {name for part in cycle.system.parts if part.count for name in _alternatives(part)}
    return [each.name for each in cycle.system.resources if each.capacity and each.name in parallel - used]


def _alternatives(part: Part) -> Iterator[str]:
    """Yields the resources that another could stand in for. One on a stretch that is merely optional is not."""
    for route in part.routes:
        yield from _on_route(route, len(part.routes) > 1)


def _on_route(route: Route, has_a_rival: bool) -> Iterator[str]:
    for item in route:
        if isinstance(item, Either):
            stretches = [stretch for stretch in item.stretches if stretch]
            for stretch in stretches:
                yield from _on_route(stretch, has_a_rival or len(stretches) > 1)
        elif has_a_rival or len(item) > 1:
            yield from (operation.resource for operation in item)


def _listed(names: list[str]) -> str:
    if len(names) > _MOST_NAMED:
        names = [*names[: _MOST_NAMED - 1], f"{len(names) - _MOST_NAMED + 1} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
