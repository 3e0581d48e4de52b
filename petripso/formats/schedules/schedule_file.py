"""Schedule files of either format."""

from pathlib import Path

from petripso import limits
from petripso.errors import located
from petripso.formats.schedules import schedule_csv, schedule_json
from petripso.formats.text.json_text import json_text, parse_json
from petripso.formats.text.output import check_suffix, write_file
from petripso.formats.text.reading import read_text
from petripso.model.schedule import Schedule
from petripso.model.system import System
from petripso.model.verifier import verify

SCHEDULE_SUFFIXES = (".json", ".csv")


def read_schedule(path: Path, system: System) -> Schedule:
    """Read a schedule, and verify it against `system`."""
    with located(str(path)):
        schedule, document = _parse(path, system)
        schedule = verify(system, schedule)
        schedule_json.check_stated_figures(document, schedule)
    return schedule


def read_plan(path: Path) -> Schedule:
    """Read a schedule that need not fit any system of today."""
    with located(str(path)):
        return _parse(path, None)[0]


def _parse(path: Path, system: System | None) -> tuple[Schedule, object]:
    """The format is told by the content. JSON comes with its document."""
    text = read_text(path, limits.SCHEDULE_FILE_BYTES)
    if text.lstrip().startswith(("{", "[")):
        document = parse_json(text)
        return schedule_json.schedule_from(document), document
    return schedule_csv.schedule_from_rows(schedule_csv.parse_csv(text), system), None


def schedule_text(schedule: Schedule, path: Path) -> str:
    """The schedule in the format that the file's extension chooses."""
    check_suffix(path, SCHEDULE_SUFFIXES)
    if path.suffix.lower() == ".csv":
        return schedule_csv.schedule_csv(schedule)
    return json_text(schedule_json.schedule_document(schedule))


def write_schedule(schedule: Schedule, path: Path) -> None:
    write_file(path, schedule_text(schedule, path))
