"""Does the runs of an output folder again, and compares them with what is stored. Nothing in the folder changes."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple

from petripso.errors import InputError, quoted
from petripso.experiment.algorithms import Algorithm
from petripso.experiment.contents import Contents, contents_of
from petripso.experiment.execute import Executor
from petripso.experiment.plan import Series, Task, check_runnable
from petripso.experiment.results import Run
from petripso.experiment.runner import Watcher, verified
from petripso.experiment.store import DAMAGE, FAILURE_SUFFIX, RUN_FILES, NewerFormat, Store

_FIGURES = ("makespan", "value", "evaluations")


@dataclass(frozen=True)
class Difference:
    """One figure of one run. `what` is "makespan", "value", "evaluations" or "history"; of a history, the first point
    that differs is given. It is "file" where the stored run is damaged, and "run" where the new one failed."""

    file: str  # within the folder
    what: str
    stored: Any
    reproduced: Any


@dataclass(frozen=True)
class Reproduction:
    """`skipped` counts the runs that could not be compared, by the reason."""

    folder: str
    compared: int
    differences: tuple[Difference, ...]
    skipped: dict[str, int]
    notes: tuple[str, ...] = ()  # what may explain a difference
    partial: bool = False  # Ctrl-C came before the end

    def __repr__(self) -> str:
        return f"<Reproduction of {self.folder}: {self.compared} runs compared, {len(self.differences)} differences>"


class _Check(NamedTuple):
    task: Task
    file: str
    stored: Run


def reproduce_folder(
    folder: Path, seeds: int | None, algorithms: Sequence[Algorithm], executor: Executor, watcher: Watcher
) -> Reproduction:
    """`algorithms` are the only code of a user's that may run. Raises InputError if nothing can be compared."""
    contents = contents_of(folder, all_runs=True)
    survey = _Survey(contents, algorithms, seeds)
    if not survey.checks and not survey.damage:
        reasons = "; ".join(f"{count} skipped, since {reason}" for reason, count in survey.skipped.items())
        raise InputError(f"none of its runs can be compared: {reasons}", str(folder))
    checks = {(check.task[0].identity, check.task[1]): check for check in survey.checks}
    found: dict[str, list[Difference]] = {}
    notes = dict.fromkeys(survey.notes)
    partial = True
    with suppress(KeyboardInterrupt):
        watcher(0, len(checks))
        with closing(executor([check.task for check in survey.checks])) as results:
            for task, finished in results if checks else ():
                check = checks[task[0].identity, task[1]]
                run = verified(task, finished)[0]
                found[check.file] = list(_differences(check, run))
                if found[check.file]:
                    notes |= dict.fromkeys(_changes(check.stored, run))
                watcher(len(found), len(checks))
        partial = False
    differences = [*survey.damage, *(each for check in survey.checks for each in found.get(check.file, ()))]
    compared = len(found) + len(survey.damage)
    return Reproduction(str(folder), compared, tuple(differences), dict(survey.skipped), tuple(notes), partial)


class _Survey:
    """Sorts the stored runs into those to do again, those that are damaged, and those that must be skipped."""

    def __init__(self, contents: Contents, algorithms: Sequence[Algorithm], seeds: int | None) -> None:
        self.checks: list[_Check] = []
        self.damage: list[Difference] = []
        self.skipped: Counter[str] = Counter()
        self.notes: list[str] = []
        self._store: Store = contents.store
        self._code = _code_for(contents.series, algorithms)
        # Two labels may share a folder, and its runs are done once.
        rows = {self._store.folder_of(series): series for series in reversed(contents.series)}
        for series in reversed(rows.values()):
            for seed in series.seeds[:seeds]:
                self._add(series, seed)
        for path in sorted(self._store.folder.glob(f"runs/*/{RUN_FILES}")):
            if path.parent not in rows:
                self.damage.append(Difference(self._name_of(path), "file", "its folder cannot be read", None))
        as_planned = Store(self._store.folder, writable=False)
        planned = {as_planned.path_of(series, seed) for series in contents.planned for seed in series.seeds}
        if missing := [path for path in planned if not (path.exists() or path.with_suffix(FAILURE_SUFFIX).exists())]:
            self.skipped["the latest command planned them, but the folder lacks them"] = len(missing)

    def _name_of(self, path: Path) -> str:
        return path.relative_to(self._store.folder).as_posix()

    def _add(self, series: Series, seed: int) -> None:
        path = self._store.path_of(series, seed)
        if not path.exists():
            self.skipped["they had failed"] += 1
            return
        try:
            stored = self._store.read(series, seed)[0]
        except NewerFormat:
            raise
        except DAMAGE as error:
            self.damage.append(Difference(self._name_of(path), "file", str(error), None))
            return
        algorithm = self._code.get(series.algorithm)
        if _depends_on_the_clock(series, stored):
            self.skipped["the clock ended them, or set their pace"] += 1
        elif algorithm is None:
            self.skipped[f"--algorithms does not name the code of {series.algorithm.label}"] += 1
        else:
            if series.algorithm.digest not in _digests(algorithm):
                self.notes.append(f"The code given for {series.algorithm.label} is not the code that made its runs.")
            # The clock did not end the stored run, so it must not end this one on a slower machine.
            settings = replace(series.settings, time_limit=None)
            algorithm = replace(algorithm, alias=series.algorithm.label, parameters=series.algorithm.parameters)
            again = replace(series, algorithm=algorithm, settings=settings)
            check_runnable(again.system, settings, algorithm)
            self.checks.append(_Check((again, seed), self._name_of(path), stored))


def _depends_on_the_clock(series: Series, run: Run) -> bool:
    """Beside a count of iterations or evaluations, a time limit that was not reached has changed nothing."""
    in_force = series.algorithm.settings_in_force(series.settings)
    if in_force["time_limit"] is None:
        return False
    is_counted = in_force.get("iterations") or in_force.get("evaluations") or series.algorithm.kind.is_deterministic
    return not is_counted or run.seconds >= in_force["time_limit"]


def _code_for(stored: Sequence[Series], given: Sequence[Algorithm]) -> dict[Algorithm, Algorithm]:
    """What to run for each stored algorithm. A user's function is known by its code, or else by its label or name."""
    own = [each for each in dict.fromkeys(series.algorithm for series in stored) if each.is_own]
    code = {series.algorithm: series.algorithm for series in stored if not series.algorithm.is_own}
    unknown = []
    for algorithm in (each for each in given if each.is_own):
        same = [each for each in own if each.digest in _digests(algorithm)]
        code |= dict.fromkeys(same, algorithm)
        if not same:
            unknown.append(algorithm)
    for algorithm in unknown:
        # A function of a script is stored under its bare name.
        names = algorithm.name, algorithm.name.partition(":")[2]
        free = [each for each in own if each not in code]
        namesakes = [each for each in free if each.label == algorithm.label]
        namesakes = namesakes or [each for each in free if each.name in names]
        if not namesakes:
            labels = ", ".join(dict.fromkeys(each.label for each in free)) or "none"
            advice = f"those that lack their code: {labels}. Give it the label of one, as LABEL={algorithm.name}"
            raise InputError(f"the folder has no runs of {quoted(algorithm.label)}; {advice}")
        code |= dict.fromkeys(namesakes, algorithm)
    return code


def _digests(algorithm: Algorithm) -> tuple[str | None, ...]:
    return (algorithm.digest, algorithm.former[1]) if algorithm.former else (algorithm.digest,)


def _differences(check: _Check, run: Run) -> Iterator[Difference]:
    stored = check.stored
    if run.error is not None:
        yield Difference(check.file, "run", stored.value, run.error)
        return
    for figure in _FIGURES:
        is_only_the_makespan_again = figure == "value" and stored.cost is None
        if getattr(stored, figure) != getattr(run, figure) and not is_only_the_makespan_again:
            yield Difference(check.file, figure, getattr(stored, figure), getattr(run, figure))
    for old, new in zip_longest(stored.history, run.history):
        if old != new:
            yield Difference(check.file, "history", old and list(old), new and list(new))
            break


def _changes(stored: Run, run: Run) -> Iterator[str]:
    """What a run that differs was made with, where that is not what it was done again with."""
    if run.error is not None:
        return
    if stored.version != run.version:
        yield f"Runs that differ were made by petripso {stored.version}, and this is {run.version}."
    elif stored.source and stored.source != run.source:
        yield "petripso's own code has been edited since it made runs that differ."
    for name, then in stored.environment.items():
        if then != (now := run.environment.get(name, then)):
            yield f"Runs that differ were made with {name} {then}, and this is {now}."
