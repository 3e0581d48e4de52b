"""One particle, decoded aloud."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from petripso.compiled import blank, indices, ints
from petripso.control.circuits import awaited, members, reduce_centres
from petripso.control.policy import make_policy
from petripso.errors import InputError
from petripso.model.config import Settings
from petripso.model.schedule import Move, Schedule
from petripso.model.system import System
from petripso.model.values import Time
from petripso.model.verifier import verify
from petripso.net.petri import Marking, Net, build_net
from petripso.search.firings import Firings, firing_ticks
from petripso.search.refusal import check_plain
from petripso.search.rng import draw, make_rng
from petripso.swarm.crossover import cross
from petripso.swarm.dca import FilledSlot, PutOff, chooser, dca
from petripso.swarm.particle import make_scratch
from petripso.swarm.sequences import sequence_fault


class PassedOver(NamedTuple):
    """The `resources` are those that are full, or else those that would jam."""

    part: int
    why: Literal["full", "unsafe"]
    resources: tuple[str, ...]


class Slot(NamedTuple):
    part: int
    transition: str
    to: str | None
    time: Time
    put_off: tuple[PassedOver, ...]


class Crossing(NamedTuple):
    donor: Sequence[int]
    cut: int
    length: int


@dataclass(frozen=True)
class Trace:
    """Parts count from 1, type by type. `position` and `crossing` are None where the particle had none."""

    system: System = field(repr=False)
    settings: Settings = field(repr=False)
    sequence: tuple[int, ...] = field(repr=False)
    position: tuple[float, ...] | None = field(repr=False)
    crossing: Crossing | None = field(repr=False)
    sorted: tuple[int, ...] = field(repr=False)
    child: tuple[int, ...] | None = field(repr=False)
    amended: tuple[int, ...]
    makespan: Time
    slots: tuple[Slot, ...] = field(repr=False)
    schedule: Schedule = field(repr=False)


def trace_particle(
    system: System,
    settings: Settings,
    sequence: Sequence[int] | None,
    position: Sequence[float] | None,
    crossing: Crossing | None,
) -> Trace:
    """With no `sequence`, a particle is drawn by the seed of the settings."""
    check_plain(system, "a trace")
    net = build_net(system)
    moves = [part.most_moves for part in system.parts for _ in range(part.count)]
    if sequence is None:
        generator = np.random.default_rng(settings.seed)
        sequence = generator.permutation(np.repeat(np.arange(1, len(moves) + 1), moves)).tolist()
        if position is None:
            position = generator.uniform(*settings.position, sum(moves)).round(2).tolist()
    assert sequence is not None
    _check("the sequence", sequence, moves)
    if position is not None and len(position) != len(sequence):
        raise InputError(f"there are {len(position)} positions, and the sequence needs {len(sequence)}")
    columns = range(len(sequence)) if position is None else sorted(range(len(sequence)), key=position.__getitem__)
    in_order = tuple(sequence[column] for column in columns)
    child = None if crossing is None else _child(in_order, crossing, moves)
    amended = [part - 1 for part in child or in_order]
    choose = chooser(net, settings.route_choice, partial(draw, make_rng(settings.seed)))
    slots = tuple(_slots(net, settings, dca(net, make_policy(net, settings.policy), amended, choose)))
    schedule = verify(system, _schedule(net, slots))
    return Trace(
        system=system,
        settings=settings,
        sequence=tuple(sequence),
        position=None if position is None else tuple(position),
        crossing=crossing,
        sorted=in_order,
        child=child,
        amended=tuple(part + 1 for part in amended),
        makespan=schedule.makespan,
        slots=slots,
        schedule=schedule,
    )


def _check(what: str, sequence: Sequence[int], moves: Sequence[int]) -> None:
    if fault := sequence_fault(sequence, moves, first=1):
        raise InputError(f"{what} is not valid: {fault}")


def _child(parent: Sequence[int], crossing: Crossing, moves: Sequence[int]) -> tuple[int, ...]:
    donor, cut, length = crossing
    _check("the donor", donor, moves)
    if cut + length > len(parent):
        raise InputError(f"a segment of {length} after the cut at {cut} runs past the {len(parent)} entries")
    child = blank(len(parent) + 1, dtype=np.uint32)
    scratch = make_scratch(ints(np.cumsum([0, *moves])))
    cross(indices(parent) - 1, indices(donor) - 1, cut, length, child, scratch)
    return tuple((child[:-1] + 1).tolist())


def _slots(net: Net, settings: Settings, filling: Iterator[FilledSlot]) -> Iterator[Slot]:
    explain = _Explainer(net, settings.policy)
    parts, transitions, put_off = [], [], []
    for slot in filling:
        parts.append(slot.part)
        transitions.append(slot.transition)
        put_off.append(tuple(explain(each, slot.marking) for each in slot.put_off))
    times = firing_ticks(net, Firings(ints(parts), ints(transitions)), settings.timing)
    for part, transition, ticks, passed in zip(parts, transitions, times, put_off, strict=True):
        move = net.transitions[transition]
        yield Slot(part + 1, move.id, net.places[move.target].resource, net.time_of(ticks), passed)


class _Explainer:
    """Names the resources that keep a part from moving. Policy `paper` sees them as the reduced net has them."""

    def __init__(self, net: Net, policy: str) -> None:
        self._net = net
        self._held = reduce_centres(net) if policy == "paper" else net.held
        self._awaited = awaited(net, self._held)

    def __call__(self, put_off: PutOff, marking: Marking) -> PassedOver:
        net = self._net
        if put_off.ways:
            jams = (self._jam_after(marking, way) for way in put_off.ways)
            resources = next(filter(None, jams), [])
        else:
            resources = [net.transitions[way].takes or 0 for way in net.ways_out[put_off.place]]
        return PassedOver(put_off.part + 1, put_off.why, tuple(dict.fromkeys(map(net.resource_name, resources))))

    def _jam_after(self, marking: Marking, transition: int) -> list[int]:
        """DS, with the resources that it has visited as its answer. There are none if the jam is further off."""
        net, held = self._net, self._held
        after = net.fire(marking, net.transitions[transition])
        taken = held[net.transitions[transition].target]
        visited = [] if taken is None else [taken]
        for resource in visited:
            holders = [place for place, tokens in enumerate(after) if tokens and held[place] == resource]
            room = net.capacities[resource] - sum(after[place] for place in holders)
            if room < 0:  # The reduced net has promised its last unit to a part on a centre resource.
                return [resource]
            if room or not all(self._awaited[place] for place in holders):
                return []
            wanted = {each for place in holders for each in members(self._awaited[place])}
            visited += sorted(wanted - set(visited))
        return sorted(visited)


def _schedule(net: Net, slots: Sequence[Slot]) -> Schedule:
    """Each copy keeps the number that it has within its type."""
    copies = [(part.name, copy) for part in net.system.parts for copy in range(1, part.count + 1)]
    durations = {move.id: net.places[move.target].time for move in net.transitions}
    moves = [
        Move(each.time, *copies[each.part - 1], each.to, durations[each.transition], each.transition) for each in slots
    ]
    return Schedule(tuple(sorted(moves, key=lambda move: move.time)), net.system.name)
