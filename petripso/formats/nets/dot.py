"""A net as Graphviz DOT. The file pins its own layout, so plain `dot` draws it as laid out."""

import re

from petripso.formats.nets.layout import positions
from petripso.model.values import time_text
from petripso.net.petri import Net, Place

_RESOURCE_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#b8860b", "#56b4e9", "#7b3294", "#666666")
_MONITOR_COLOUR = "#e00000"
_MOST_NODES_ROUTED = 150
"""Graphviz takes minutes to bend the arcs of a larger net around its nodes."""


def dot_text(net: Net) -> str:
    at = {node: f'pos="{x},{-y}!"' for node, (x, y) in positions(net).items()}
    colours = {
        net.places[place].id: _RESOURCE_COLOURS[place % len(_RESOURCE_COLOURS)] for place in net.of_kind("resource")
    }
    monitors = {net.places[place].id: _MONITOR_COLOUR for place in net.of_kind("monitor")}
    key = "A coloured arc takes a unit of a resource; a dashed one returns it." + (
        " A monitor has a double rim." if monitors else ""
    )
    title = _quoted(net.system.name, key, " ")
    colours = colours | monitors
    splines = "true" if len(at) <= _MOST_NODES_ROUTED else "line"
    lines = [
        f"graph [layout=neato, inputscale=72, splines={splines}, outputorder=edgesfirst, pad=0.3];",
        f"graph [label={title}, labelloc=t, fontname=Helvetica];",
        "node [fontname=Helvetica, fontsize=11, style=filled, fillcolor=white];",
        "edge [arrowsize=0.7];",
    ]
    for place in net.drawn_places:
        look = f', color="{colours[place.id]}", penwidth=2.5' if place.id in colours else ""
        if place.kind == "monitor":
            look += ", peripheries=2"
        if place.kind in ("start", "end"):
            look += ', fillcolor="#eeeeee"'
        label = _quoted(*_caption(net, place))
        lines.append(f"{_id(place.id)} [shape=ellipse, margin=0.02, label={label}, {at[place.id]}{look}];")
    for move in net.transitions:
        look = "shape=box, width=0.5, height=0.2, margin=0.02, fontsize=9, fillcolor=black, fontcolor=white"
        lines.append(f"{_id(move.id)} [{look}, label={_quoted(move.id)}, {at[move.id]}];")
    for (source, target), weight in net.arcs().items():
        colour = colours.get(source) or colours.get(target)
        look = f'color="{colour}", style={"dashed" if target in colours else "solid"}' if colour else "penwidth=1.6"
        if weight > 1:
            look += f", label={weight}"
        lines.append(f"{_id(source)} -> {_id(target)} [{look}];")
    return "digraph net {\n" + "".join(f"  {line}\n" for line in lines) + "}\n"


def _caption(net: Net, place: Place) -> list[str]:
    """With its id, by which `analyze` and the monitors know it."""
    if place.kind == "operation":
        lines = [place.resource or "", *([" to ".join(place.trip)] if place.trip else [])]
        return [place.id, *lines, f"time {time_text(place.time)}"] if net.is_timed else [place.id, *lines]
    if place.kind in ("resource", "monitor"):
        lines = [place.resource or "", f"{'capacity' if place.kind == 'resource' else 'limit'} {place.tokens}"]
    else:
        lines = [place.part or "", f"start: {place.tokens}" if place.kind == "start" else "end"]
    return list(dict.fromkeys([place.id, *lines])) if net.has_own_ids else lines


def _id(identifier: str) -> str:
    """A file's own id may hold anything, or be a word of Graphviz."""
    is_plain = re.fullmatch(r"[A-Za-z_]+\d\w*", identifier, re.ASCII)
    return identifier if is_plain else _quoted(identifier)


def _quoted(*lines: str) -> str:
    # Graphviz reads backslash escapes and HTML entities even inside quotes.
    return (
        '"' + "\\n".join(line.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for line in lines) + '"'
    )
