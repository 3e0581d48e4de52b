"""A timed net in two files: NAME_matrix has a row for each transition; NAME_init the marking, delays and goal."""

import re
from functools import partial
from pathlib import Path

from petripso import limits
from petripso.errors import InputError, located
from petripso.formats.nets.timed_net import NetPlace, NetTransition, TimedNet
from petripso.formats.shops.rows import NumberRow, rows_of, spaced, whole
from petripso.formats.systems.form import Instance, Reading, SourceFile, usable_name
from petripso.formats.text.numbers import parse_number
from petripso.formats.text.reading import read_text
from petripso.model.values import check_time, time_text
from petripso.net.petri import Net

_NAME = re.compile(r"(.*?)([_ .-]?)(matrix|init)", re.IGNORECASE | re.DOTALL)


def is_of_a_pair(file: SourceFile) -> bool:
    """Rows of one length: three under the name of an init file, or else with both signs in nearly each."""
    rows = [row.words for row in rows_of(spaced(file.text)) if row.is_numeric]
    if len(rows) < 2 or len(rows[0]) < 3:
        return False
    if sum("-1" in words and "1" in words for words in rows) > 0.8 * len(rows) and len(rows[0]) == len(rows[1]):
        return sum(word in ("0", "1", "-1") for words in rows for word in words) > 0.7 * sum(map(len, rows))
    named = _NAME.fullmatch(file.path.stem)
    is_init = named is not None and named[3].casefold() == "init"
    return named is not None and len(rows[0]) > 3 and (is_init or _partner(file.path, named).is_file())


def _partner(path: Path, named: re.Match[str]) -> Path:
    other = "init" if named[3].casefold() == "matrix" else "matrix"
    spellings = [
        path.with_name(named[1] + named[2] + each + path.suffix) for each in (other, other.title(), other.upper())
    ]
    return next(filter(Path.is_file, spellings), spellings[0])


def pair_instances(file: SourceFile) -> list[Instance]:
    if not (named := _NAME.fullmatch(file.path.stem)):
        raise InputError("this is a net's matrix; name it NAME_matrix.txt, with its marking beside it in NAME_init.txt")
    partner = _partner(file.path, named)
    if not partner.is_file():
        raise InputError(f"this is half of a timed net, and the other half, {partner.name}, is not beside it")
    with located(str(partner)):
        halves = [(file.path, file.text), (partner, read_text(partner, limits.SYSTEM_FILE_BYTES))]
    matrix, init = halves if named[3].casefold() == "matrix" else halves[::-1]
    return [Instance(usable_name(named[1]), partial(_read, matrix, init, usable_name(named[1])))]


def _read(matrix: tuple[Path, str], init: tuple[Path, str], name: str) -> Reading:
    with located(str(init[0])):
        places = _places(list(rows_of(spaced(init[1]))))
    with located(str(matrix[0])):
        net = TimedNet(places, [_transition(n, row, places) for n, row in enumerate(rows_of(spaced(matrix[1])), 1)])
    filed = net.filed(name)
    return Reading(filed.system, f"a timed net, from {matrix[0].name} and {init[0].name}", net.doubts, filed_net=filed)


def _places(rows: list[NumberRow]) -> list[NetPlace]:
    if len(rows) != 3:
        raise InputError(f"this needs three rows, of the initial marking, the delays and the goal, but has {len(rows)}")
    places = [NetPlace(f"place {column}", id=f"p{column}") for column in range(1, len(rows[0].words) + 1)]
    for key, row in zip(("tokens", "time", "goal"), rows, strict=True):
        with located(line=row.line):
            for place, word in _by_place(row, places):
                what = f"the {key} of {place.title}"
                value = (
                    check_time(what, parse_number(word, what))
                    if key == "time"
                    else whole(word, what, 0, limits.CAPACITY)
                )
                setattr(place, key, value)
    return places


def _transition(number: int, row: NumberRow, places: list[NetPlace]) -> NetTransition:
    transition = NetTransition(f"transition {number} (line {row.line} of the matrix)", id=f"t{number}")
    with located(line=row.line):
        for place, word in _by_place(row, places):
            if word != "0" and (weight := whole(word, "an arc's weight", -limits.CAPACITY, limits.CAPACITY)):
                (transition.inputs if weight < 0 else transition.outputs)[place] = abs(weight)
    return transition


def _by_place(row: NumberRow, places: list[NetPlace]) -> list[tuple[NetPlace, str]]:
    if len(row.words) != len(places):
        raise InputError(f"this row has {len(row.words)} numbers, but the initial marking has {len(places)} places")
    return list(zip(places, row.words, strict=True))


def pair_texts(net: Net) -> tuple[str, str]:
    """The matrix, and the initial marking with the delays and the goal."""
    limits.check_limit(
        "entries in a matrix (places times transitions)", len(net.places) * len(net.transitions), limits.MATRIX_CELLS
    )
    places = range(len(net.places))
    changes = ((move.inputs, move.outputs) for move in net.transitions)
    matrix = [[str(given.get(place, 0) - taken.get(place, 0)) for place in places] for taken, given in changes]
    goal = [
        place.tokens if place.kind == "monitor" else tokens
        for place, tokens in zip(net.places, net.final_marking, strict=True)
    ]
    init = [[*map(str, net.initial_marking)], [time_text(place.time) for place in net.places], [*map(str, goal)]]
    matrix_text, init_text = ("".join(" ".join(row) + "\n" for row in rows) for rows in (matrix, init))
    return matrix_text, init_text


def pair_paths(file: Path) -> tuple[Path, Path]:
    """The file may be named as either half, or by what their names begin with."""
    stem = re.sub("[_ .-](matrix|init)$", "", file.stem, flags=re.IGNORECASE)
    suffix = file.suffix or ".txt"
    return file.with_name(f"{stem}_matrix{suffix}"), file.with_name(f"{stem}_init{suffix}")
