"""The nets of other tools. They are not read, but they are named."""

import re
from typing import NoReturn
from xml.etree.ElementTree import Element

from petripso.errors import InputError
from petripso.formats.systems.form import SourceFile

WHERE_TIMES_GO = "give each step's place a <time>, <delay> or <duration>, or end its name with the time, as 'drill (5)'"
_WAY_ON = (
    "Only times on places can be read. Write the cell as a table with the columns part, machine and time, or save it "
    "as PNML with each step's time in its place's name, as 'drill (5)'"
)


def is_tina(file: SourceFile) -> bool:
    """Its textual form, or that of its editor."""
    top = file.text[:100_000]
    is_drawn = all(re.search(rf"^{kind} [\d.]+ [\d.]+ \S", top, re.MULTILINE) for kind in "pt")
    return is_drawn or bool(re.search(r"^tr [^\n,;]{1,200}(?:,[^\n]{1,2000})?->", top, re.MULTILINE))


def refuse_tina(_: SourceFile) -> NoReturn:
    raise InputError(f"this is a net in TINA's form, whose times are on transitions. {_WAY_ON}")


def check_not_tapaal(net: Element) -> None:
    has_ages = any(re.match(r"[\[(].*,", arc.get("inscription", "")) for arc in net.iter("arc"))
    if has_ages and any("invariant" in place.attrib for place in net.iter("place")):
        raise InputError(f"this is a timed-arc net of TAPAAL, whose times are on arcs. {_WAY_ON}")


def is_ina(file: SourceFile) -> bool:
    return bool(re.match(r"\s*P\s+M\s+PRE\s*,\s*POST\b", file.text[:200]))


def refuse_ina(_: SourceFile) -> NoReturn:
    way_on = "save it as PNML from a tool that reads it, or draw it again in PIPE"
    raise InputError(f"this is a net in INA's form (.pnt), which is not read; {way_on}")


def check_not_pflow(root: Element) -> None:
    if root.tag == "document" and any(place.find("id") is not None for place in root.iter("place")):
        way_on = "export it as PNML, or draw it again in PIPE"
        raise InputError(f"this is a net in PNEditor's own form (.pflow), which is not read; {way_on}")
