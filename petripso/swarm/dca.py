"""DCA in plain Python, step for step as the paper has it (section 3.2.2). `decoder.py` does the same, quickly."""

from collections.abc import Callable, Iterator, Sequence
from typing import Literal, NamedTuple

from petripso.compiled import ints
from petripso.control.policy import Policy, admits
from petripso.net.petri import Marking, Net


class PutOff(NamedTuple):
    """A part that was passed over, with the `ways` on that have room. Those, if any, are unsafe."""

    part: int
    place: int
    ways: list[int]

    @property
    def why(self) -> Literal["full", "unsafe"]:
        return "unsafe" if self.ways else "full"


class FilledSlot(NamedTuple):
    part: int
    transition: int
    put_off: list[PutOff]
    marking: Marking  # before the move


def dca(net: Net, policy: Policy, sequence: list[int], choose: Callable[[Sequence[int]], int]) -> Iterator[FilledSlot]:
    """Amends the `sequence` in place. Where a part has several admitted transitions, `choose` picks one."""
    place = [start for start in net.of_kind("start") for _ in range(net.places[start].tokens)]
    marking = net.initial_marking
    final_marking = net.final_marking
    slot = 0
    while marking != final_marking:
        put_off: dict[int, PutOff] = {}
        for column in range(slot, len(sequence)):
            part = sequence[column]
            # A part on a short route has surplus entries, which fire nothing.
            if part in put_off or not net.ways_out[place[part]]:
                continue
            enabled = [each for each in net.ways_out[place[part]] if net.is_enabled(marking, net.transitions[each])]
            admitted = [each for each in enabled if is_admitted(net, policy, marking, each)]
            if admitted:
                break
            put_off[part] = PutOff(part, place[part], enabled)
        transition = choose(admitted)
        sequence.insert(slot, sequence.pop(column))
        yield FilledSlot(part, transition, list(put_off.values()), marking)
        marking = net.fire(marking, net.transitions[transition])
        place[part] = net.transitions[transition].target
        slot += 1


def is_admitted(net: Net, policy: Policy, marking: Marking, transition: int) -> bool:
    """DS, or the exact policy. Either looks only at the parts that hold a resource."""
    holders = [place for place, held in enumerate(net.held) if held is not None for _ in range(marking[place])]
    return admits(policy, ints(holders), transition)


def chooser(net: Net, route_choice: str, uniform: Callable[[], float]) -> Callable[[Sequence[int]], int]:
    """It draws as the compiled decoder does: the k-th transition replaces the choice with a chance of 1 in k."""

    def choose(admitted: Sequence[int]) -> int:
        if route_choice == "first":
            return min(admitted, key=net.listed_as.__getitem__)
        chosen = admitted[0]
        for count, transition in enumerate(admitted[1:], 2):
            if int(uniform() * count) == 0:
                chosen = transition
        return chosen

    return choose
