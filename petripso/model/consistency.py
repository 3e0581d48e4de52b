"""Whether the pieces of a system fit together, and within the limits."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable
from decimal import Decimal

from petripso import limits
from petripso.errors import InputError, contradiction, unknown
from petripso.model.description import Description
from petripso.model.inside import locate_inside
from petripso.model.meetings import who_meets
from petripso.model.parts import Part
from petripso.model.resources import Resource
from petripso.model.rig_checks import check_rigs
from petripso.model.routes import END, START, RouteGraph
from petripso.model.rules import times_in
from petripso.model.spread import time_range
from petripso.model.values import exact, time_text


def check_names(system: Description) -> None:
    for part in system.parts:
        for operation in part.operations:
            holdings = system.holdings(part, operation)
            about = ("parts", part.name, operation)
            for name, units in holdings.items():
                if name not in system.capacities:
                    cause = f"part {part.name}: {unknown('resource', name, system.capacities)}"
                    raise contradiction(cause, *(("parts", part.name, "with") if name in part.with_ else about))
                if units > (system.capacities[name] or units):
                    cause = f"holds {units} units of {name}, but only {system.capacities[name]} exist"
                    raise contradiction(f"the step of {part.name} on {operation.resource} {cause}", *about)
            if sum(holdings.values()) > limits.UNITS_HELD:
                raise contradiction(f"too many units held by one step: the limit is {limits.UNITS_HELD}", *about)


def check_size(system: Description) -> None:
    limits.check_limit("resources", len(system.resources), limits.RESOURCES)
    limits.check_limit("operations", sum(len(part.operations) for part in system.parts), limits.LISTED_OPERATIONS)
    limits.check_limit("moves (counts times route lengths)", system.most_moves, limits.MOVES)
    limits.check_limit("downtimes", sum(len(resource.down) for resource in system.resources), limits.WINDOWS)
    if not fits_ticks(system, system.ticks_per_unit):
        is_weighted = system.criterion.is_summed
        what = "the total time of all operations"
        if is_weighted:
            what += ", times the weights of all parts,"
        most = limits.TOTAL_TIME / (system.ticks_per_unit * (system.weight_scale if is_weighted else 1))
        advice = "use a larger time unit or fewer decimal places"
        raise InputError(f"{what} is past the limit of {most:,.15g}, changeovers and dates included; {advice}")


def fits_ticks(system: Description, ticks_per_unit: int, at: Decimal = Decimal(0)) -> bool:
    """Whether the system's times and its objective stay within the limit at so fine a tick, also if replanned `at`.

    A plan of a system that is within the limit can be replanned at any of its times. That may double the figures,
    for which there is room.
    """
    total = max(total_time(system), at) * ticks_per_unit
    if system.criterion.is_summed:
        total = max(Decimal(1), total + max(abs(exact(part.due or 0)) for part in system.parts) * ticks_per_unit)
        total *= max(1, sum(part.count * exact(part.weight) for part in system.parts)) * system.weight_scale
    return total <= limits.TOTAL_TIME


def total_time(system: Description) -> Decimal:
    """The last date, and then every operation with its longest changeover. This sizes a system, and proves nothing."""
    lost = {
        each.name: 4 * exact(max(map(abs, times_in(each.travel)), default=0))
        + exact(max(times_in(each.setup), default=0))
        + 2 * exact(each.switch)
        for each in system.resources
    }
    dates = [part.release for part in system.parts] + [down.end for each in system.resources for down in each.down]
    dates += [state.since or 0 for each in system.resources for state in each.first_states]
    total = exact(max(dates)) + sum(exact(entry.left) for entry in system.inside)
    for part in system.parts:
        longest = (time_range(op.time, system.spread_of(op))[1] for op in part.operations)
        each = sum(longest) + sum(max(lost[name] for name in system.holdings(part, op)) for op in part.operations)
        total += max(part.count, 1) * each
    return total


def check_rules(system: Description) -> None:
    if system.criterion.is_about_due_dates and all(part.due is None for part in system.parts):
        raise contradiction(f"the objective {system.goal} needs a part with a due date", "objective")
    _check_setups(system)
    if any(resource.travel for resource in system.resources):
        _check_carriers(system)
    if "max_stay" in system.rules:
        _check_stays(system)
    check_rigs(system)
    locate_inside(system)
    who_meets(system)


def families_on(system: Description) -> dict[str, list[str]]:
    """Maps each resource to the families of the parts to be made that may hold it."""
    families: dict[str, dict[str, None]] = defaultdict(dict)
    for part in (part for part in system.parts if part.count):
        for name in {name for operation in part.operations for name in system.holdings(part, operation)}:
            families[name][part.family_name] = None
    return {resource.name: list(families[resource.name]) for resource in system.resources}


def _check_stays(system: Description) -> None:
    """Refuses a step that lasts longer than its max_stay even by its shortest trip."""
    for part in system.parts:
        graph = RouteGraph(part)
        for node, before in enumerate(graph.predecessors()):
            operation = graph.operations[node]
            resource = system.resource_named[operation.resource]
            ends = itertools.product(map(graph.station, before), map(graph.station, graph.successors[node]))
            trip = min(itertools.starmap(resource.trip, ends))
            least = exact(operation.time) + trip
            if (limit := system.stay_limit(operation)) is not None and least > exact(limit):
                lasts = f"takes {time_text(least)}{' with its travel' if trip else ''}"
                cause = f"the step of {part.name} on {resource.name} {lasts}, past its max_stay of {time_text(limit)}"
                raise contradiction(f"{cause}; a stay includes the work", "parts", part.name, operation)


def _check_setups(system: Description) -> None:
    with_setup = [resource for resource in system.resources if resource.setup]
    families = families_on(system) if with_setup else {}
    for resource in with_setup:
        own = families[resource.name]
        limits.check_limit(f"families on {resource.name}", len(own), limits.FAMILIES)
        pairs = itertools.product([*own, *resource.first_families], own)
        for before, after in pairs if isinstance(resource.setup, dict) else ():
            try:
                resource.setup_time(before, after)
            except KeyError:
                cause = f"the setup of {resource.name} lacks the time from {before} to {after}"
                raise contradiction(cause, "resources", resource.name, "setup") from None


def _check_carriers(system: Description) -> None:
    """Checks every move onto or off a carrier, and that its table has each trip that it may have to make."""
    picks_up: dict[str, dict[str, None]] = defaultdict(dict)  # by carrier, stations in a fixed order
    freed_at: dict[str, dict[str, None]] = defaultdict(dict)
    loaded: dict[str, dict[tuple[str, str], None]] = defaultdict(dict)
    for part in system.parts:
        graph = RouteGraph(part)
        for node, future in ((START, graph.entries), *enumerate(graph.successors)):
            for after in future:
                here = _carriers(system, part, graph, node)
                there = _carriers(system, part, graph, after)
                _check_move(part, graph, node, after, set(here), set(there))
                # By units, since a second one may join or leave a part that keeps the first.
                for name in there - here:
                    picks_up[name][graph.station(node if graph.station(after) == name else after)] = None
                for name in here - there:
                    freed_at[name][graph.station(after if graph.station(node) == name else node)] = None
        for node, before in enumerate(graph.predecessors()):
            if system.resource_named[name := graph.station(node)].travel:
                origins, destinations = (map(graph.station, nodes) for nodes in (before, graph.successors[node]))
                loaded[name] |= dict.fromkeys(itertools.product(origins, destinations))
    for name, trips in loaded.items():
        _check_trips(system.resource_named[name], trips)
    for name, stations in picks_up.items():
        carrier = system.resource_named[name]
        starts = [state.station for state in carrier.first_states]
        if carrier.grippers > 1:  # Any action may follow any other.
            stations = stations | freed_at[name] | dict.fromkeys(itertools.chain(*loaded[name]))
            _check_trips(carrier, itertools.product([*stations, *starts], stations))
        elif carrier.capacity:
            _check_trips(carrier, itertools.product([*freed_at[name], *starts], stations))


def _carriers(system: Description, part: Part, graph: RouteGraph, node: int) -> Counter[str]:
    """The units of each that a step holds."""
    held = {} if node in (START, END) else system.holdings(part, graph.operations[node])
    return Counter({name: units for name, units in held.items() if system.resource_named[name].travel})


def _check_move(part: Part, graph: RouteGraph, node: int, after: int, here: set[str], there: set[str]) -> None:
    """Checks the move from one step to the next. `here` and `there` are the carriers that the two steps hold."""
    if after == END:
        return
    source = graph.station(node)
    target = graph.station(after)
    about = ("parts", part.name, graph.operations[after])
    if source in here and target in there:
        cause = f"two carrier steps in a row, on {source} and {target}; a station must lie between them"
        raise contradiction(f"part {part.name} has {cause}", *about)
    carried = there - {target} if target in there else here & there - {source} if source != target else set()
    if carried:
        way = f"during the trip on {target}" if target in there else f"from {source} to {target}"
        raise contradiction(f"part {part.name} holds the carrier {min(carried)} {way} with no step of its own", *about)


def _check_trips(carrier: Resource, trips: Iterable[tuple[str | None, str]]) -> None:
    travel = dict(carrier.travel or ())
    rows = [row for row in travel.values() if isinstance(row, dict)]
    listed = {None, *travel, *itertools.chain(*rows)}
    about = ("resources", carrier.name, "travel")
    for origin, destination in trips:
        if origin not in listed or destination not in listed:
            missing = destination if origin in listed else origin
            raise contradiction(f"the travel of {carrier.name} lacks the station {missing}", *about)
        if rows:  # A rail leads everywhere.
            try:
                carrier.trip(origin, destination)
            except KeyError:
                cause = f"the travel of {carrier.name} lacks the trip from {origin} to {destination}"
                raise contradiction(cause, *about) from None


horizon = total_time  # Earlier releases gave it this name.
