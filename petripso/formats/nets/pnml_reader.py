"""Reads a place-timed net from PNML: ours, PIPE's, or another tool's."""

import re
from collections import defaultdict
from functools import partial
from xml.etree.ElementTree import Element

from petripso import limits
from petripso.errors import InputError, quoted
from petripso.formats.nets.other_nets import WHERE_TIMES_GO, check_not_pflow, check_not_tapaal
from petripso.formats.nets.timed_net import NetPlace, NetTransition, TimedNet
from petripso.formats.shops.rows import whole
from petripso.formats.systems.form import Instance, Reading, SourceFile, listing, usable_name
from petripso.formats.text.numbers import parse_number
from petripso.formats.text.xml_tree import parse_xml
from petripso.model.values import check_time

_TIME = re.compile("(processing|operation|holding|sojourn|firing)?[_-]?(time|delay|duration)(delay)?|timing", re.I)
_TIMED_NAME = re.compile(r"(.*?) ?[(\[（] ?(\d+(?:\.\d+)?) ?[)\]）](?: \[p\w+\])*", re.DOTALL)
_NUMBER = re.compile(r"[\d.]+")
_UNDERSTOOD = {
    "name", "graphics", "initialMarking", "inscription", "capacity", "orientation", "rate", "timed", "infiniteServer",
    "priority", "arcpath", "type", "tagged", "toolspecific", "weight", "arctype",
}  # fmt: skip
_NODES = ("place", "transition", "arc", "referencePlace", "referenceTransition")
_AROUND_NODES = {"page", "name", "graphics", "token", "tokenclass", "labels", "toolspecific", "stategroup", *_NODES}


def pnml_instances(file: SourceFile) -> list[Instance]:
    root = parse_xml(file.data, file.path)
    nets = list(root.iter("net"))
    if not nets:
        check_not_pflow(root)
        raise InputError("this XML is not PNML: it holds no <net>")
    default = [file.name] if len(nets) == 1 else [net.get("id") or file.name for net in nets]
    names = [usable_name(_label(net, "name") or each) for net, each in zip(nets, default, strict=True)]
    return [Instance(name, partial(_read, net, name)) for net, name in zip(nets, names, strict=True)]


def _text(label: Element) -> str:
    inner = next((child for child in (*label, *label.iter()) if child.tag in ("text", "value")), label)
    return (inner.text or "").strip() or label.get("value", "")


def _label(node: Element, tag: str) -> str:
    """Tools put a label in an element or in an attribute."""
    label = node.find(tag)
    return node.get(tag, "").strip() if label is None else _text(label)


def _title(node: Element) -> str:
    identifier = node.get("id", "")
    name = _label(node, "name")
    return f"{node.tag} {quoted(name or identifier)}" + (
        f" (id {quoted(identifier)})" if name not in ("", identifier) else ""
    )


def _contents(container: Element) -> list[Element]:
    return [node for child in container for node in (_contents(child) if child.tag == "page" else [child])]


def _read(net: Element, name: str) -> Reading:
    check_not_tapaal(net)
    contents = _contents(net)
    of_kind = {tag: [node for node in contents if node.tag == tag] for tag in _NODES}
    for node in contents:
        if node.tag not in _AROUND_NODES and (node.get("source") or node.get("target")):
            raise InputError(f"{_title(node)} is no ordinary arc, and only those can be read")
    timed_transitions = [node for node in of_kind["transition"] if _is_timed(node)]
    _check_priorities([node for node in of_kind["transition"] if not _is_timed(node)])
    places, doubts = _places(of_kind["place"])
    transitions = [NetTransition(_title(node), id=node.get("id", "")) for node in of_kind["transition"]]
    nodes: dict[str | None, NetPlace | NetTransition] = {}
    for node, made in zip(of_kind["place"] + of_kind["transition"], [*places, *transitions], strict=True):
        if not node.get("id"):
            raise InputError(f"{_title(node)} has no id")
        if nodes.setdefault(node.get("id"), made) is not made:  # type: ignore[arg-type]
            raise InputError(f"the id of {_title(node)} stands twice")
    referrers = defaultdict(list)  # a reference may lead to another
    for reference in of_kind["referencePlace"] + of_kind["referenceTransition"]:
        referrers[reference.get("ref")].append(reference.get("id"))
    for known in (reached := [*nodes]):
        further = [each for each in referrers.pop(known, ()) if each not in nodes]
        nodes |= dict.fromkeys(further, nodes[known])
        reached += further
    for arc in of_kind["arc"]:
        _connect(arc, nodes.get(arc.get("source")), nodes.get(arc.get("target")))
    understood = TimedNet(places, transitions)
    is_timed = any(place.has_time for place in places) and not timed_transitions
    filed = understood.filed(name, is_timed)
    if timed_transitions:
        doubts.append(f"the rates or times of transitions are left out, as of {_title(timed_transitions[0])}")
        if len(timed_transitions) < len(transitions):
            doubts.append("immediate transitions are not taken to fire before timed ones")
    form = "a timed net in PNML" if is_timed else "a net in PNML with no times on its places"
    return Reading(filed.system, form, [*doubts, *understood.doubts, *_left_out(contents)], filed_net=filed)


def _name(node: Element) -> str:
    return _label(node, "name") or node.get("id", "")


def _time_text(node: Element) -> str:
    """From a label or an attribute of that kind, also inside some tool's own element."""
    found = [value for element in node.iter() for key, value in element.attrib.items() if _TIME.fullmatch(key)]
    for label in _time_labels(node):
        found.append(_text(label))
        if not found[-1] and ("".join(label.itertext()).strip() or any(map(_NUMBER.fullmatch, label.attrib.values()))):
            raise InputError(
                f"the <{label.tag}> of {_title(node)} is not one number, and only a fixed time can be read"
            )
    if len(times := list(dict.fromkeys(filter(None, found)))) > 1:
        raise InputError(f"{_title(node)} has two times, {quoted(times[0])} and {quoted(times[1])}")
    return "".join(times)


def _time_labels(node: Element) -> list[Element]:
    return [each for each in node.iter() if each is not node and _TIME.fullmatch(_kind(each))]


def _kind(label: Element) -> str:
    """Some tools write any label as <property name="delay" value="4"/>."""
    return label.get("name", label.get("key", "")) if label.tag in ("property", "attribute", "data") else label.tag


def _places(nodes: list[Element]) -> tuple[list[NetPlace], list[str]]:
    """A place with no label for its time may have it in its name."""
    places = [NetPlace(_title(node), usable_name(_name(node)), _count(node, "initialMarking", 0)) for node in nodes]
    names = [_name(node) for node in nodes]
    parts = {found[1] for name in names if (found := re.fullmatch(r"(.+) start(?: \[p\w+\])*", name, re.DOTALL))}
    if len(units := {label.get("unit") for node in nodes for label in _time_labels(node)} - {None}) > 1:
        raise InputError(f"the times differ in their unit ({listing(sorted(map(str, units)))}); give all in one")
    by_name = []
    for node, place, name in zip(nodes, places, names, strict=True):
        place.id = node.get("id", "")
        place.label = name
        if _count(node, "capacity", 0):
            raise InputError(f"{place.title} has a capacity of its own; give the net a resource place for that")
        if node.find("hlinitialMarking") is not None:
            raise InputError(f"{place.title} has coloured tokens, which are not in the model")
        time = _time_text(node)
        if (named := _TIMED_NAME.fullmatch(name)) and not place.tokens:
            place.on = _resources_named(named[1], parts)
            if not time and not place.on:
                by_name.append(place.title)
            time = time or named[2]
        if (part := name.rpartition(" start")[0]) in parts:
            place.part = usable_name(part)
        place.has_time = bool(time)
        place.time = check_time(f"the time of {place.title}", parse_number(time or "0", f"the time of {place.title}"))
    return places, [f"the number in a name is taken for the time, as in {each}" for each in by_name[:1]]


def _resources_named(label: str, parts: set[str]) -> list[str]:
    """In our own labels: `shaft on lathe`, or `shaft on robot, in to lathe`. A name may itself hold those words."""
    rests = [label[found.end() :] for found in re.finditer(" on ", label[:300]) if label[: found.start()] in parts]
    trips = [rest[: found.start()] for rest in rests for found in re.finditer(", (?=.+ to )", rest[:300])]
    return [usable_name(name) for name in (*rests, *reversed(trips))]


def _count(node: Element, tag: str, default: int) -> int:
    """PIPE lists each colour of token with its number, as `Default,2`."""
    words = _label(node, tag).split(",")
    counts = [
        whole(word or str(default), f"the {tag} of {_title(node)}", 0, limits.CAPACITY) for word in words[1::2] or words
    ]
    if any(counts[1:]):
        raise InputError(f"{_title(node)} has coloured tokens, which are not in the model")
    return counts[0]


def _is_timed(transition: Element) -> bool:
    has_window = any(element.tag.casefold() in ("interval", "distribution") for element in transition.iter())
    return has_window or _label(transition, "timed").casefold() == "true" or bool(_time_text(transition).strip("0."))


def _check_priorities(immediate: list[Element]) -> None:
    for node in immediate:
        if _label(node, "priority") != _label(immediate[0], "priority"):
            raise InputError(f"{_title(node)} has a priority of its own, and those are not in the model")


def _connect(arc: Element, source: NetPlace | NetTransition | None, target: NetPlace | NetTransition | None) -> None:
    title = f"the arc from {quoted(arc.get('source'))} to {quoted(arc.get('target'))}"
    if (kind := _label(arc, "type") or _label(arc, "arctype")).casefold() not in ("", "normal", "regular", "ordinary"):
        raise InputError(f"{title} is of the type {quoted(kind)}, and only ordinary arcs can be read")
    if _time_text(arc).strip("0."):
        raise InputError(f"{title} is timed, but times must be on places: {WHERE_TIMES_GO}")
    if not (weight := _count(arc, "weight" if _label(arc, "weight") else "inscription", 1)):
        raise InputError(f"{title} has the weight 0")
    if isinstance(source, NetPlace) and isinstance(target, NetTransition):
        target.inputs[source] += weight
    elif isinstance(source, NetTransition) and isinstance(target, NetPlace):
        source.outputs[target] += weight
    else:
        raise InputError(f"{title} must join a place and a transition of the net")


def _left_out(contents: list[Element]) -> list[str]:
    """Labels with something to say that nothing here has read, each kind once."""
    unread = {node.tag: "the net" for node in contents if node.tag not in _AROUND_NODES}
    for node in (node for node in contents if node.tag in _NODES):
        foreign = [label for label in node if label.tag not in _UNDERSTOOD]
        for label in [*foreign, *(inner for tool in node.findall("toolspecific") for inner in tool)]:
            said = "".join(label.itertext()).strip() or label.get("value", "")
            if said not in ("", "0", "false") and not _TIME.fullmatch(_kind(label)):
                unread.setdefault(_kind(label), _title(node))
    return [f"left out: {listing([f'<{tag}> in {where}' for tag, where in unread.items()])}"] if unread else []
