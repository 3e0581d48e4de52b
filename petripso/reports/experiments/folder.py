"""The tables and pictures that an experiment leaves in its output folder."""

import itertools
import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from petripso.errors import InputError
from petripso.experiment.contents import PLAN_FILE
from petripso.experiment.locking import locked
from petripso.experiment.results import Experiment
from petripso.experiment.store import MARKER, STORE_FORMAT, file_stem
from petripso.formats.schedules.schedule_file import schedule_text, write_schedule
from petripso.formats.systems.form import listing
from petripso.formats.text.output import write_or_rescue, writing_to
from petripso.formats.text.spreadsheet import for_file
from petripso.model.config import Config
from petripso.reports.common.table import as_csv
from petripso.reports.experiments.report import Report
from petripso.reports.experiments.tables import runs_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SUMMARY = "summary.md"
_RUNS = "runs.csv"
_HEADING = f"<!-- format {STORE_FORMAT} -->\n\n"
_PICTURES = ("gantt", "convergence", "convergence-all", "convergence-best", "boxplot")
_STUDY_PICTURES = ("effects", "ranks")
_SUFFIXES = (".png", ".pdf")
_PER_SYSTEM = ("best.json", *(f"{kind}{suffix}" for kind in _PICTURES for suffix in _SUFFIXES))
_PICTURE_MARK = "petripso report"
_SCREEN_DPI = 170
_log = logging.getLogger(__name__)


def _system_files(config: Config) -> list[str]:
    stem = file_stem(config.system.name)
    if config.variant:
        stem += "-" + file_stem(",".join(f"{key.split('.', 1)[-1]}={value}" for key, value in config.variant.items()))
    return [f"{stem}-{ending}" for ending in _PER_SYSTEM]


def _study_files(kinds: Sequence[str] = _STUDY_PICTURES) -> list[str]:
    return [f"{kind}{suffix}" for kind in kinds for suffix in _SUFFIXES]


def report_files(configs: Sequence[Config]) -> list[str]:
    of_systems = (name for config in configs for name in _system_files(config))
    return [_SUMMARY, _RUNS, PLAN_FILE, *_study_files(), *of_systems]


@contextmanager
def opened_for_report(folder: Path, configs: Sequence[Config], sources: Sequence[Path]) -> Iterator[None]:
    """For the report of runs that lie in the `sources`. No file but those of such a report is overwritten."""
    with writing_to(folder):
        if folder.exists() and not folder.is_dir():
            raise InputError("this is a file, not a folder", str(folder))
        if (folder / MARKER).exists():
            if len(sources) != 1 or not folder.samefile(sources[0]):
                raise InputError("it holds an experiment, whose own report would be overwritten", str(folder))
        elif not _begins_with(folder / _SUMMARY, _HEADING):
            foreign = [name for name in report_files(configs) if (folder / name).exists()]
            if foreign:
                raise InputError(f"it holds a {foreign[0]} that is not ours, and would be overwritten", str(folder))
        folder.mkdir(parents=True, exist_ok=True)
    with locked(folder):
        yield


def _begins_with(path: Path, text: str) -> bool:
    return path.is_file() and path.read_bytes().startswith(text.encode())


def write_report(
    experiment: Experiment, folder: Path, before_pictures: Callable[[], None] = lambda: None, draws: bool = True
) -> None:
    """Leaves the folder alone if it already shows these runs. A partial experiment gets no pictures.

    The tables come first, and `before_pictures` is called whether or not they could be written.
    """
    report = Report(experiment)
    try:
        tables = _changed_tables(report, folder)
        outdated = _outdated_systems(experiment, folder, has_new_tables=bool(tables))
        kinds = [] if experiment.partial else report.findings.study_pictures
        is_study_outdated = bool(tables) or not all((folder / name).exists() for name in _study_files(kinds))
        # The old files go first. So wherever this is killed, the next command finds some missing, and draws them all.
        of_the_study = [folder / name for name in _study_files() if is_study_outdated]
        for path in itertools.chain(*outdated.values(), filter(_is_our_picture, of_the_study)):
            with suppress(OSError):
                path.unlink()
        written = sorted(write_or_rescue(path, text).name for path, text in tables.items())
    finally:
        before_pictures()
    if draws and is_study_outdated and kinds:
        write_study_files(report, folder)
        written.append(f"the pictures of {' and '.join(kinds)}")
    if draws and outdated:
        for label, paths in outdated.items():
            write_system_files(experiment, label, paths)
        written.append(f"the best schedule and pictures of {listing(list(outdated))}")
    what = f"Wrote {', '.join(written)} to" if written else "Nothing new to write to"
    _log.info("%s the folder %s%s.", what, folder, ", which keeps each run under runs/" * (folder / MARKER).exists())


def _changed_tables(report: Report, folder: Path) -> dict[Path, str]:
    """Both, or neither."""
    tables = {
        folder / _SUMMARY: _HEADING + report.text("markdown"),
        folder / _RUNS: for_file(as_csv(runs_table(report.experiment))),
    }
    return {} if all(_holds(path, text) for path, text in tables.items()) else tables


def _outdated_systems(experiment: Experiment, folder: Path, has_new_tables: bool) -> dict[str, list[Path]]:
    """The files of each system that is to be drawn, by its label."""
    outdated = {}
    for config in experiment.configs:
        if experiment.partial or config.label not in experiment.best:
            continue
        best, *pictures = paths = [folder / name for name in _system_files(config)]
        # A bound can change where no table shows it.
        has_new_best = not _holds(best, schedule_text(experiment.best[config.label], best))
        if has_new_tables or has_new_best or not all(path.exists() for path in pictures):
            outdated[config.label] = paths
    return outdated


def _holds(path: Path, text: str) -> bool:
    return path.is_file() and path.read_bytes() == text.encode()


def _is_our_picture(path: Path) -> bool:
    """In a folder of an earlier release, a file of such a name is the user's own, from a script."""
    try:
        return _PICTURE_MARK.encode() in path.read_bytes()
    except OSError:
        return False


def write_study_files(report: Report, folder: Path) -> None:
    from petripso.reports.experiments.plots import STUDY_DRAWERS

    for kind in report.findings.study_pictures:
        png, pdf = (folder / name for name in _study_files([kind]))
        if foreign := [path for path in (png, pdf) if path.exists() and not _is_our_picture(path)]:
            _log.warning("%s is not ours, so that picture is not drawn; move the file away to get it.", foreign[0])
        else:
            _write_pictures(STUDY_DRAWERS[kind](report.experiment, report.findings), png, pdf)


def write_system_files(experiment: Experiment, label: str, paths: list[Path]) -> None:
    from petripso.reports.experiments.plots import DRAWERS

    write_schedule(experiment.best[label], paths[0])
    for kind, png, pdf in zip(_PICTURES, paths[1::2], paths[2::2], strict=True):
        _write_pictures(DRAWERS[kind](experiment, label), png, pdf)


def _write_pictures(figure: "Figure", png: Path, pdf: Path) -> None:
    from petripso.reports.common.canvas import untitled, write_picture

    write_picture(figure, png, _SCREEN_DPI, _PICTURE_MARK)
    write_picture(untitled(figure), pdf, mark=_PICTURE_MARK)
