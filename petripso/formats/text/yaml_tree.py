"""YAML as a tree of text with line numbers.

It is built from the parser's events, so no scalar is typed behind our back (`no`, `010`, `1:30`), a duplicate key is
seen, and nesting and aliases are bounded as they arrive.
"""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import yaml

from petripso import limits
from petripso.errors import InputError, located, quoted

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_TOP_LEVEL = 2
_PLAIN_TAGS = {None, "!"} | {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "seq", "map", "merge")}
_FULL_WIDTH = {"：": "colon", "，": "comma", "、": "comma", "【": "bracket", "】": "bracket", "［": "bracket",
               "］": "bracket", "｛": "brace", "｝": "brace"}  # fmt: skip


@dataclass(slots=True)
class Node:
    value: "str | list[Node] | dict[str, Node]"
    line: int  # of its key, if it has one
    size: int = 1  # values in it, aliases expanded
    has_anchor: bool = False  # on it or inside it
    is_alias: bool = False
    is_merge_key: bool = False
    is_block: bool = False  # a collection laid out by indentation
    anchors: frozenset[str] = frozenset()  # set inside it; these two are kept only for the top-level keys
    aliases: frozenset[str] = frozenset()
    is_null: bool = False  # YAML's own word for nothing, with no quotes around it
    literal: str | float | None = None  # its value where the type is not open: in quotes, or given from Python


@dataclass
class _Builder:
    events: Iterator[yaml.Event]
    anchors: dict[str, Node] = field(default_factory=dict)
    values: int = 0
    names: list[tuple[str, bool]] = field(default_factory=list)  # of anchors as they occur, and whether in an alias

    def node(self, event: yaml.Event, depth: int) -> Node:
        line = _line(event)
        before = self.values
        if anchor := getattr(event, "anchor", None):
            self.names.append((anchor, isinstance(event, yaml.AliasEvent)))
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise InputError(
                    f"the alias *{event.anchor} has no finished anchor &{event.anchor} before it", line=line
                )
            self._count(self.anchors[event.anchor].size, line)
            return replace(self.anchors[event.anchor], is_alias=True, has_anchor=False)
        self._count(1, line)
        if depth > limits.NESTING:
            raise InputError(f"the nesting is past the limit of {limits.NESTING} levels", line=line)
        if getattr(event, "tag", None) not in _PLAIN_TAGS:
            raise InputError("a YAML tag (!) has no meaning here; put text that begins with ! in quotes", line=line)
        if isinstance(event, yaml.ScalarEvent):
            # The file's text has its accents composed already, but an escape may spell them apart.
            node = Node(unicodedata.normalize("NFC", event.value.strip()), line)
            node.is_merge_key = event.value == "<<" and not event.style
            node.literal = event.value if event.style else None
            node.is_null = event.value in ("null", "Null", "NULL", "~") and not event.style and not event.tag
        else:
            children = list(self._children(depth + 1))
            value = children if isinstance(event, yaml.SequenceStartEvent) else _mapping(children)
            node = Node(value, line, self.values - before, any(child.has_anchor for child in children))
            node.is_block = not getattr(event, "flow_style", False)
        if anchor:
            node.has_anchor = True
            self.anchors[anchor] = node
        return node

    def _children(self, depth: int) -> Iterator[Node]:
        for event in self.events:
            if isinstance(event, yaml.CollectionEndEvent):
                return
            first = len(self.names)
            node = self.node(event, depth)
            if depth == _TOP_LEVEL:
                node.anchors = frozenset(name for name, is_alias in self.names[first:] if not is_alias)
                node.aliases = frozenset(name for name, is_alias in self.names[first:] if is_alias)
            yield node

    def _count(self, values: int, line: int) -> None:
        self.values += values
        if self.values > limits.YAML_VALUES:
            with located(line=line):
                limits.check_limit("values, with aliases expanded", self.values, limits.YAML_VALUES)


def _line(event: yaml.Event) -> int:
    return event.start_mark.line + 1 if event.start_mark else 1


def _mapping(children: list[Node]) -> dict[str, Node]:
    own: dict[str, Node] = {}
    merged: dict[str, Node] = {}
    merge_line = 0
    for key, value in zip(children[::2], children[1::2], strict=True):
        if not isinstance(key.value, str):
            raise InputError("a key must be plain text, not a list or a mapping", line=key.line)
        if key.value in own:
            cause = f"duplicate key {quoted(key.value)}; it already stands on line {own[key.value].line}"
            raise InputError(cause, line=key.line)
        if not key.is_merge_key:
            value.line = key.line
            own[key.value] = value
            continue
        if merge_line:
            advice = "to merge several, write <<: [*first, *second], where the first wins"
            raise InputError(f"duplicate key '<<'; it already stands on line {merge_line}; {advice}", line=key.line)
        merge_line = key.line
        for source in value.value if isinstance(value.value, list) else [value]:
            if not isinstance(source.value, dict):
                raise InputError("only a mapping can be merged with <<", line=key.line)
            merged |= {name: node for name, node in source.value.items() if name not in merged}
    return merged | own


def parse_yaml(text: str) -> Node:
    # Text pasted from a web page is indented with no-break spaces, which YAML would take for part of a name.
    text = re.sub(r"(^|(?<=[:,-]))[ \xa0]+", lambda spaces: " " * len(spaces[0]), text, flags=re.MULTILINE)
    builder = _Builder(yaml.parse(text, _LOADER))
    try:
        documents = [builder.node(event, 1) for event in builder.events if isinstance(event, yaml.NodeEvent)]
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text.split("\n")) from None
    except (yaml.YAMLError, ValueError) as error:  # the pure-Python parser lets a bad escape through as the latter
        if isinstance(error, InputError):
            raise
        raise InputError(f"this is not valid YAML: {str(error).splitlines()[0]}") from None
    documents = [document for document in documents if document.value != ""]
    if len(documents) > 1:
        raise InputError("a second YAML document begins here; a file holds one system", line=documents[1].line)
    if not documents:
        raise InputError("the file holds nothing but comments")
    return documents[0]


def _syntax_error(error: yaml.MarkedYAMLError, lines: list[str]) -> InputError:
    last = min(error.problem_mark.line + 1 if error.problem_mark else 1, len(lines))
    first = min(error.context_mark.line + 1, last) if error.context_mark else last
    if re.match(r"[ -]*\t", lines[last - 1]):
        return InputError("a tab is used as indentation; YAML needs spaces", line=last)
    # The parser often stumbles only on a line after the faulty one.
    for line in range(last, max(0, min(first - 1, last - 4), last - 50), -1):
        if slip := full_width_slip(lines, line):
            return slip
    opened = f" ({error.context} from line {first})" if error.context and first != last else ""
    return InputError(f"this is not valid YAML: {error.problem}{opened}", line=last)


def full_width_slip(lines: list[str], line: int) -> InputError | None:
    """The error for punctuation typed with a Chinese input method on a line, outside quotes and comments."""
    code = re.sub(r""""[^"]*"|'[^']*'|(^|\s)#.*""", "", lines[line - 1][:2000]) if line <= len(lines) else ""
    if re.match(r"\s*(name|source):", code):  # free text
        return None
    if code.lstrip(" ").startswith("\u3000"):
        return InputError("a full-width space is used as indentation; type ordinary spaces", line=line)
    for character, name in _FULL_WIDTH.items():
        if character in code:
            return InputError(f"a full-width {name} {character!r} stands where YAML needs the ASCII one", line=line)
    return None
