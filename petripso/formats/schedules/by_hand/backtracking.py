"""A depth-first search that remembers how far it got."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

_State = TypeVar("_State", bound=Hashable)
_Choice = TypeVar("_Choice")
_SPARE_STATES = 30_000
_STATES_PER_CHOICE = 10


@dataclass
class Furthest(Generic[_State, _Choice]):
    choices: list[_Choice]
    state: _State
    is_goal: bool
    gave_up: bool = False  # so a way to the goal may exist


def search(
    start: _State,
    options: Callable[[_State], Iterator[tuple[_Choice, _State]]],
    is_goal: Callable[[_State], bool],
    length: int,
) -> Furthest[_State, _Choice]:
    """Tries the options in their order. `length` is the number of choices on a whole way."""
    came_from: dict[_State, tuple[_Choice, _State] | None] = {start: None}
    stack = [(start, options(start))]
    deepest = start
    depth = 0
    while stack and not is_goal(deepest) and len(came_from) < _SPARE_STATES + _STATES_PER_CHOICE * length:
        before, remaining = stack[-1]
        choice, state = next(((c, s) for c, s in remaining if s not in came_from), (None, None))
        if state is None or choice is None:
            stack.pop()
            continue
        came_from[state] = choice, before
        if len(stack) > depth or is_goal(state):
            deepest = state
            depth = len(stack)
        stack.append((state, options(state)))
    choices = []
    link = came_from[deepest]
    while link:
        choices.append(link[0])
        link = came_from[link[1]]
    return Furthest(choices[::-1], deepest, is_goal(deepest), gave_up=bool(stack) and not is_goal(deepest))
