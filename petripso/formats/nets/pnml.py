"""A net as PNML, in two dialects, since no one file serves both ISO readers and PIPE."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from petripso.formats.nets.layout import Point, positions
from petripso.model.values import time_text
from petripso.net.as_filed import unused_id
from petripso.net.petri import Net, Place

_GRAMMAR = "http://www.pnml.org/version-2009/grammar"
_TOOL_FORMAT = "1"


def iso_pnml(net: Net) -> str:
    """ISO 15909-2. It has no times, so they stand in a `toolspecific` element of each operation place."""
    root = Element("pnml", xmlns=f"{_GRAMMAR}/pnml")
    at = positions(net)
    taken = set(at)
    body = SubElement(root, "net", id=unused_id("net", taken), type=f"{_GRAMMAR}/ptnet")
    _label(body, "name", "text", net.system.name)
    page = SubElement(body, "page", id=unused_id("page", taken))
    for place in net.drawn_places:
        node = _node(page, "place", place.id, at[place.id], "text", place.label)
        _label(node, "initialMarking", "text", str(place.tokens))
        if place.kind == "operation" and net.is_timed:
            _label(node, "toolspecific", "time", time_text(place.time)).attrib |= {
                "tool": "petripso",
                "version": _TOOL_FORMAT,
            }
    for transition in net.transitions:
        _node(page, "transition", transition.id, at[transition.id], "text", transition.id)
    for (source, target), weight in net.arcs().items():
        arc = SubElement(page, "arc", id=unused_id(f"{source}-{target}", taken), source=source, target=target)
        taken.add(arc.attrib["id"])
        _label(arc, "inscription", "text", str(weight))
    return _document(root)


def pipe_pnml(net: Net) -> str:
    """PIPE's dialect. A rate there is no duration, so the transitions are immediate and times stand in the names."""
    root = Element("pnml")
    at = positions(net)
    ids = _readable_ids(net)
    body = SubElement(root, "net", id="net", type="P/T net")
    SubElement(body, "token", id="Default", enabled="true", red="0", green="0", blue="0")
    for place in net.drawn_places:
        node = _node(body, "place", ids[place.id], at[place.id], "value", _name_with_time(net, place))
        _offset(_label(node, "initialMarking", "value", f"Default,{place.tokens}"), 0, 0)
        _label(node, "capacity", "value", "0")
    for transition in net.transitions:
        node = _node(body, "transition", transition.id, at[transition.id], "value", transition.id)
        for name, value in (
            ("orientation", "90"), ("rate", "1.0"), ("timed", "false"), ("infiniteServer", "false"), ("priority", "1"),
        ):  # fmt: skip
            _label(node, name, "value", value)
    for number, ((source, target), weight) in enumerate(net.arcs().items(), 1):
        # No `graphics` here: PIPE 5 cannot read an empty one under a current JAXB.
        arc = SubElement(body, "arc", id=f"arc {number}", source=ids[source], target=ids[target])
        _label(arc, "inscription", "value", f"Default,{weight}")
        for index, (x, y) in enumerate((at[source], at[target])):  # a node's position is its corner
            SubElement(arc, "arcpath", id=f"{index:03}", x=str(x + 15), y=str(y + 15), curvePoint="false")
        SubElement(arc, "type", value="normal")
    return _document(root)


def _name_with_time(net: Net, place: Place) -> str:
    ending = f"({time_text(place.time)})"
    lacks_it = net.is_timed and place.kind == "operation" and not place.label.endswith(ending)
    return f"{place.label} {ending}" if lacks_it else place.label


def _readable_ids(net: Net) -> dict[str, str]:
    """PIPE 5 shows ids and not names, so a place's label is its id. Transitions keep theirs, which schedules cite."""
    ids = {transition.id: transition.id for transition in net.transitions}
    if net.has_own_ids:
        return ids | {place.id: place.id for place in net.drawn_places}
    taken = set(ids)
    for place in net.drawn_places:
        label = place.label
        while label in taken:
            label += f" [{place.id}]"
        ids[place.id] = label
        taken.add(label)
    return ids


def _node(parent: Element, tag: str, identifier: str, point: Point, text_tag: str, name: str) -> Element:
    node = SubElement(parent, tag, id=identifier)
    SubElement(SubElement(node, "graphics"), "position", x=str(point[0]), y=str(point[1]))
    _offset(_label(node, "name", text_tag, name), -5, 35)
    return node


def _label(parent: Element, tag: str, text_tag: str, text: str) -> Element:
    label = SubElement(parent, tag)
    SubElement(label, text_tag).text = text
    return label


def _offset(label: Element, x: int, y: int) -> None:
    SubElement(SubElement(label, "graphics"), "offset", x=str(x), y=str(y))


def _document(root: Element) -> str:
    # Character references keep every name whole, whatever encoding a console or a reader assumes.
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root).decode()}\n'
