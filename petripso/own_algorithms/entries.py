"""The kernels behind `Trial.evaluate` and `Trial.decode`. Each checks a user's sequence and decodes it in one call.

The decoders trust their input, so anything but a rearrangement would corrupt memory.
"""

from petripso.compiled import NONE, Array, copy, inline, kernel, unsigned
from petripso.own_algorithms.routing import Router, decode_routed
from petripso.swarm.decoder import decode

INVALID = NONE - 1


@inline
def _is_rearrangement(router: Router, sequence: Array) -> bool:
    """Whether each part stands as often as it has moves. As unsigned, a negative entry is too large."""
    first_move = router.decoder.first_move
    seen = router.next_gene
    copy(first_move[:-1], seen)
    for entry in sequence:
        if unsigned(entry) >= unsigned(len(seen)):
            return False
        seen[unsigned(entry)] += 1
    for part in range(len(seen)):  # noqa: SIM110 (numba has no generator expressions)
        if seen[part] != first_move[part + 1]:
            return False
    return True


@kernel
def evaluate_checked(router: Router, sequence: Array, parts: Array, fired: Array, rng: Array) -> int:
    """The makespan in ticks, or INVALID. It amends the `sequence`, of which `parts` becomes a copy."""
    if not _is_rearrangement(router, sequence):
        return INVALID
    copy(sequence, parts)
    ticks = decode(router.decoder, parts, fired, rng)
    copy(parts, sequence)
    return ticks


@kernel
def decode_checked(
    router: Router, sequence: Array, routes: Array, parts: Array, fired: Array, asks_policy: bool
) -> int:
    """The same along the `routes`, which it amends too. With no policy the cell may jam, which gives NONE."""
    if not _is_rearrangement(router, sequence):
        return INVALID
    copy(sequence, parts)
    ticks = decode_routed(router, parts, routes, fired, asks_policy)
    copy(parts, sequence)
    return ticks
