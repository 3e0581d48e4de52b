"""The deadlock avoidance policies: which moves may fire at a marking."""

from dataclasses import dataclass

from petripso.compiled import NONE, Array, Struct, blank, kernel, pasted
from petripso.control.circuits import reduce_centres
from petripso.control.deadlock import DeadlockSearch, deadlock_search, is_jammed
from petripso.control.markings import count_free, has_room, move_part
from petripso.control.safety import SafetySearch, is_safe, safety_search
from petripso.net.arrays import NetArrays, most_holders, net_arrays
from petripso.net.petri import Net

UNDECIDED_NOTE = "policy 'exact' reached its effort bound, so it may have forbidden some safe moves"


@dataclass(frozen=True)
class Policy(Struct):
    is_exact: bool
    net: NetArrays
    reduced: DeadlockSearch  # policy `paper`
    safety: SafetySearch  # policy `exact`
    space: Array  # [entry]
    free: Array  # [resource]


def make_policy(net: Net, name: str, effort: int | None = None) -> Policy:
    """Raises InputError where `paper` is undefined. `effort` is the most markings that `exact` visits for a move."""
    arrays = net_arrays(net)
    return Policy(
        is_exact=name == "exact",
        net=arrays,
        reduced=deadlock_search(net, net.held if name == "exact" else reduce_centres(net)),
        safety=safety_search(net, arrays, effort or default_effort(net)),
        space=blank(most_holders(net)),
        free=blank(len(net.capacities)),
    )


def default_effort(net: Net) -> int:
    """Less for a larger net, where one schedule asks more and dearer questions."""
    return max(50, 5_000_000 // (len(net.places) * most_holders(net)))


@pasted
def after_move(net: NetArrays, marking: Array, transition: int, space: Array) -> Array:
    """The marking that a policy sees next. Parts that hold no resource are in nobody's way, and are left out."""
    target = net.target[transition]
    return space[: move_part(marking, net.source[transition], target if net.held[target] != NONE else NONE, space)]


@kernel
def admits(policy: Policy, marking: Array, transition: int) -> bool:
    """Whether a part in the transition's source place may move now. `marking` must itself have been admitted."""
    net = policy.net
    free = policy.free
    source = net.source[transition]
    target = net.target[transition]
    count_free(marking, net.held, net.capacity, free)
    if not has_room(net.held, free, source, target):
        return False
    after = after_move(net, marking, transition, policy.space)
    # Either policy first looks one step ahead: `paper` in the reduced net, `exact` in the real one.
    held = policy.reduced.waits.held
    count_free(after, held, net.capacity, free)
    if held[target] != NONE and free[held[target]] < 0:
        return False
    if is_jammed(policy.reduced, after, free, held[target]):
        return False
    return not policy.is_exact or is_safe(policy.safety, after)
