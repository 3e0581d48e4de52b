"""The one place where a file becomes text."""

import re
import unicodedata
from itertools import islice
from pathlib import Path

from petripso.errors import InputError
from petripso.formats.text.encodings import decode

_PIECE = 2**16


def read_bytes(path: Path, most_bytes: int) -> bytes:
    if path.is_dir():
        raise InputError("this is a folder, not a file")
    try:
        with path.open("rb") as file:
            # In pieces, since one read would first set aside the whole limit.
            data = b"".join(islice(iter(lambda: file.read(_PIECE), b""), most_bytes // _PIECE + 1))
    except FileNotFoundError:
        raise InputError("no such file") from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    check_size(data, most_bytes)
    return data


def check_size(data: bytes, most_bytes: int) -> None:
    if len(data) > most_bytes:
        raise InputError(f"the file is past the limit of {most_bytes // 10**6} MB")


def read_text(path: Path, most_bytes: int) -> str:
    return text_of(read_bytes(path, most_bytes), path)


def text_of(data: bytes, path: Path) -> str:
    """The file's text with plain line ends, composed accents and no byte-order mark."""
    text = decode(data, path).replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")
    if control := re.search("[\x00-\x08\x0b\x0e-\x1f\x7f-\x9f]", text):
        cause = f"this is not a text file: it holds the control character {control[0]!r}"
        raise InputError(cause, line=text.count("\n", 0, control.start()) + 1)
    if not text.strip():
        raise InputError("the file is empty")
    return _unfenced(unicodedata.normalize("NFC", text))


def _unfenced(text: str) -> str:
    """Without the Markdown fence that came along when the text was pasted. The lines keep their numbers."""
    if opening := re.match(r"(\s*)```[\w +-]*(?=\n)", text):
        text = opening[1] + text[opening.end() :]
    before, _, last = text.rstrip().rpartition("\n")
    return before + "\n" if last == "```" else text
