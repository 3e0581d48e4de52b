"""JSON in and out, within limits."""

import json
import unicodedata
from typing import Any

from petripso import limits
from petripso.errors import InputError, quoted


def json_text(document: Any, ascii_only: bool = False, indent: str = "") -> str:
    """JSON with a line for each move or run: short enough to read, and to compare."""
    inner = indent + "  "
    if isinstance(document, dict) and document:
        keys = (json.dumps(key, ensure_ascii=ascii_only) for key in document)
        lines = [
            f"{key}: {json_text(value, ascii_only, inner)}" for key, value in zip(keys, document.values(), strict=True)
        ]
        text = "{\n" + inner + f",\n{inner}".join(lines) + f"\n{indent}}}"
    elif isinstance(document, list) and document and isinstance(document[0], dict):
        lines = [json.dumps(item, ensure_ascii=ascii_only) for item in document]
        text = "[\n" + inner + f",\n{inner}".join(lines) + f"\n{indent}]"
    else:
        text = json.dumps(document, ensure_ascii=ascii_only)
    return text if indent else text + "\n"


def parse_json(text: str) -> Any:
    # Counted first, since a few megabytes of empty lists would take far more memory once parsed.
    limits.check_limit("values", sum(map(text.count, ",[{")), 30 * limits.MOVES)
    try:
        return json.loads(text, object_pairs_hook=_without_duplicates)
    except json.JSONDecodeError as error:
        raise InputError(f"this is not valid JSON: {error.msg}", line=error.lineno) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError("the JSON is past the limit on nesting or on the size of a number") from None


def _without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for written, value in pairs:
        key = _composed(written)
        if key in mapping:
            raise InputError(f"duplicate key {quoted(key)}")
        mapping[key] = _composed(value) if type(value) is str else value
    return mapping


def _composed(text: str) -> str:
    """The file's text has its accents composed already, but an escape may spell them apart."""
    return text if text.isascii() else unicodedata.normalize("NFC", text)


def any_case(mapping: dict[str, Any]) -> dict[str, Any]:
    return _without_duplicates([(key.strip().casefold(), value) for key, value in mapping.items()])
