"""How an algorithm says that it draws no random numbers."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

_Function = TypeVar("_Function", bound=Callable[..., Any])
_MARK = "petripso_is_deterministic"


def deterministic(function: _Function) -> _Function:
    """Decorate an algorithm whose every seed gives the same run. An experiment then runs it once, as no sample."""
    setattr(function, _MARK, True)
    return function


def is_deterministic(function: Callable[..., Any]) -> bool:
    return bool(getattr(function, _MARK, False)) or (isinstance(function, partial) and is_deterministic(function.func))
