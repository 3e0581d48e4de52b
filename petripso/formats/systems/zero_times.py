"""Steps of no time. Some files mean them, and others pad a short job with them or mark a machine that it skips."""

from dataclasses import replace

from petripso.model.system import Either, Route, Step, System


def zero_times(system: System) -> list[str]:
    return [f"{part.name} on {step.resource}" for part in system.parts for step in part.operations if not step.time]


def without_zero_times(system: System) -> System:
    """A carrier's step lasts as long as its trip, and stays."""

    def kept(route: Route) -> Route:
        items: list[Step | Either] = []
        for item in route:
            if isinstance(item, Either):
                stretches = tuple(map(kept, item.stretches))
                items += [Either(stretches)] if any(stretches) else []
            elif step := tuple(each for each in item if each.time or system.resource_named[each.resource].travel):
                items.append(step)
        return tuple(items)

    return replace(system, parts=tuple(replace(part, routes=tuple(map(kept, part.routes))) for part in system.parts))
