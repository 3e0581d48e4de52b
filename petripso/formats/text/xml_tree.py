"""XML within limits. It is checked in a pass that keeps nothing, before any library builds a tree of it."""

import re
from pathlib import Path
from xml.etree import ElementTree
from xml.parsers import expat

from petripso import limits
from petripso.errors import InputError, quoted
from petripso.formats.text.reading import text_of


def is_xml(data: bytes) -> bool:
    start = data[:400].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")  # in any Unicode encoding
    return bool(re.match(rb"<(\?xml|!--|!DOCTYPE|(\w+:)?pnml)", start))


def check_marks(*documents: bytes) -> None:
    marks = sum(data.count(b"<") + data.count(b"=") for data in documents)
    limits.check_limit("tags and attributes", marks, limits.XML_MARKS)


def check_xml(document: bytes | str) -> None:
    parser = expat.ParserCreate()
    depth = 0

    def opens(*_: object) -> None:
        nonlocal depth
        depth += 1
        if depth > limits.NESTING:
            raise InputError(f"the nesting is past the limit of {limits.NESTING} levels", line=parser.CurrentLineNumber)

    def closes(_: object) -> None:
        nonlocal depth
        depth -= 1

    def declares(*_: object) -> None:
        cause = "this XML declares an entity or a default, and those are never expanded"
        raise InputError(cause, line=parser.CurrentLineNumber)

    parser.ordered_attributes = True
    parser.StartElementHandler = opens
    parser.EndElementHandler = closes
    parser.EntityDeclHandler = parser.AttlistDeclHandler = declares
    try:
        parser.Parse(document, True)
    except expat.ExpatError as error:
        raise InputError(f"this is not valid XML: {expat.ErrorString(error.code)}", line=error.lineno) from None


def parse_xml(data: bytes, path: Path) -> ElementTree.Element:
    """The tags come without their namespaces."""
    check_marks(data)
    text = text_of(_as_unicode(data), path).lstrip()
    check_xml(text)
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:  # such as a prefix with no namespace
        raise InputError(f"this is not valid XML: {error}") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def _as_unicode(data: bytes) -> bytes:
    """A declaration names the code page, which spares the guess."""
    declared = re.match(rb"""\s*<\?xml[^>]{0,100}encoding=["']([\w-]{1,40})""", data)
    if not declared or declared[1].lower().startswith(b"utf"):
        return data
    try:
        return data.decode(declared[1].decode()).encode("utf-8-sig")
    except (LookupError, ValueError):
        raise InputError(f"the text is not in the encoding that it declares, {quoted(declared[1].decode())}") from None
