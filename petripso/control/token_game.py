"""What a guard and a trial's state have in common: parts in places, which go on by one offered move at a time."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, Generic, Protocol, TypeVar


class _AnyToken(Protocol):
    @property
    def copy(self) -> int: ...

    @property
    def came_by(self) -> Any:
        """Its last move, or None until it has entered."""

    def _replace(self, *, copy: int) -> Any: ...


_Move = TypeVar("_Move")
_Token = TypeVar("_Token", bound=_AnyToken)


class Position(ABC, Generic[_Move, _Token]):
    """It never changes, so one may go on from it any number of times."""

    _tokens: tuple[_Token, ...]  # They stand for the parts inside, and for the next of each type to enter.

    @property
    def done(self) -> bool:
        return not self._tokens

    @property
    def inside(self) -> tuple[_Move, ...]:
        """The last move of each part in the cell."""
        return tuple(token.came_by for token in self._tokens if token.came_by)

    @property
    def moves(self) -> tuple[_Move, ...]:
        return tuple(self._options)

    @cached_property
    def _options(self) -> dict[_Move, tuple[_Token, int]]:
        return self._offered()

    @abstractmethod
    def _offered(self) -> dict[_Move, tuple[_Token, int]]:
        """Maps each move that may be made, in order, to its token and its transition."""

    def _option_for(self, move: _Move) -> tuple[_Token, int]:
        if not isinstance(move, tuple) or move not in self._options:
            raise ValueError(f"fire takes one of this {type(self).__name__.lower()}'s own moves, not {move!r}")
        return self._options[move]

    def _tokens_after(self, token: _Token, moved: _Token | None, lot: float) -> tuple[_Token, ...]:
        """Puts `moved` in the token's place. A part that enters makes way for the next of its `lot`."""
        tokens = [other for other in self._tokens if other is not token]
        if not token.came_by and token.copy < lot:
            tokens.append(token._replace(copy=token.copy + 1))
        if moved:
            tokens.append(moved)
        return tuple(tokens)

    def __deepcopy__(self, _: object) -> Any:
        return self
