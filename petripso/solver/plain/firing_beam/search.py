"""Builds a schedule by beam search on the timed reachability graph: one firing a level, through safe markings only.

Each enabled firing gets a lower bound from the work that is left, and is dropped if that cannot beat the limit. The
rest are ranked by an estimate of the makespan. The best are kept, unless a kept state with the same marking is nowhere
later, or the marking is bound to deadlock.

A pass that never had to drop a state for lack of width has tried everything that could beat its limit, which proves
optimality.
"""

import math
from dataclasses import dataclass

import numpy as np

from petripso.compiled import NEVER, NONE, Array, Struct, blank, copy, inline, ints, kernel, pasted, subroutine
from petripso.control.markings import count_free, has_room, holders
from petripso.control.policy import Policy, admits
from petripso.net.arrays import is_forced
from petripso.net.petri import Net
from petripso.solver.plain.firing_beam.candidates import CANDIDATE, Candidates, make_candidates, pop, push
from petripso.solver.plain.firing_beam.ranking import FiringGuide, RemainingWork
from petripso.solver.plain.firing_beam.states import States, dominates, make_states, move_tokens, state_bytes

_CANDIDATES_PER_STATE = 32
_WORK_PER_SAFETY_STEP = 3


@dataclass(frozen=True)
class FiringBeam(Struct):
    policy: Policy
    remaining: RemainingWork
    starts: Array  # [type] its start place
    type_of: Array  # [place] of a start place its type, else NONE
    place_key: Array  # [place] random; a marking's key is the sum over its parts
    even: States  # levels take turns in these two
    odd: States
    candidates: Candidates
    buckets: Array  # by key, the last state kept on this level
    same_bucket: Array  # [state] the one kept before it
    parent: Array  # [level, state]
    fired: Array  # [level, state]
    found: Array  # [level] the transitions of the best schedule
    marking: Array  # [entry] as the policy sees it
    free: Array  # [resource]
    finish: Array  # [resource]
    busy: Array  # [resource]
    dropped: Array  # [1] whether the pass has given up a state that might have led to a better schedule
    work: Array  # [1] candidates scored and popped, and steps of the safety search
    stop: Array  # [1] set from another thread


def widest_beam(net: Net, memory: int) -> int:
    per_state = 2 * state_bytes(net) + 8 * net.system.most_moves + _CANDIDATES_PER_STATE * CANDIDATE.itemsize + 20
    return max(1, memory // per_state)


def make_beam(net: Net, policy: Policy, remaining: RemainingWork, width: int, stop: Array) -> FiringBeam:
    starts = net.of_kind("start")
    levels = net.system.most_moves
    resources = len(net.capacities)
    type_of = ints([NONE] * len(net.places))
    type_of[starts] = range(len(starts))
    return FiringBeam(
        policy=policy,
        remaining=remaining,
        starts=ints(starts),
        type_of=type_of,
        place_key=np.random.default_rng(0).integers(1 << 63, size=len(net.places), dtype=np.uint64),
        even=make_states(net, width + 1),
        odd=make_states(net, width + 1),
        candidates=make_candidates(_CANDIDATES_PER_STATE * width + len(net.transitions)),
        buckets=blank(2 << width.bit_length()),
        same_bucket=blank(width),
        parent=blank(levels, width),
        fired=blank(levels, width),
        found=blank(levels),
        marking=blank(len(policy.space)),
        free=blank(resources),
        finish=blank(resources, dtype=np.float64),
        busy=blank(resources, dtype=np.int64),
        dropped=blank(1),
        work=blank(1, dtype=np.int64),
        stop=stop,
    )


@kernel
def beam_search(beam: FiringBeam, guide: FiringGuide, limit: int, most_work: int) -> tuple[int, int]:
    """The least makespan found below `limit`, and its number of moves in `found`; `limit` and 0 if there is none."""
    states = beam.even
    successors = beam.odd
    count = 1
    moves = 0
    _set_initial_state(beam, guide, states)
    beam.dropped[0] = beam.work[0] = 0
    for level in range(len(beam.found)):
        if beam.work[0] > most_work:
            beam.dropped[0] = True
            break
        beam.candidates.size[0] = 0
        for state in range(count):
            if beam.stop[0]:
                break
            _expand(beam, guide, states, state, limit)
        count = _select(beam, guide, states, successors, level)
        states, successors = successors, states
        for state in range(count):
            if not states.size[state] and states.now[state] < limit and not states.waiting[state].any():
                limit = states.now[state]
                moves = level + 1
                _trace_back(beam, level, state)
    beam.dropped[0] |= beam.stop[0]
    return limit, moves


@inline
def _set_initial_state(beam: FiringBeam, guide: FiringGuide, states: States) -> None:
    """The search can start from any timed marking; this is the empty cell at time 0."""
    states.now[0] = 0
    states.size[0] = 0
    states.key[0] = 0
    states.waiting[0].fill(0)
    states.work[0].fill(0)
    states.least_work[0].fill(0)
    for origin in beam.policy.net.origin:
        states.waiting[0, beam.type_of[origin]] += 1
        for resource in range(len(beam.free)):
            states.work[0, resource] += guide.work_ahead[origin, resource]
            states.least_work[0, resource] += beam.remaining.work_ahead[origin, resource]


@inline
def _expand(beam: FiringBeam, guide: FiringGuide, states: States, state: int, limit: int) -> None:
    """Offer each enabled firing. Parts in one place are alike, so only the first to be ready may move."""
    net = beam.policy.net
    size = states.size[state]
    places = states.place[state, :size]
    ready = states.ready[state, :size]
    count_free(places, net.held, net.capacity, beam.free)
    # A part whose only move takes nothing gains nothing by waiting, so no other firing needs to go ahead of it.
    forced = NONE
    horizon = NEVER
    for entry, place in enumerate(places):
        if is_forced(net, place) and ready[entry] < horizon:
            forced = entry
            horizon = ready[entry]
    for entry, place in enumerate(places):
        if (ready[entry] < horizon or entry == forced) and (entry == 0 or places[entry - 1] != place):
            _offer_moves(beam, guide, states, state, place, ready[entry], limit)
    for kind, start in enumerate(beam.starts):
        if states.waiting[state, kind] and states.now[state] < horizon:
            _offer_moves(beam, guide, states, state, start, states.now[state], limit)


@subroutine
def _offer_moves(
    beam: FiringBeam, guide: FiringGuide, states: States, state: int, source: int, time: int, limit: int
) -> None:
    net = beam.policy.net
    for transition in range(net.first_out[source], net.first_out[source + 1]):
        target = net.target[transition]
        if has_room(net.held, beam.free, source, target):
            beam.work[0] += 1
            if _bound(beam, states, state, source, target, time) < limit:
                score = _score(beam, guide, states, state, source, target, time)
                beam.dropped[0] |= not push(beam.candidates, state, transition, time, score)


@inline
def _bound(beam: FiringBeam, states: States, state: int, source: int, target: int, time: int) -> int:
    """No schedule through this firing is shorter. Leaves in `busy` the work of the operations then under way."""
    net = beam.policy.net
    remaining = beam.remaining
    busy = beam.busy
    busy.fill(0)
    bound = time + net.ticks[target] + remaining.time_ahead[target]
    if net.held[target] != NONE:
        busy[net.held[target]] = net.ticks[target]
    for entry in range(states.size[state]):
        place = states.place[state, entry]
        left = max(0, states.ready[state, entry] - time)
        bound = max(bound, time + left + remaining.time_ahead[place])
        if net.held[place] != NONE:
            busy[net.held[place]] += left
    for resource in range(len(busy)):
        change = remaining.work_ahead[target, resource] - remaining.work_ahead[source, resource]
        work = busy[resource] + states.least_work[state, resource] + change
        # Multiplying first spares a division where the resource does not raise the bound.
        time_for_it = max(0, bound - time - remaining.way_out[resource])
        if work > time_for_it * float(net.capacity[resource]):
            bound = max(bound, time + (work - 1) // net.capacity[resource] + 1 + remaining.way_out[resource])
    return int(bound)


@inline
def _score(
    beam: FiringBeam, guide: FiringGuide, states: States, state: int, source: int, target: int, time: int
) -> float:
    """The time so far, plus a soft maximum over resources of the work to come. A plain sum hides the bottleneck."""
    finish = beam.finish
    latest = 0.0
    total = 0.0
    sharpness = 1 / (32 * guide.softness)
    for resource in range(len(finish)):
        change = guide.work_ahead[target, resource] - guide.work_ahead[source, resource]
        finish[resource] = (beam.busy[resource] + states.work[state, resource] + change) * guide.weight[resource]
        latest = max(latest, finish[resource])
    for value in finish:
        total += max(0.0, 1 + (value - latest) * sharpness) ** 32  # This is near enough to an exponential, and quicker.
    return time + latest + guide.softness * math.log(max(total, 1.0))


@pasted
def _select(beam: FiringBeam, guide: FiringGuide, states: States, kept: States, level: int) -> int:
    """Keep the best candidates that are safe and that no kept one dominates, and return how many."""
    safety = beam.policy.safety
    count = 0
    undecided = safety.undecided[0]
    steps = safety.steps[0]
    beam.buckets.fill(NONE)
    while beam.candidates.size[0] and count < len(beam.same_bucket) and not beam.stop[0]:
        beam.work[0] += 1
        parent, transition, time = pop(beam.candidates)
        _write_successor(beam, guide, states, parent, transition, time, kept, count)
        bucket = np.int64(kept.key[count]) & (len(beam.buckets) - 1)
        rival = beam.buckets[bucket]
        while rival != NONE and not dominates(kept, rival, count):
            rival = beam.same_bucket[rival]
        if rival != NONE:
            continue
        marking = holders(states.place[parent, : states.size[parent]], beam.policy.net.held, beam.marking)
        if admits(beam.policy, marking, transition):
            beam.same_bucket[count] = beam.buckets[bucket]
            beam.buckets[bucket] = count
            beam.parent[level, count] = parent
            beam.fired[level, count] = transition
            count += 1
    beam.dropped[0] |= beam.candidates.size[0] > 0 or safety.undecided[0] > undecided
    beam.work[0] += _WORK_PER_SAFETY_STEP * (safety.steps[0] - steps)
    return count


@inline
def _write_successor(
    beam: FiringBeam, guide: FiringGuide, old: States, parent: int, transition: int, time: int, new: States, child: int
) -> None:
    """Writes the state after a firing as the `child` of the next level."""
    net = beam.policy.net
    least = beam.remaining.work_ahead
    source = net.source[transition]
    target = net.target[transition]
    move_tokens(net, old, parent, transition, time, new, child)
    new.key[child] = old.key[parent] + beam.place_key[target] - beam.place_key[source]
    copy(old.waiting[parent], new.waiting[child])
    if beam.type_of[source] != NONE:
        new.waiting[child, beam.type_of[source]] -= 1
    for resource in range(len(beam.free)):
        change = guide.work_ahead[target, resource] - guide.work_ahead[source, resource]
        new.work[child, resource] = old.work[parent, resource] + change
        new.least_work[child, resource] = (
            old.least_work[parent, resource] + least[target, resource] - least[source, resource]
        )


@inline
def _trace_back(beam: FiringBeam, last_level: int, state: int) -> None:
    for level in range(last_level, -1, -1):
        beam.found[level] = beam.fired[level, state]
        state = beam.parent[level, state]
