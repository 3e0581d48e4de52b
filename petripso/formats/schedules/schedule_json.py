"""A schedule as JSON."""

import logging
import re
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from petripso import limits
from petripso.errors import InputError, InvalidSchedule, quoted, unknown
from petripso.formats.text.json_text import any_case
from petripso.formats.text.numbers import parse_number
from petripso.model.schedule import Move, Overstay, Schedule

SCHEDULE_FORMAT = 1
_log = logging.getLogger(__name__)
_MOVE_KEYS = ("time", "part", "copy", "to", "duration")


def schedule_document(schedule: Schedule) -> dict[str, Any]:
    return {
        "format": SCHEDULE_FORMAT,
        "system": schedule.system,
        "makespan": schedule.makespan,
        "objective": schedule.objective,
        "value": schedule.value,
        "lower_bound": schedule.lower_bound,
        "gap": schedule.gap,
        "status": schedule.status,
        **(
            {} if schedule.bottleneck is None else {"bound_by": schedule.bound_by, "bottleneck": [*schedule.bottleneck]}
        ),
        **_caveats(schedule),
        "moves": [_move_document(move) for move in schedule.moves],
    }


def _caveats(schedule: Schedule) -> dict[str, Any]:
    caveats: dict[str, Any] = {}
    if schedule.without_margins is not None:
        caveats |= {"bound_for": "plans with margins", "without_margins": schedule.without_margins}
    if schedule.at_risk:
        caveats["at_risk"] = _overstays(schedule.at_risk)
    return caveats if schedule.overstays is None else caveats | {"overstays": _overstays(schedule.overstays)}


def _overstays(overstays: Iterable[Overstay]) -> list[dict[str, Any]]:
    """Only one past a max_stay names its limit."""
    return [
        {key: value for key, value in asdict(each).items() if (key, value) != ("limit", "max_wait")}
        for each in overstays
    ]


def _move_document(move: Move) -> dict[str, Any]:
    document = {key: getattr(move, key) for key in (*_MOVE_KEYS, "transition")}
    return (
        document
        if move.units is None
        else document | {"units": {name: list(each) for name, each in move.units.items()}}
    )


def schedule_from(document: Any) -> Schedule:
    """Only the moves are taken: a bound or a status in a file proves nothing."""
    keys = any_case(document) if isinstance(document, dict) else {"moves": document}
    if _number(keys.get("format", SCHEDULE_FORMAT), "format") != SCHEDULE_FORMAT:
        raise InputError(f"this petripso reads schedules of format {SCHEDULE_FORMAT}, not {quoted(keys['format'])}")
    if not isinstance(keys.get("moves"), list):
        raise InputError("a schedule needs a list under the key 'moves'")
    limits.check_limit("moves", len(keys["moves"]), limits.MOVES)
    moves = []
    for number, entry in enumerate(keys["moves"], 1):
        try:
            moves.append(_move(entry))
        except InputError as error:
            raise InputError(f"move {number}: {error.cause}") from None
    return Schedule(tuple(moves), str(keys.get("system") or ""))


def lines_of(text: str, schedule: Schedule) -> list[int]:
    """For each move, that of its key `time`; or none, if those cannot be told."""
    lines = [n for n, line in enumerate(text.split("\n"), 1) for _ in re.finditer(r'(?i)"time"\s*:', line)]
    return lines if len(lines) == len(schedule.moves) else []


def check_stated_figures(document: Any, schedule: Schedule) -> None:
    keys = any_case(document) if isinstance(document, dict) else {}
    if (stated := keys.get("makespan")) is not None and _number(stated, "makespan") != schedule.makespan:
        raise InvalidSchedule(f"the file states a makespan of {stated}, but its last move is at {schedule.makespan}")
    # A config may have new dates or weights since, and the moves be as valid as ever.
    stated = keys.get("value") if keys.get("objective") == schedule.objective else None
    if stated is not None and _number(stated, "value") != schedule.value:
        _log.warning(
            "The file states a %s of %s; under this config it is %s.", schedule.objective, stated, schedule.value
        )


def _move(entry: Any) -> Move:
    if not isinstance(entry, dict):
        raise InputError(f"it must be an object with the keys {', '.join(_MOVE_KEYS)}")
    keys = any_case(entry)
    if keys.get("to", "") is None:
        keys.setdefault("duration", 0)
    for key in _MOVE_KEYS:
        if key not in keys:
            strangers = [other for other in keys if other not in (*_MOVE_KEYS, "transition", "units")]
            raise InputError(f"{key!r} is missing" + (f"; {unknown('key', strangers[0], [key])}" if strangers else ""))
    time, copy, duration = (_number(keys[key], key) for key in ("time", "copy", "duration"))
    transition = keys.get("transition")
    return Move(
        time,
        _name(keys["part"]),
        copy,
        _name(keys["to"]),
        duration,
        transition if isinstance(transition, str) else None,
        units_from(keys.get("units")),
    )


def units_from(value: Any) -> Any:
    """A single unit may stand without its brackets."""
    if not isinstance(value, dict):
        return value
    listed = {name.strip(): each if isinstance(each, list) else [each] for name, each in value.items()}
    return {name: [_number(unit, f"a unit of {name}") for unit in units] for name, units in listed.items()}


def _number(value: Any, what: str) -> Any:
    return parse_number("" if value is None else str(value), what)


def _name(value: Any) -> Any:
    """A name such as 7 may come as a number."""
    return str(value).strip() if type(value) in (int, str) else value
