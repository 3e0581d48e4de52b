"""Whether the steps of a system fit its grippers, batches and meetings."""

import graphlib
from collections import Counter, defaultdict
from functools import reduce
from operator import and_

from petripso import limits
from petripso.errors import Contradiction, contradiction
from petripso.model.description import Description
from petripso.model.parts import Operation, Part
from petripso.model.routes import END, START, RouteGraph


def check_rigs(system: Description) -> None:
    for part in system.parts:
        for operation in part.operations:
            if cause := _misfit(system, part, operation):
                raise _about(part, operation, f"the step of {part.name} on {operation.resource} {cause}")
    if not system.rigs:
        return
    earlier: dict[str, set[str]] = defaultdict(set)
    for part in system.parts:
        graph = RouteGraph(part)
        _check_told_apart(system, part, graph)
        _check_order_of_steps(system, part, graph, earlier)
    _check_partners(system, earlier)


def _about(part: Part, operation: Operation, cause: str) -> Contradiction:
    return contradiction(cause, "parts", part.name, operation)


def _misfit(system: Description, part: Part, operation: Operation) -> str | None:
    own = system.resource_named[operation.resource]
    if operation.pick is not None and not own.travel:
        return f"has a pick and a place, which only a carrier makes; {own.name} has no 'travel'"
    if operation.meet and (own.travel or own.batch > 1):
        return f"cannot meet others, since {own.name} {'is a carrier' if own.travel else 'takes a batch'}"
    for name in (*operation.with_, *part.with_):
        if system.resource_named[name].batch > 1:
            return f"holds {name} through 'with', but a part joins a batch only by a step on it"
        if name == own.name and own.grippers > 1:
            return "holds it through 'with' too, but an arm with several grippers carries its parts alone"
    return None


def _check_told_apart(system: Description, part: Part, graph: RouteGraph) -> None:
    """Refuses a choice of steps that look alike in a schedule, but mean different things for other parts.

    A move names only its resource and its time.
    """

    def meaning(operation: Operation) -> object:
        is_on_an_arm = system.resource_named[operation.resource].grippers > 1
        limit = system.wait_limit(operation) if system.is_joint(operation) else None
        return operation.meet, limit, is_on_an_arm and operation.actions

    pending = [frozenset([START])]
    seen = set[frozenset[int]]()
    for nodes in pending:
        alike = defaultdict[object, set[int]](set)
        for after in {each for node in nodes for each in graph.after(node)} - {END}:
            alike[graph.station(after), graph.operations[after].time].add(after)
        for following in set(map(frozenset, alike.values())) - seen:
            if len({meaning(graph.operations[node]) for node in following}) > 1:
                first = graph.operations[min(following)]
                cause = f"{part.name} has a choice of steps on {first.resource} that take the same time"
                keys = "'meet', 'pick' or the 'max_wait' of a batch or a meeting"
                raise _about(part, first, f"{cause}, but differ in {keys}; no schedule could tell them apart")
            seen.add(following)
            pending.append(following)
        limits.check_limit("combinations of routes and choices", len(seen), limits.TRANSITIONS)


def _check_order_of_steps(system: Description, part: Part, graph: RouteGraph, earlier: dict[str, set[str]]) -> None:
    """Adds to `earlier`, for each meeting, those that the part attends before it whichever way it goes."""
    steps = {operation.meet: operation for operation in part.operations if operation.meet}
    # These are the meetings that a part has attended up to each node, on every route and on some route.
    surely = {START: set[str]()}
    perhaps = {START: set[str]()}
    before = graph.predecessors()
    for node in graph.in_route_order():
        operation = graph.operations[node]
        name = graph.station(node)
        if system.resource_named[name].batch > 1 and any(
            each >= 0 and graph.station(each) == name for each in before[node]
        ):
            cause = f"{part.name} has two steps in a row on {name}, which works a batch once; add up their times"
            raise _about(part, operation, cause)
        surely[node] = set.intersection(*(surely[each] for each in before[node]))
        perhaps[node] = set.union(*(perhaps[each] for each in before[node]))
        if operation.meet in perhaps[node]:
            raise _about(part, operation, f"a route of {part.name} has the meeting {operation.meet} twice")
        if END in graph.successors[node] and (missed := steps.keys() - surely[node] - {operation.meet}):
            cause = f"a route of {part.name} misses the meeting {min(missed)}, so its partners would wait for ever"
            raise _about(part, steps[min(missed)], cause)
        if operation.meet:
            surely[node].add(operation.meet)
            perhaps[node].add(operation.meet)
    for name in steps if part.count else ():
        nodes = (node for node, operation in enumerate(graph.operations) if operation.meet == name)
        earlier[name] |= set.intersection(*(surely[node] for node in nodes)) - {name}


def _check_partners(system: Description, earlier: dict[str, set[str]]) -> None:
    """Checks that each meeting has partners, room for them all, and one order among the meetings."""
    steps: dict[str, dict[Part, list[Operation]]] = defaultdict(dict)
    for part in system.parts:
        for operation in (each for each in part.operations if each.meet):
            steps[operation.meet or ""].setdefault(part, []).append(operation)
    for name, own in steps.items():
        last, (operation, *_) = list(own.items())[-1]
        if len(own) == 1:
            raise _about(last, operation, f"only {last.name} has the meeting {name}; it needs a step on another part")
        needs = (reduce(and_, (Counter(system.holdings(part, each)) for each in own[part])) for part in own)
        for resource, units in sum(needs, Counter[str]()).items():
            if units > (capacity := system.capacities[resource] or units):
                cause = f"the parts that meet at {name} need {units} units of {resource} at once, but it has {capacity}"
                raise _about(last, operation, f"{cause}; let one of them wait on a resource of its own")
    try:
        graphlib.TopologicalSorter(earlier).prepare()
    except graphlib.CycleError as error:
        names = sorted(set(error.args[1]))
        part, (operation, *_) = list(steps[names[0]].items())[-1]
        cause = (
            f"the parts come to the meetings {' and '.join(names)} in different orders, and would wait for each other"
        )
        raise _about(part, operation, cause) from None
