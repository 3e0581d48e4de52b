"""The errors that petripso raises on purpose."""

import difflib
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any


class InputError(ValueError):
    """A file, a value or an option that cannot be used. The message says where and why."""

    def __init__(self, cause: str, file: str | None = None, line: int | None = None) -> None:
        super().__init__(cause, file, line)
        self.cause = cause
        self.file = file
        self.line = line

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.file, f"line {self.line}" if self.line else None]))
        return f"{place}: {self.cause}" if place else self.cause


class Contradiction(InputError):
    """Pieces of a system that do not fit together. `about` names the one to look at, so a reader can find its line."""

    about: tuple[object, ...] = ()


def contradiction(cause: str, *about: object) -> Contradiction:
    error = Contradiction(cause)
    error.about = about
    return error


class NoSchedule(ValueError):
    """`solve` has no schedule to give. `proved` tells whether none exists, or none was found in the time given."""

    def __init__(self, message: str, proved: bool = False) -> None:
        super().__init__(message)
        self.proved = proved


class InvalidSchedule(ValueError):
    """A schedule breaks a rule of its system. The message names the first one."""

    move: int | None = None
    """The number of the move at fault, from 1, so that a reader can find its line."""
    line: int | None = None
    """The line of the file with which the message begins."""

    def after(self, words: str) -> "InvalidSchedule":
        """Returns an error of the same kind, whose message has these words in front."""
        return type(self)(f"{words} {self}")

    def followed_by(self, advice: str) -> "InvalidSchedule":
        return type(self)(f"{self}\n{advice}")

    def on_line(self, line: int) -> "InvalidSchedule":
        error = self.after(f"line {line}:")
        error.line = line
        return error


class WaitTooLong(InvalidSchedule):
    """The rule that is broken is a max_wait or a max_stay, so the schedule might be accepted with an overstay."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during `solve` or `run`. `result` holds what the call would have returned so far."""

    def __init__(self, result: Any) -> None:
        super().__init__()
        self.result = result


@contextmanager
def located(file: str | None = None, line: int | None = None) -> Iterator[None]:
    """Give a place to the input errors raised inside that have none yet."""
    try:
        yield
    except InputError as error:
        raise InputError(error.cause, error.file or file, error.line or line) from None


def quoted(value: object) -> str:
    """A user's value, short and printable enough to stand in a message."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def closest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """What a mistyped name most likely stands for. Letter case and leading zeros count for nothing."""

    def folded(text: str) -> str:
        return re.sub(r"(?<!\d)0+(?=\d)", "", text.casefold()[:200])

    by_folded = {folded(candidate): candidate for candidate in known}
    close = difflib.get_close_matches(folded(name), by_folded, n=1, cutoff=cutoff)
    first_word = re.split("[ _-]", folded(name))[0]  # as in due_date
    return by_folded[close[0]] if close else by_folded.get(first_word)


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """The message for a name that is not among `known`, with the likeliest correction."""
    listed = list(known)
    if close := closest(name, listed):
        return f"unknown {kind} {quoted(name)}; did you mean {close!r}?"
    return (
        f"unknown {kind} {quoted(name)}; known: {', '.join(listed[:12]) or 'none'}{', ...' if len(listed) > 12 else ''}"
    )
