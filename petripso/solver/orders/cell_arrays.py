"""A situation as the flat arrays that the kernels read. All times are ticks."""

import itertools
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from petripso.compiled import NEVER, NONE, Array, Flag, Struct, blank
from petripso.model.values import Time, exact
from petripso.net import changeovers
from petripso.net.petri import Net
from petripso.net.workload import least_ahead, times
from petripso.solver.downtime import in_ticks
from petripso.solver.objective import ExitCost, terms
from petripso.solver.situation import Situation


def int_fields(*names: str) -> np.dtype[np.void]:
    return np.dtype([(name, np.int64) for name in names])


_PLACE = int_fields(
    "ticks",
    "ahead",  # the least time from leaving it to the end
    "max_wait",  # its max_wait, or NEVER
    "max_stay",  # and its max_stay
    "pickup",  # the station at which a carrier is taken for it
    "drop",  # and that at which one is freed; NONE until the way out tells
    "has_windows",
    "first_move",
    "end_move",
)
_MOVE = int_fields(
    "transition",
    "target",
    "max_wait",  # of the place that it leaves
    "max_stay",
    "drop",
    "first_need",  # from here, resources of which it keeps all that the part holds
    "first_choice",  # from here, single units to be chosen
    "end_need",
)
_NEED = int_fields(
    "resource",
    "is_kept",  # chosen among the part's own, rather than taken
    "span",  # the least time until it is freed
    "count",  # of the resource's units that the move chooses
    "to_come",  # of those, after this one
    "kind",
)
UNIT, PLACING, MEETING = range(3)
"""What a need is for: a unit; the place of the part that an arm carries, in the order of its actions; a meeting."""
_RESOURCE = int_fields("first_unit", "end_unit", "setups", "trips")
_UNIT = int_fields(
    "resource",
    "number",
    "first_window",
    "end_window",
    "has_twin",  # the unit before it is just like it
    "since",  # when it was last freed, before anything in the graph
    "family",  # and by whom
    "station",  # and where
    "next_family",  # in a window, who takes it first afterwards
    "next_station",  # and where
    "tail",  # and the least time from then to the end of the schedule
)
_WINDOW = int_fields("start", "end", "is_empty")
_JOB = int_fields(
    "first_event",
    "place",
    "earliest",
    *ExitCost._fields,
    "family",
    "is_underway",
    "is_fixed",  # it reaches beyond a window, and so keeps its way
    "tail",  # the least time from its first move after the window to the end of the schedule
)


@dataclass(frozen=True)
class Cell(Struct):
    places: Array  # the net's, and then one for each job underway
    moves: Array
    needs: Array
    resources: Array
    units: Array
    windows: Array
    jobs: Array
    setups: Array  # [table, family, family]
    trips: Array  # [table, station, station]
    events: int  # at most, of all jobs
    width: int  # the most units that a step holds
    horizon: int  # an order whose earliest times pass this has none
    is_relaxed: bool = False
    price: int = 0  # in a window, the penalty that later jobs are expected to pay for each tick of its makespan
    is_extended: Flag = Flag.OFF  # grippers, switches, batches or meetings; `rigs/arrays.py` adds their fields
    is_cyclic: Flag = Flag.OFF  # its jobs repeat for ever; `cyclic/arrays.py` adds the fields for that
    meetings: Array = field(default_factory=lambda: blank(0))
    overstays: Array = field(default_factory=lambda: blank(0))  # [job underway, place] ticks beyond its limits


def make_cell(situation: Situation, repeats: bool = False) -> Cell:
    """Lays a situation out in arrays. If it `repeats` its jobs, any limited resource may hold one up."""
    net = situation.net
    jobs = situation.jobs
    resources, units, windows = _unit_records(situation, repeats)
    scarce = {index for index, (first, end, *_) in enumerate(resources) if first < end}
    places, moves, needs = _route_records(situation, scarce)
    firsts = [0, *itertools.accumulate(job.part.most_moves for job in jobs)]
    families = changeovers.setups(net).number
    own_places = itertools.count(len(net.places))
    job_records: _Records = [
        (
            first,
            next(own_places) if job.last_move else job.places[0],
            situation.now if job.last_move else max(situation.now, net.ticks_of(job.part.release)),
            *terms(net, job.part),
            families.get(job.part.family_name, NONE),
            bool(job.last_move),
            False,
            0,
        )
        for job, first in zip(jobs, firsts, strict=False)
    ]
    return Cell(
        places=np.array(places, _PLACE),
        moves=np.array(moves, _MOVE),
        needs=np.array(needs, _NEED),
        resources=np.array(resources, _RESOURCE),
        units=np.array(units, _UNIT),
        windows=np.array(windows, _WINDOW),
        jobs=np.array(job_records, _JOB),
        setups=changeovers.setups(net).as_listed(),
        trips=changeovers.trips(net).as_listed(),
        events=firsts[-1],
        width=max(1, *(sum(count for each, count in place.holds if each in scarce) for place in net.places)),
        horizon=_horizon(situation, job_records, windows),
    )


def relaxed(cell: Cell, net: Net) -> Cell:
    """Shortens the changeovers until adding a part or a step never makes anything earlier, as a proof needs."""
    return replace(
        cell, setups=changeovers.setups(net).at_least(), trips=changeovers.trips(net).at_least(), is_relaxed=True
    )


_Records = list[tuple[int, ...]]


def _horizon(situation: Situation, jobs: _Records, windows: _Records) -> int:
    """The last date, and then every job's longest way, with the longest changeover before each step.

    After that date, a tick with no work and no changeover can be cut out of any schedule, and no rule objects. So an
    order that has times at all has its earliest ones within this. It reads the very tables that time the orders.
    """
    net = situation.net
    longest = [0] * len(situation.net.places)
    lost = changeovers.setups(net).longest() + changeovers.trips(net).longest()
    for index, resource in enumerate(changeovers.limited_resources(net)):
        # A switch may come before each action.
        lost[index] = (lost[index] + net.ticks_of(resource.switch)) * min(2, resource.grippers)
    for index, place in reversed(list(enumerate(net.places))):
        changeover = max((int(lost[resource]) for resource, _ in place.holds), default=0)
        changeover += net.margins[index].arrival if net.margins else 0
        longest[index] = changeover + net.ticks[index] + max(map(longest.__getitem__, net.successors[index]), default=0)
    dates = [*(earliest for _, _, earliest, *_ in jobs), *(end for _, end, _ in windows)]
    dates += [net.ticks_of(state.since or 0) for each in net.system.resources for state in each.first_states]
    # With margins, a move of the past may lie after now.
    dates += [net.ticks_of(move.time) for move in situation.past if net.margins]
    moves = [job.last_move for job in situation.jobs if job.last_move]
    under_way = sum(net.ticks_of(move.duration) for move in moves)
    if net.system.rigs:
        # There a pause may also be a wait for other parts, which no date covers.
        under_way += sum(net.ticks_of(move.pause) for move in moves)
    ahead = sum(max(longest[place] for place in job.places) for job in situation.jobs)
    return max(dates, default=0) + under_way + ahead


def _unit_records(situation: Situation, repeats: bool) -> tuple[_Records, _Records, _Records]:
    """Lists the resources, units and windows.

    A resource has no more units here than all jobs could use at once, and none if it can never hold one up.
    """
    net = situation.net
    demand = _greatest_demand(situation)
    used: dict[str, set[int]] = defaultdict(set)
    for move in situation.past:
        for name, numbers in (move.units or {}).items():
            used[name].update(numbers)
    families = changeovers.setups(net).number
    stations = changeovers.trips(net).number
    tables = zip(changeovers.setups(net).table_of, changeovers.trips(net).table_of, strict=True)
    resources: _Records = []
    units: _Records = []
    windows: _Records = []
    for index, (resource, own_tables) in enumerate(zip(changeovers.limited_resources(net), tables, strict=True)):
        first = len(units)
        capacity = net.capacities[index]
        if repeats or net.margins or demand[index] > capacity or changeovers.is_told_apart(resource):
            special = used[resource.name] | {window.unit for window in resource.down if window.unit}
            special.update(range(1, capacity + 1) if resource.keys_by_unit else ())
            others = (number for number in range(1, capacity + 1) if number not in special)
            for rank, number in enumerate([*sorted(special), *itertools.islice(others, demand[index])]):
                if rank > len(special):
                    units.append((index, number, *units[-1][2:4], True, *units[-1][5:]))
                    continue
                own = resource.down_on([number])
                since, family, station = situation.state_of(index, number)
                past = since, families.get(family, NONE), stations.get(station, NONE)
                units.append((index, number, len(windows), len(windows) + len(own), False, *past, NONE, NONE, 0))
                windows += in_ticks(net, own)
        resources.append((first, len(units), *own_tables))
    return resources, units, windows


def _greatest_demand(situation: Situation) -> Counter[int]:
    """How many units of each resource the jobs could hold at once. With changeovers, each visit may want its own."""
    resources = changeovers.limited_resources(situation.net)
    per_copy = defaultdict[object, Counter[int]](Counter)
    for place in situation.net.places:
        own = per_copy[place.part]
        for resource, count in place.holds:
            each = resources[resource]
            remembers = each.setup or each.travel or each.batch > 1 or situation.net.margins
            own[resource] = own[resource] + count if remembers else max(own[resource], count)
    demand: Counter[int] = Counter()
    for name, copies in Counter(job.part.name for job in situation.jobs).items():
        demand.update({resource: count * copies for resource, count in per_copy[name].items()})
    return demand


def _route_records(situation: Situation, scarce: set[int]) -> tuple[_Records, _Records, _Records]:
    """Lists the places, the moves out of them, and what each move needs. A job under way gets a place of its own."""
    net = situation.net
    stations = changeovers.trips(situation.net).number
    ahead = least_ahead(net, times(net)).tolist()
    spans = _spans(net)
    resources = changeovers.limited_resources(net)
    places: _Records = []
    moves: _Records = []
    needs: _Records = []

    def add_place(alike: tuple[int, ...], ticks: int, waited: Time = 0, stayed: Time = 0) -> None:
        first = len(moves)
        limits = []
        drops = set()
        for source in alike:
            own = net.places[source]
            max_wait = ticks_left(net, None if net.is_joint(own) else own.max_wait, waited)
            max_stay = ticks_left(net, own.max_stay, stayed)
            for transition in net.ways_out[source]:
                target = net.transitions[transition].target
                whole, chosen = _needs(net, source, target, scarce, spans[target])
                drop = stations.get(net.places[source].stations[1], NONE)
                split = len(needs) + len(whole)
                moves.append((transition, target, max_wait, max_stay, drop, len(needs), split, split + len(chosen)))
                needs.extend(whole + chosen)
                drops.add(drop)
            limits.append((max_wait, max_stay))
        loosest = map(max, zip(*limits, strict=True))
        pickup = stations.get(net.places[alike[0]].stations[0], NONE)
        drop = drops.pop() if len(drops) == 1 else NONE
        has_windows = any(resources[each].down for each, _ in net.places[alike[0]].holds)
        places.append(
            (ticks, min(ahead[each] for each in alike), *loosest, pickup, drop, has_windows, first, len(moves))
        )

    for place, ticks in enumerate(net.ticks):
        add_place((place,), ticks)
    for job in situation.jobs:
        if job.last_move:
            add_place(job.places, net.ticks_of(job.last_move.duration), job.waited, job.stayed)
    return places, moves, needs


def ticks_left(net: Net, limit: Time | None, spent: Time) -> int:
    """Returns what is left of a max_wait or a max_stay, or NEVER if there is none."""
    return NEVER if limit is None else net.ticks_of(exact(limit) - exact(spent))


def _needs(net: Net, source: int, target: int, scarce: set[int], spans: dict[int, int]) -> tuple[_Records, _Records]:
    """Lists what a move needs: the resources of which it keeps all that it holds, and then the units to be chosen."""
    before = dict(net.places[source].holds)
    whole: _Records = []
    chosen: _Records = []
    arm = net.held[source] if net.places[source].actions else None
    for resource, count in net.places[target].holds:
        if resource in scarce:
            further = count - before.get(resource, 0)
            if resource == arm:  # It places the part, and stays with it.
                chosen.append((resource, True, spans[resource], 1, 0, PLACING))
            elif 0 <= further < count:
                whole.append((resource, True, 0, 0, 0, UNIT))
            picks = further if further >= 0 else count
            chosen += [(resource, further < 0, spans[resource], picks, n, UNIT) for n in reversed(range(picks))]
    if arm is not None and arm not in dict(net.places[target].holds):
        chosen.append((arm, False, 0, 1, 0, PLACING))
    if net.places[target].meet:
        chosen.append((NONE, False, 0, 1, 0, MEETING))
    return whole, chosen


def _spans(net: Net) -> list[dict[int, int]]:
    """Lists, for each place and each resource that it holds, the least time from entering until a unit of that is
    freed.
    """
    spans: list[dict[int, int]] = [{} for _ in net.places]
    for place in reversed(range(len(net.places))):
        for resource, count in net.places[place].holds:
            keeping = [(dict(net.places[each].holds).get(resource, 0) >= count, each) for each in net.successors[place]]
            spans[place][resource] = net.ticks[place] + min(
                spans[each][resource] if keeps else 0 for keeps, each in keeping
            )
        if (actions := net.places[place].actions) and (arm := net.held[place]) is not None:
            spans[place][arm] = net.ticks_of(actions[0])  # After the pick it may do something else.
    return spans
