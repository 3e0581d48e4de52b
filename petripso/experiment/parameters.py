"""The keyword arguments of an algorithm, which a config or an option may give values."""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from numbers import Real
from typing import Any, NamedTuple

from petripso.errors import InputError, unknown
from petripso.formats.systems.config_reader import setting_key
from petripso.search.determinism import is_deterministic

_BY_NAME = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)
_NOT_DATA = "petripso: no default that data could equal"


class Keywords(NamedTuple):
    """Only defaults that are plain data are kept, so that this can be sent to any worker."""

    defaults: Mapping[str, Any]
    takes_any: bool = False
    is_swarm: bool = False
    is_deterministic: bool = False

    def chosen(self, label: str, given: Mapping[str, Any]) -> dict[str, Any]:
        """Those that change anything. A default that is spelt out must not give the runs another name."""
        for name in given:
            if name == "inertia" and self.is_swarm:
                raise InputError(f"cannot set {label}.inertia: a swarm runs at the ranges of --inertia or pso.inertia")
            if name not in self.defaults and not self.takes_any:
                cause = unknown("parameter", name, self.defaults) if self.defaults else "it has no parameters"
                advice = f"; the setting is {setting_key(name)}" if setting_key(name) != name else ""
                raise InputError(f"cannot set {label}.{name}: {cause}{advice}")
        return {
            name: given[name]
            for name in sorted(given)
            if not _is_default(given[name], self.defaults.get(name, _NOT_DATA))
        }


NO_KEYWORDS = Keywords({})


def keywords_of(function: Callable[..., Any]) -> Keywords:
    try:
        _, *parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):  # Some compiled functions have no signature.
        return NO_KEYWORDS
    defaults = {each.name: each.default for each in parameters if each.kind in _BY_NAME}
    # An inertia that is bound, or is one number, is the function's own affair.
    is_bound = isinstance(function, partial) and "inertia" in function.keywords
    is_swarm = "inertia" in defaults and not is_bound and not isinstance(defaults["inertia"], Real)
    return Keywords(
        defaults={
            name: value if type(value) in (int, float, str, bool, type(None)) else _NOT_DATA
            for name, value in defaults.items()
        },
        takes_any=any(each.kind == inspect.Parameter.VAR_KEYWORD for each in parameters),
        is_swarm=is_swarm,
        is_deterministic=not is_swarm and is_deterministic(function),
    )


def _is_default(value: Any, default: Any) -> bool:
    return bool(value == default) and isinstance(value, bool) == isinstance(default, bool)
