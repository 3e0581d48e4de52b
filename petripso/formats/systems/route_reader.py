"""Reads the routes of one part in a YAML config."""

import logging
import math
from collections.abc import Collection
from dataclasses import replace
from decimal import Decimal
from typing import Any

from petripso.errors import InputError, located, unknown
from petripso.formats.text import yaml_values as take
from petripso.formats.text.yaml_tree import Node
from petripso.model.system import Either, Operation, Route, Step
from petripso.model.values import FrozenDict, Time, check_time, exact, plain

_SHAPE = "a list of steps, such as [m1: 10, m2: 5]"
STEP_KEYS = "time", "max_wait", "max_stay", "with", "pick", "place", "meet", "spread"


class RouteReader:
    def __init__(self, part: str, resources: Collection[str]) -> None:
        self._part = part
        self._resources = resources
        self.lines: dict[Operation, int] = {}

    def route(self, node: Node, is_whole: bool = True) -> Route:
        if isinstance(node.value, dict):
            cause = f"a route of {self._part} is written as one mapping, which has no order; it must be {_SHAPE}"
            raise InputError(cause, line=node.line)
        items: list[Step | Either] = []
        for item in take.items(node, f"a route of {self._part}", _SHAPE):
            if isinstance(item.value, list) and item.is_alias:  # a shared stretch of route
                items += self.route(replace(item, value=[replace(step, is_alias=False) for step in item.value]))
            elif either := self._either(item):
                items.append(either)
            else:
                items.append(step := self._step(item))
                # A forgotten dash, or braces around a whole route, is valid YAML for something else.
                if item.line and len(step) > 1 and (item.is_block or (is_whole and len(node.value) == 1)):
                    logging.getLogger(__name__).warning(
                        "Line %d: this step of %s means any one of %s. For steps in a row, list each by itself.",
                        item.line,
                        self._part,
                        " or ".join(operation.resource for operation in step),
                    )
        return tuple(items)

    def _either(self, node: Node) -> Either | None:
        """A resource may be named `either` or `optional` too, but its time is never a list."""
        for key, value in node.value.items() if isinstance(node.value, dict) else ():
            word = take.normal_key(key)
            if word not in ("either", "optional") or (key in self._resources and not isinstance(value.value, list)):
                continue
            if len(node.value) > 1:
                raise InputError(f"{word} must be an entry of the route by itself; is a dash missing?", line=value.line)
            shape = "a list of stretches, such as [[m1: 10], [m2: 5, m3: 2]]" if word == "either" else _SHAPE
            listed = take.items(value, word, shape)
            if word == "either" and not all(isinstance(stretch.value, list) for stretch in listed):
                raise InputError(f"either must be {shape}, each in brackets of its own", line=value.line)
            stretches = [self.route(each, is_whole=False) for each in (listed if word == "either" else [value])]
            with located(line=value.line):
                return Either((*stretches, ()) if word == "optional" else tuple(stretches))
        return None

    def _step(self, node: Node) -> Step:
        if isinstance(node.value, str) and node.value in self._resources:
            raise InputError(f"the time on {node.value} is missing; write '{node.value}: 10'", line=node.line)
        if isinstance(node.value, str):
            take.check_comma(node.value, Node("", node.line))
        if isinstance(node.value, list):
            advice = "write alternative routes under 'routes' or 'either', and a choice as {m1: 10, m2: 5}"
            raise InputError(f"a step of {self._part} is a list; {advice}", line=node.line)
        listed = take.entries(node, f"a step of {self._part}", "'resource: time'")
        return tuple(self._operation(resource, value) for resource, value in listed.items())

    def _operation(self, resource: str, node: Node) -> Operation:
        take.check_comma(resource, node)
        with located(line=node.line):
            if resource not in self._resources and take.normal_key(resource) in STEP_KEYS:
                raise InputError(f"{resource} belongs inside the step, as m1: {{time: 10, max_wait: 5, with: robot}}")
            if resource not in self._resources:
                if not isinstance(node.value, str):  # with a plain time it is a mistyped resource, such as `rail`
                    take.refuse_unmodelled(resource, f"part {self._part}", node)
                raise InputError(f"part {self._part}: {unknown('resource', resource, sorted(self._resources))}")
            keys = {"time": node}
            if isinstance(node.value, dict):
                keys = take.fields(node, f"the step on {resource}", STEP_KEYS)
            actions = {
                key: take.number(keys[key], f"the {key} on {resource}") for key in ("pick", "place") if key in keys
            }
            operation = Operation(
                resource,
                _time(keys.get("time", Node("", node.line)), resource)
                if "time" in keys or not actions
                else _sum(actions),
                pick=actions.get("pick"),
                place=actions.get("place"),
                spread=spread(keys["spread"], "spread") if "spread" in keys else None,
                meet=take.text(keys["meet"], "meet") if "meet" in keys else None,
                max_wait=wait_limit(keys["max_wait"], "max_wait") if "max_wait" in keys else None,
                max_stay=wait_limit(keys["max_stay"], "max_stay") if "max_stay" in keys else None,
                with_=held_units(keys["with"], "with") if "with" in keys else FrozenDict(),
            )
        self.lines.setdefault(operation, node.line)
        return operation


def _time(node: Node, resource: str) -> Time:
    if isinstance(node.value, dict):
        for key in node.value:
            take.refuse_unmodelled(key, f"the time on {resource}", node)
    if isinstance(node.value, list) or "(" in node.value:
        advice = "for a window, write {time: 10, max_stay: 15}, and for a time that varies, {time: 10, spread: 10%}"
        raise InputError(f"the time on {resource} must be a number; {advice}", line=node.line)
    return take.number(node, f"the time on {resource}")


def _sum(actions: dict[Any, Time]) -> Time:
    if len(actions) < 2:
        raise InputError("a step with a pick or a place needs both, or its whole time")
    return plain(sum((exact(check_time(f"the {key}", time)) for key, time in actions.items()), Decimal(0)))


def is_unlimited(node: Node) -> bool:
    return isinstance(node.value, str) and node.value.casefold() == "unlimited"


def wait_limit(node: Node, what: str) -> Time:
    return math.inf if is_unlimited(node) else take.number(node, what)


def spread(node: Node, what: str) -> Any:
    text = node.value if isinstance(node.value, str) else ""
    is_share = text.endswith("%") and text.count("%") == 1
    return f"{take.number(replace(node, value=text[:-1].strip()), what)}%" if is_share else take.number(node, what)


def held_units(node: Node, what: str) -> Any:
    if isinstance(node.value, dict):
        return {name: take.number(count, f"the units of {name}") for name, count in node.value.items()}
    return take.names(node, what)
