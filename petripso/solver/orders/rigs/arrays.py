"""The further fields of a cell that has rigs. All times are ticks."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from petripso.compiled import NEVER, NONE, Array, Flag
from petripso.model.inside import SOME_PART, last_served
from petripso.model.resources import FirstState, Resource
from petripso.model.values import exact
from petripso.net import changeovers
from petripso.net.petri import Net
from petripso.solver.downtime import windows_on, work_end
from petripso.solver.orders.cell_arrays import MEETING, PLACING, Cell, int_fields, ticks_left
from petripso.solver.partners import assemblies, begun_work, open_meetings
from petripso.solver.situation import Copy, Situation

GONE = -2
"""In place of a job's number: a part that has left."""
_MEETING = int_fields("name", "number", "size")


def needs_extended_kernels(situation: Situation) -> bool:
    """Whether the cell has rigs, margins or overstays. Those share one set of kernels, which other cells are spared."""
    system = situation.net.system
    # This depends on the system alone, so the smaller lots that a search tries first need no other kernels.
    may_overstay = system.allows_overstay and system.limit_keys
    return bool(system.rigs or "spread" in system.rules or may_overstay)


def with_rigs(cell: Cell, situation: Situation) -> Cell:
    """Adds the fields that the extended kernels read."""
    net = situation.net
    resources = changeovers.limited_resources(situation.net)
    names = {name: index for index, name in enumerate(dict.fromkeys(place.meet for place in net.places if place.meet))}
    sources = [net.places[net.transitions[each].source] for each in cell.moves["transition"]]
    jobs, meetings = _jobs(cell.jobs, situation, names)
    return replace(
        cell,
        is_extended=Flag.ON,
        places=_places(cell.places, situation, names),
        moves=extended(
            cell.moves,
            placing=[net.ticks_of(each.actions[1]) if each.actions else 0 for each in sources],
            early=_early(net, cell.moves["transition"].tolist()),
        ),
        resources=extended(
            cell.resources,
            grippers=[each.grippers for each in resources],
            batch=[each.batch for each in resources],
            is_mixed=[each.mixed for each in resources],
            switch=[net.ticks_of(each.switch) for each in resources],
        ),
        units=_units(cell.units, situation),
        jobs=jobs,
        meetings=meetings,
        overstays=overstay_table(cell, situation.overstays),
        width=cell.width + sum(kind in cell.needs["kind"] for kind in (PLACING, MEETING)),
    )


def _early(net: Net, transitions: list[int]) -> list[int]:
    """Returns how much sooner the units that each move takes must be free. Any part may be the first of its batch."""
    if not net.margins:
        return [0] * len(transitions)
    ways = (net.transitions[each] for each in transitions)
    return [
        net.margins[way.target].arrival
        if net.is_joint(net.places[way.target]) and not net.places[way.target].meet
        else net.margins[way.source].early
        for way in ways
    ]


def overstay_table(cell: Cell, overstays: Mapping[tuple[int, int], int]) -> Array:
    table = np.zeros((max((job + 1 for job, _ in overstays), default=0), len(cell.places)), np.int64)
    for (job, place), ticks in overstays.items():
        # The step that it is in has a place of its own, with all the ways out of those that it may be.
        own = cell.places[cell.jobs["place"][job]]
        ways = cell.moves["transition"][own["first_move"] : own["end_move"]]
        is_current = cell.moves["transition"][cell.places["first_move"][place]] in ways
        table[job, cell.jobs["place"][job] if is_current else place] = ticks
    return table


def with_shortest_switches(cell: Cell) -> Cell:
    """Relaxes the switches for a proof. A trip in between spares one, so none counts for more than the shortest trip.

    The cell must have its true trips: one that a detour could shorten to nothing spares a switch all the same.
    """
    resources = cell.resources.copy()
    for resource in resources if cell.is_extended else ():
        if resource["switch"]:
            resource["switch"] = changeovers.least_switch(resource["switch"], cell.trips[resource["trips"]])
    return replace(cell, resources=resources)


def extended(records: Array, **columns: Any) -> Array:
    names = records.dtype.names or ()
    wider = np.zeros(len(records), int_fields(*names, *columns))
    for name in names:
        wider[name] = records[name]
    for name, column in columns.items():
        wider[name] = column
    return wider


def _places(records: Array, situation: Situation, names: dict[str, int]) -> Array:
    net = situation.net
    underway = [job for job in situation.jobs if job.last_move]
    numbers = [*range(len(net.places)), *(job.places[0] for job in underway)]
    places = [net.places[each] for each in numbers]
    waits = [0] * len(net.places) + [job.waited for job in underway]
    outlooks = _outlooks(net, names, records["ahead"].tolist())[numbers]
    limited = {each.meet or (each.resource,) for each in net.places if net.is_joint(each) and each.max_wait is not None}
    return extended(
        records,
        arm=[net.held[number] if each.actions else NONE for number, each in zip(numbers, places, strict=True)],
        pick=[net.ticks_of(each.actions[0]) if each.actions else 0 for each in places],
        meeting=[names.get(each.meet or "", NONE) for each in places],
        next_meeting=outlooks[:, 0],  # This is its own meeting, or else the first ahead.
        until_meeting=outlooks[:, 1],  # This is the least time from entering it to arriving there,
        after_meeting=outlooks[:, 2],  # and this from then until all who meet have left.
        # Its max_wait, which counts from the end of the joint work; and whether any of its peers may have one.
        joint_max_wait=[ticks_left(net, each.max_wait, waited) for each, waited in zip(places, waits, strict=True)],
        # A step that may begin or end early stays out of every downtime, and this far behind it; else NONE.
        clear_by=[_clear_by(net, each) for each in numbers],
        has_limit=[(each.meet or (each.resource,)) in limited for each in places],
    )


def _clear_by(net: Net, place: int) -> int:
    if not net.margins:
        return NONE
    margin = net.margins[place]
    has_limit = net.places[place].max_wait is not None
    return margin.arrival if margin.arrival or (margin.own and has_limit) else NONE


def _outlooks(net: Net, names: dict[str, int], ahead: list[int]) -> Array:
    """Returns, for each place, its next meeting, the least time until there, and the least from there on."""
    after: dict[str, dict[str | None, int]] = defaultdict(dict)  # by meeting and part
    for index, place in enumerate(net.places):
        if place.meet:
            after[place.meet][place.part] = min(
                after[place.meet].get(place.part, NEVER), net.ticks[index] + ahead[index]
            )
    rows = [(NONE, 0, 0)] * len(net.places)
    for index, place in reversed(list(enumerate(net.places))):
        name, until, rest = min(
            (rows[each] for each in net.successors[index]), key=lambda row: row[1], default=(NONE, 0, 0)
        )
        own = (names[place.meet], 0, max(after[place.meet].values())) if place.meet else None
        rows[index] = own or ((NONE, 0, 0) if name == NONE else (name, until + net.ticks[index], rest))
    return np.array(rows, np.int64)


def _jobs(records: Array, situation: Situation, names: dict[str, int]) -> tuple[Array, Array]:
    """Returns the jobs' wider records, and the meetings that each has ahead or is at."""
    own = defaultdict(list)
    begun = begun_work(situation)
    count = len(records)
    for number, meeting in enumerate(open_meetings(situation)):
        for job in meeting.jobs:
            own[job].append((names[meeting.name], number, meeting.size))
    ends = np.cumsum([0, *(len(own[job]) for job in range(count))])
    partner = np.arange(count)
    families = dict[str, int]()
    for group in (group for job, group in enumerate(assemblies(situation)) if job == group[0]):
        partner[group] = [*group[1:], group[0]]
    gathered = [0] * count
    for job, (start, _) in begun.items():
        if move := situation.jobs[job].last_move:
            gathered[job] = start - situation.net.ticks_of(move.time)
    jobs = extended(
        records,
        number=np.arange(count),  # The number stays the same in a window.
        assembly=[group[0] for group in assemblies(situation)],
        batch_family=[families.setdefault(job.part.family_name, len(families)) for job in situation.jobs],
        partner=partner,  # The jobs of an assembly stand in a ring.
        first_meeting=ends[:-1],
        end_meeting=ends[1:],
        # Its joint work began then, if nobody can join any more.
        began=[begun.get(job, (NONE, 0))[0] for job in range(count)],
        ticks=[begun.get(job, (NONE, 0))[1] for job in range(count)],
        gathered=gathered,  # It had waited for the others so long by then.
    )
    return jobs, np.array([each for job in range(count) for each in own[job]], _MEETING)


def _units(records: Array, situation: Situation) -> Array:
    """Returns the units' wider records. The past of an arm ends with its last action."""
    net = situation.net
    stations = changeovers.trips(situation.net).number
    number = {(job.part.name, job.copy): index for index, job in enumerate(situation.jobs)}
    units = extended(records, last_job=NONE)
    actions = _last_actions(situation, records[["resource", "number"]].tolist())
    for unit in units:
        if action := actions.get((int(unit["resource"]), int(unit["number"]))):
            end, _, _, station, who = action
            unit["last_job"] = number.get(who, GONE) if who else NONE
            if net.system.resource_named[net.resource_name(unit["resource"])].grippers > 1:
                unit["since"] = end
                unit["station"] = stations[station]
    return units


_Action = tuple[int, int, int, str | None, Copy | None]
"""Its end, its start, its move's index, its station and its part."""


def _last_actions(situation: Situation, units: list[tuple[int, int]]) -> dict[tuple[int, int], _Action]:
    """Finds the last past action of each unit of a carrier."""
    net = situation.net
    steps = defaultdict[Copy, list[list[tuple[int, int]]]](list)
    carriers = {each.name: place for place, each in enumerate(changeovers.limited_resources(net)) if each.travel}
    actions: dict[tuple[int, int], list[_Action]] = defaultdict(list)
    served = last_served(net.system)
    for resource, number in units:
        own = net.system.resource_named[net.resource_name(resource)]
        state = own.first_state(number)
        if own.travel and state.since is not None:
            who = served.get((own.name, number), SOME_PART if state.has_served else None)
            if net.margins and who in situation.inside and _outruns_its_arm(situation, who, own, state):
                who = SOME_PART  # A part's own trip is spared the margin, but this one does not vary with its step.
            actions[resource, number].append((net.ticks_of(state.since), -NEVER, NONE, state.station, who))
    for index, move in enumerate(situation.past):
        who = (move.part, move.copy)
        time = net.ticks_of(move.time)
        layers = situation.traced[who]
        step = len(steps[who])
        steps[who].append([(carriers[name], each) for name in carriers for each in move.units_of(name)])
        for unit in steps[who][-2] if step else ():
            before = net.places[layers[step - 1][0]]
            lasted = net.ticks_of(before.actions[1]) if before.actions else 0
            actions[unit].append((time, time - lasted, index, before.stations[1], who))
        for unit in steps[who][-1] if net.places[layers[step][0]].actions else ():
            if index < len(net.system.inside):  # Unless `since` says more, the arm is wherever it is needed.
                actions[unit].append((-NEVER // 4, 0, index, None, None))
            else:
                pick = max(net.ticks_of((net.places[each].actions or (0,))[0]) for each in layers[step])
                end = work_end(windows_on(net, NEVER, _held(net, move.units or {})), time, pick)
                actions[unit].append((end, time, index, net.places[layers[step][0]].stations[0], who))
    return {unit: max(own, key=lambda action: action[:3]) for unit, own in actions.items()}


def _outruns_its_arm(situation: Situation, who: Copy, arm: Resource, state: FirstState) -> bool:
    """Whether a part that is inside on the arm has less work left than the arm may need to place it."""
    located = situation.inside[who]
    if located.operation.resource != arm.name:
        return False
    destinations = (situation.net.places[place].stations[1] for place in situation.traced[who][0])
    trip = max(arm.trip(state.station, station) for station in destinations)
    return exact(state.since or 0) + trip + exact(located.operation.actions[1]) > exact(located.entry.left)


def _held(net: Net, units: dict[str, tuple[int, ...]]) -> list[tuple[int, int]]:
    resources = enumerate(changeovers.limited_resources(net))
    return [(place, number) for place, resource in resources for number in units.get(resource.name, ())]


needs_rigs = needs_extended_kernels  # This is its name in earlier releases.
