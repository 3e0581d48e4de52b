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
    """Read a schedule, telling its format by its content, and verify it against `system`."""
    with located(str(path)):
        text, document = read_text(path, limits.SCHEDULE_FILE_BYTES), None
        if text.lstrip().startswith(("{", "[")):
            document = parse_json(text)
            schedule = schedule_json.schedule_from(document)
        else:
            schedule = schedule_csv.schedule_from_rows(schedule_csv.parse_csv(text), system)
        verify(system, schedule)
        schedule_json.check_stated_makespan(document, schedule)
    return schedule


def schedule_text(schedule: Schedule, path: Path) -> str:
    """The schedule in the format that the file's extension chooses."""
    check_suffix(path, SCHEDULE_SUFFIXES)
    if path.suffix.lower() == ".csv":
        return schedule_csv.schedule_csv(schedule)
    return json_text(schedule_json.schedule_document(schedule))


def write_schedule(schedule: Schedule, path: Path) -> None:
    write_file(path, schedule_text(schedule, path))
