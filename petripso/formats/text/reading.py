"""The one place where a file becomes text."""

import re
import unicodedata
from pathlib import Path

from petripso.errors import InputError
from petripso.formats.text.encodings import decode


def read_text(path: Path, most_bytes: int) -> str:
    """The file's text with plain line ends, composed accents and no byte-order mark."""
    if path.is_dir():
        raise InputError("this is a folder, not a file")
    try:
        with path.open("rb") as file:
            data = file.read(most_bytes + 1)
    except FileNotFoundError:
        raise InputError("no such file") from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if len(data) > most_bytes:
        raise InputError(f"the file is past the limit of {most_bytes // 10**6} MB")
    text = decode(data, path).replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")
    if control := re.search("[\x00-\x08\x0b\x0e-\x1f\x7f-\x9f]", text):
        cause = f"this is not a text file: it holds the control character {control[0]!r}"
        raise InputError(cause, line=text.count("\n", 0, control.start()) + 1)
    if not text.strip():
        raise InputError("the file is empty")
    return unicodedata.normalize("NFC", text)
