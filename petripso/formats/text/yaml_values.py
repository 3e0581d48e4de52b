"""Takes values of the expected shape from a YAML tree, or says what is wrong and on which line."""

import logging
import re
from collections.abc import Collection
from contextlib import suppress
from typing import Any

from petripso.errors import InputError, located, quoted, unknown
from petripso.formats.text.numbers import COMMA_ADVICE, NUMBER, parse_number, without_underscores
from petripso.formats.text.yaml_tree import Node
from petripso.model.values import Time

_OPTIONAL_NAMES = ("family", "meet", "last", "time_unit")
_PLACEHOLDERS = ("none", "nan", ".nan", "false", "n/a")
NULLS = ("null", "~")
_OTHERWISE_SAID = {
    r"assembl\w*|components?|consumes|joins?|bom|made_of": "for assembly, give a step of each part the same 'meet'",
    r"disassembl\w*": "disassembly is not in the model",
    r"\w*batch\w*": "batches are given on a resource, as oven: {batch: 3}",
    r"\w*gripper\w*|(dual_)?arms?": "several grippers are given on a carrier, as robot: {grippers: 2, travel: ...}",
    r"\w*(track|rail|collision)s?|(safety|min)_distance": "carriers that share a track are not in the model; "
    "the recipe 'Two hoists share a track' in docs/recipes.md gives each a fixed zone",
    r"distribution|random|stochastic|mean|sd|std\w*|variance|normal|uniform|mtbf": "a time that varies is given by its "
    "limits, as {time: 10, spread: 10%}",
}


def misshapen(node: Node, what: str, expected: str) -> InputError:
    if node.value == "":
        return InputError(f"{what} is empty; it must be {expected}", line=node.line)
    found = {list: "a list", dict: "a mapping"}.get(type(node.value)) or quoted(node.value)
    advice = "; put a space after the colon" if re.search(r"\w:\w", found) else ""
    return InputError(f"{what} must be {expected}, not {found}{advice}", line=node.line)


def text(node: Node, what: str) -> str:
    if not isinstance(node.value, str) or not node.value:
        raise misshapen(node, what, "text")
    return node.value


def number(node: Node, what: str) -> Time:
    if not isinstance(node.value, str):
        raise misshapen(node, what, "a number")
    with located(line=node.line):
        return parse_number(without_underscores(node.value), what)


def pair(node: Node, what: str) -> tuple[Time, Time]:
    if not isinstance(node.value, list) or len(node.value) != 2:
        raise InputError(f"{what} must be a list of two numbers, such as [0.9, 0.5]", line=node.line)
    return number(node.value[0], what), number(node.value[1], what)


def items(node: Node, what: str, expected: str = "a list") -> list[Node]:
    if not isinstance(node.value, list):
        raise misshapen(node, what, expected)
    return node.value


def entries(node: Node, what: str, expected: str) -> dict[str, Node]:
    """A mapping whose keys are the user's own names."""
    if not isinstance(node.value, dict):
        raise misshapen(node, what, expected)
    return node.value


def fields(node: Node, what: str, known: Collection[str]) -> dict[str, Node]:
    """A mapping whose keys are ours, in any letter case. An empty section counts as one with no keys."""
    found: dict[str, Node] = {}
    for key, value in ({} if node.value == "" else entries(node, what, f"a mapping of {', '.join(known)}")).items():
        name = normal_key(key)
        if name not in known:
            check_comma(key, value)
            refuse_unmodelled(key, what, value)
            raise InputError(f"in {what}: {unknown('key', key, known)}", line=value.line)
        if name in found:
            raise InputError(
                f"duplicate key {quoted(key)}; it already stands on line {found[name].line}", line=value.line
            )
        found[name] = value
    return {name: value for name, value in found.items() if not _is_left_out(name, value)}


def _is_left_out(key: str, node: Node) -> bool:
    """A program that writes a config puts null for what it lacks. As a name, that would join all such parts."""
    if key in _OPTIONAL_NAMES and node.line and str(node.value).casefold() in _PLACEHOLDERS:
        advice = "if there is none, write null or leave the key out"
        logging.getLogger(__name__).warning(
            "Line %d: %r is taken as the name of the %s; %s.", node.line, node.value, key, advice
        )
    return key in _OPTIONAL_NAMES and node.is_null


def required(node: Node, what: str, needed: tuple[str, ...], optional: tuple[str, ...]) -> dict[str, Node]:
    keys = fields(node, what, (*needed, *optional))
    if missing := [key for key in needed if key not in keys]:
        raise InputError(f"{what} needs the key {missing[0]!r}", line=node.line)
    return keys


def refuse_unmodelled(key: str, what: str, node: Node) -> None:
    """A key that asks for what petripso says otherwise, or cannot say, is told so, and not offered a look-alike."""
    for words, advice in _OTHERWISE_SAID.items():
        if re.fullmatch(words, normal_key(key)):
            raise InputError(f"in {what}: {quoted(key)}: {advice}", line=node.line)


def names(node: Node, what: str) -> list[str]:
    """One name, or a list of them."""
    return [text(item, what) for item in (node.value if isinstance(node.value, list) else [node])]


def flag(node: Node, what: str) -> bool:
    words = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
    if not isinstance(node.value, str) or node.value.casefold() not in words:
        raise misshapen(node, what, "true or false")
    return words[node.value.casefold()]


def data(node: Node) -> Any:
    """Lists, mappings, numbers, None and text, for a value whose shape is not known yet."""
    if isinstance(node.value, dict):
        return {key: data(each) for key, each in node.value.items()}
    if isinstance(node.value, list):
        return [data(each) for each in node.value]
    with suppress(InputError):
        return parse_number(without_underscores(node.value), "")
    return None if node.value in NULLS else node.value


def check_comma(key: str, value: Node) -> None:
    """Between brackets, `m1: 10,5` is two entries to YAML, and `m1:10` is one word."""
    if value.value == "" and NUMBER.fullmatch(key):
        raise InputError(f"{key} stands alone, as after a decimal comma; {COMMA_ADVICE}", line=value.line)
    if value.value == "" and ":" in key:
        raise InputError(f"{quoted(key)} needs a space after the colon", line=value.line)


def normal_key(key: str) -> str:
    return re.sub("[- ]", "_", key.casefold())
