"""Slow, plain versions of what the kernels do, written from the definitions."""

import itertools
from functools import cache

from petripso.compiled import ints
from petripso.control.policy import admits


def listed_routes(part):
    return {way for route in part.routes for way in itertools.product(*route)}


def successors(net, marking):
    enabled = [(index, move) for index, move in enumerate(net.transitions) if net.is_enabled(marking, move)]
    return [(index, net.fire(marking, move)) for index, move in enabled]


def safety_oracle(net):
    """Returns a function that says whether the final marking is reachable from a marking."""
    final = net.final_marking

    @cache
    def is_safe(marking):
        return marking == final or any(is_safe(after) for _, after in successors(net, marking))

    return is_safe


def reachable(net, allowed=lambda marking, transition: True):
    seen, stack = {net.initial_marking}, [net.initial_marking]
    while stack:
        marking = stack.pop()
        for transition, after in successors(net, marking):
            if after not in seen and allowed(marking, transition):
                seen.add(after)
                stack.append(after)
    return seen


def asking(net, policy):
    """The policy as a function of a full marking."""

    def allowed(marking, transition):
        holders = [place for place, tokens in enumerate(marking) if net.held[place] is not None for _ in range(tokens)]
        return admits(policy, ints(holders), transition)

    return allowed


def circuits_by_subsets(net):
    """Each MPRT-circuit's resources and places, for a net with no two steps in a row on one resource."""
    found = {}
    for size in range(2, len(net.capacities) + 1):
        for group in map(set, itertools.combinations(range(len(net.capacities)), size)):
            onto = {p: {net.held[q] for q in net.successors[p]} for p, held in enumerate(net.held) if held in group}
            places = {place for place, wanted in onto.items() if wanted <= group}
            arcs = {(net.held[place], wanted) for place in places for wanted in onto[place]}
            if _closure(arcs) == set(itertools.product(group, group)):
                found[frozenset(group)] = places
    return found


def centres_by_definition(net):
    circuits, centres = circuits_by_subsets(net), []
    for resource, capacity in enumerate(net.capacities):
        links = {
            (first, second)
            for move in net.transitions
            for first, second in itertools.permutations(circuits, 2)
            if move.takes == resource and move.source in circuits[first] - circuits[second]
            if move.target in circuits[second]
        }
        if capacity == 1 and any(first == second for first, second in _closure(links)):
            centres.append(resource)
    return centres


def _closure(arcs):
    while more := {(a, d) for a, b in arcs for c, d in arcs if b == c} - arcs:
        arcs = arcs | more
    return arcs


def brute_force_optimum(system):
    """Every order of every move, on the system's routes alone: no net, no policy, no pruning."""
    ways = [tuple(listed_routes(part)) for part in system.parts for _ in range(part.count)]

    @cache
    def time_left(parts):  # each is (steps to come, resource held, time until it is ready)
        best = float("inf") if parts else 0
        for index, (steps, held, wait) in enumerate(parts):
            rest = [(s, h, max(0, w - wait)) for s, h, w in parts[:index] + parts[index + 1 :]]
            if steps:
                resource, time = steps[0]
                capacity = system.capacities[resource]
                if resource != held and capacity is not None and sum(h == resource for _, h, _ in rest) >= capacity:
                    continue
                rest.append((steps[1:], resource, time))
            best = min(best, wait + time_left(tuple(sorted(rest))))
        return best

    starts = (
        [(tuple((op.resource, op.time) for op in way), "", 0) for way in choice] for choice in itertools.product(*ways)
    )
    return min(time_left(tuple(sorted(start))) for start in starts)
