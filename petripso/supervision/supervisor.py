"""The monitors that keep a net from deadlock, and the net with their places."""

from collections import Counter
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from petripso.compiled import Array
from petripso.control.monitors import Monitor, can_be_reached, circuit_monitors, paper_monitors
from petripso.deadline import NO_DEADLINE, Deadline
from petripso.errors import InputError
from petripso.net.as_filed import unused_id
from petripso.net.petri import Net, Place, surplus
from petripso.supervision.separation import Inequality, Separator, least_harmful, least_of
from petripso.supervision.state_space import MOST_MARKINGS, StateSpace, state_space

MOST_CIRCUITS = 2_000
_MOST_PROGRAMMES = 1_500
_MOST_FORBIDDEN = 3_000  # markings that exceed no other forbidden one


class Supervisor(NamedTuple):
    monitors: list[Monitor]
    loss: str | None = None  # why it may keep fewer than all safe markings, in words


def paper_supervisor(net: Net) -> Supervisor:
    if "with" in net.system.rules:
        raise InputError("policy 'paper' is undefined where a step holds several units; use policy 'exact'")
    if (monitors := paper_monitors(net, MOST_CIRCUITS)) is None:
        raise InputError(f"policy 'paper' would need more than {MOST_CIRCUITS:,} monitors here; use policy 'exact'")
    return Supervisor([each for each in monitors if can_be_reached(net, each)])


def exact_supervisor(net: Net, most_markings: int = MOST_MARKINGS, deadline: Deadline = NO_DEADLINE) -> Supervisor:
    """Raises TimeoutError past the deadline, so that no result depends on the clock."""
    if (space := state_space(net, most_markings, deadline)) and (supervisor := _separating(net, space, deadline)):
        return supervisor
    cause = "the markings are too many to fit monitors to, so these"
    try:
        return Supervisor(paper_supervisor(net).monitors, f"{cause} are the paper's, which may forbid some safe ones")
    except InputError:
        return Supervisor(
            _reservations(net), f"{cause} make each part reserve what it will need, which forbids safe ones"
        )


def _separating(net: Net, space: StateSpace, deadline: Deadline) -> Supervisor | None:
    """Forbids each unsafe marking that is one move from a safe one. If safe ones must go too, others turn unsafe."""
    counts = space.counts
    sacrifices = list[Inequality]()
    is_allowed = np.ones(len(counts), bool)
    while True:
        is_safe = space.reached(space.finishing(is_allowed))
        is_next = np.zeros(len(counts), bool)
        is_next[space.targets[is_safe[space.sources]]] = True
        forbidden = least_of(counts[is_next & is_allowed & ~is_safe], _MOST_FORBIDDEN)
        if forbidden is None:
            return None
        columns = np.flatnonzero(forbidden.any(axis=0))
        kept = counts[is_safe & ~_has_more(space, is_safe)]
        separator = Separator(np.unique(kept[:, columns], axis=0), forbidden[:, columns], deadline)
        found = separator.few(_circuit_weights(net, space)[:, columns], _MOST_PROGRAMMES) if len(forbidden) else []
        if found is None:
            return None
        found = [Inequality(np.bincount(columns, w, len(space.places)).astype(np.int64), limit) for w, limit in found]
        left = forbidden[~_forbidden_by(found, forbidden)]
        if not len(left):
            break
        while len(left):
            sacrifices.append(least_harmful(kept, left[0]))
            left = left[~sacrifices[-1].forbids(left)]
        is_allowed = ~_forbidden_by(sacrifices, counts)
    chosen = [*sacrifices, *found]
    is_kept = ~_forbidden_by(chosen, counts)
    assert (space.reached(is_kept) == is_safe).all(), "the monitors do not keep just the safe markings"
    monitors = [
        Monitor(tuple((place, int(w)) for place, w in zip(space.places, weights, strict=True) if w), limit)
        for weights, limit in chosen
    ]
    loss = "no monitors can keep every safe marking of this cell, so these keep fewer" if sacrifices else None
    return Supervisor(sorted(monitors), loss)


def _has_more(space: StateSpace, is_safe: Array) -> Array:
    """[marking] whether a safe one is the same with one more part, which enters or leaves in one move."""
    sizes = space.counts.sum(axis=1)
    has_more = np.zeros(len(is_safe), bool)
    for fewer, more in ((space.sources, space.targets), (space.targets, space.sources)):
        has_more[fewer[is_safe[more] & (sizes[more] > sizes[fewer])]] = True
    return has_more


def _forbidden_by(chosen: list[Inequality], markings: Array) -> Array:
    is_forbidden = np.zeros(len(markings), bool)
    for inequality in chosen:
        is_forbidden |= inequality.forbids(markings)
    return is_forbidden


def _circuit_weights(net: Net, space: StateSpace) -> Array:
    """[circuit, column] of the net as it is. A full circuit is a deadlock, so these forbid much for nothing."""
    circuits = [] if "with" in net.system.rules else list(islice(circuit_monitors(net, net.held), MOST_CIRCUITS))
    rows = [np.isin(space.places, [place for place, _ in circuit.weights]) for circuit in circuits]
    return np.array(rows, np.int64).reshape(len(rows), len(space.places))


def _reservations(net: Net) -> list[Monitor]:
    """A part counts for the most that it may hold until it next holds nothing. So it never waits in between."""
    claims: list[Counter[int]] = [Counter() for _ in net.places]
    for place in reversed(net.of_kind("operation")):
        claims[place].update(dict(net.places[place].holds))
        for following in net.successors[place] if net.places[place].holds else ():
            claims[place] |= claims[following]
    weights: list[list[tuple[int, int]]] = [[] for _ in net.capacities]
    for place, claim in enumerate(claims):
        for resource, units in claim.items():
            weights[resource].append((place, units))
    monitors = map(Monitor, map(tuple, weights), net.capacities)
    return [monitor for monitor in monitors if can_be_reached(net, monitor)]


def supervised(net: Net, monitors: list[Monitor]) -> Net:
    """For writing out. A monitor is like a resource of which each of its places holds as many units as it weighs."""
    places = list(net.places)
    taken = {node.id for node in (*net.places, *net.drawn_places)} | {move.id for move in net.transitions}
    for number, (weights, limit) in enumerate(monitors, 1):
        for place, weight in weights:
            places[place] = replace(places[place], holds=(*places[place].holds, (len(places), weight)))
        name = f"monitor {number}"
        while name in net.system.resource_named:
            name += "'"
        places.append(Place(unused_id(f"mon{number}", taken), "monitor", resource=name, tokens=limit))
    transitions = []
    for move in net.transitions:
        before = places[move.source].holds
        after = places[move.target].holds
        transitions.append(replace(move, taken=surplus(after, before), returned=surplus(before, after)))
    return replace(net, places=tuple(places), transitions=tuple(transitions))


def inequalities(net: Net, monitors: list[Monitor]) -> tuple[str, ...]:
    """Over the numbers of parts on steps. Where a part has like steps, the places' ids tell them apart."""
    names = [
        f"{place.part} on {place.resource}" + (f", {' to '.join(place.trip)}" if place.trip else "")
        for place in net.places
    ]
    if net.has_own_ids:
        names = [place.id for place in net.places]
    uses = Counter(names)

    def term(place: int, weight: int) -> str:
        return (
            (f"{weight} " if weight > 1 else "")
            + f"[{names[place]}"
            + (f", {net.places[place].id}" if uses[names[place]] > 1 else "")
            + "]"
        )

    return tuple(f"{' + '.join(term(*each) for each in weights)} <= {limit}" for weights, limit in monitors)
