"""The commands `run`, `compare`, `report`, `reproduce` and `trace`."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

import click

import petripso
from petripso.cli import console
from petripso.cli.options import (
    PATH,
    WHOLE,
    Reader,
    complete_system,
    examples,
    format_option,
    jobs_option,
    reading_options,
    system_argument,
    together,
)

_PAPER_SYSTEMS = ("fms_c2", "fms_c1")


def _last_list(_context: click.Context, _option: click.Parameter, lists: tuple[str, ...]) -> str | None:
    if len(set(lists)) > 1:
        console.log.warning("Only the last --algorithms counts; for all, write --algorithms %s", ",".join(lists))
    return lists[-1] if lists else None


def _ranges(_context: click.Context, _option: click.Parameter, texts: tuple[str, ...]) -> list[Any] | None:
    try:
        return [(float(first), float(last)) for first, last in (text.split(":") for text in texts)] or None
    except ValueError:
        raise click.BadParameter("write each range as 0.9:0.5, with an --inertia of its own") from None


_control_option = click.option(
    "--control", metavar="A", help="Test this algorithm against the rest, in place of every pair."
)
_scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, such as tcp://host:8786."
)
_policy_option = click.option(
    "--policy", type=click.Choice(["paper", "exact"], case_sensitive=False), help="Deadlock avoidance."
)
_format_option = format_option("markdown", "latex", "csv", "json")
_experiment_options = together(
    click.option(
        "--algorithms",
        metavar="A,B",
        multiple=True,
        callback=_last_list,
        help="Of pso, mpso, random, sa, ga, rule, beam, astar, solve, or your own module:function. "
        "Label one as GA=ga:search.",
    ),
    _control_option,
    click.option("--vary", multiple=True, metavar="KEY=A,B", help="Run each value, as pso.c1=1.5,2. May be repeated."),
    click.option(
        "--design",
        type=click.Choice(["full", "orthogonal"], case_sensitive=False),
        help="Run every combination of the varied keys, or a Taguchi array.  [default: full]",
    ),
    click.option(
        "--inertia", multiple=True, metavar="W0:W1", callback=_ranges, help="A range, as 0.9:0.5. May be repeated."
    ),
    click.option("--seeds", type=WHOLE, metavar="N", help="Runs for each algorithm and inertia range."),
    click.option("--seed", type=WHOLE, metavar="S", help="The first seed.  [default: 0]"),
    click.option("--iterations", type=WHOLE, metavar="N", help="Iterations of a swarm."),
    click.option("--particles", type=WHOLE, metavar="N", help="Particles in a swarm."),
    _policy_option,
    click.option("--time-limit", type=float, metavar="S", help="Seconds a run, in place of the config's iterations."),
    click.option(
        "--evaluations", type=WHOLE, metavar="N", help="Decodings a run, in place of the config's iterations."
    ),
    click.option("--rounds", type=WHOLE, metavar="N", help="Rounds of the algorithm solve."),
    jobs_option,
    _scheduler_option,
    click.option("-o", "--out", type=PATH, metavar="DIR", help="Keep runs, tables and pictures here; resume from it."),
    click.option("--rerun", is_flag=True, help="Do stored runs again. The old ones are kept under DIR/replaced."),
    _format_option,
    reading_options,
)


@click.command(epilog=examples("run fms_c2", "run cell.yaml --seeds 20 --out study", "run fms_c2 --vary pso.c1=1.5,2"))
@click.argument("config", shell_complete=complete_system)
@_experiment_options
def run(config: str, **options: Any) -> None:
    """Run a config's experiment and print it as the paper's Table 4.

    Options override the config.
    """
    _conduct([config], comparing=False, **options)


@click.command(epilog=examples("compare --seeds 10", "compare In01-In16 --algorithms mpso,solve --time-limit 2"))
@click.argument("configs", nargs=-1, metavar="[CONFIG]...", shell_complete=complete_system)
@_experiment_options
def compare(configs: tuple[str, ...], **options: Any) -> None:
    """Compare algorithms, with published figures and statistics.

    With no config, it runs the paper's two systems; of a collection, or a range such as In01-In16, every one.
    Options override the configs.
    """
    _conduct(configs or _PAPER_SYSTEMS, comparing=True, **options)


@click.command(epilog=examples("report study", "report study --format latex", "report job-* --out study"))
@click.argument("folders", nargs=-1, required=True, type=PATH, metavar="DIR...")
@_format_option
@_control_option
@click.option("--all-runs", is_flag=True, help="Take every run in the folder, and not only the latest command's.")
@click.option("-o", "--out", type=PATH, metavar="DIR", help="Also write the tables and pictures to this folder.")
@console.quiet_option
def report(folders: tuple[Path, ...], style: str, **options: Any) -> None:
    """Print what compare printed, from one or more output folders.

    Several count as one experiment. Nothing is run, and nothing is written but to --out.
    """
    experiment = petripso.report(folders, on_result=partial(_show, style=style, full=True), **options).experiment
    _log_failures(experiment)
    if experiment.partial:
        done = f"{len(experiment.runs)} of {experiment.planned} runs"
        if len(folders) == 1:
            console.log.warning("The folder holds only %s; the command that made it does the rest.", done)
        else:
            console.log.warning("The folders hold only %s; the commands that made them do the rest.", done)


@click.command(epilog=examples("reproduce results --seeds 2", "reproduce study --algorithms GA=ga:search"))
@click.argument("folder", type=PATH, metavar="DIR")
@click.option("--seeds", type=WHOLE, metavar="N", help="Take only the first N seeds of each row.  [default: all]")
@click.option(
    "--algorithms",
    metavar="A,B",
    multiple=True,
    callback=_last_list,
    help="The code of the folder's own algorithms, as module:function. Without it their runs are skipped.",
)
@jobs_option
@_scheduler_option
@format_option("json")
@console.quiet_option
def reproduce(folder: Path, style: str, **options: Any) -> None:
    """Do a folder's runs again, and list what differs.

    It compares each makespan, count of evaluations and history, and changes nothing in the folder. The status is 1 if
    any differs.
    """
    with _counting_runs() as advance:
        try:
            result = petripso.reproduce(folder, on_progress=advance, **options)
        except petripso.Interrupted as interrupt:
            result = interrupt.result
    console.show(petripso.describe(result, style), is_file_format=style != "table")
    if result.partial:
        console.fail("Interrupted: not all runs were compared.", console.INTERRUPTED)
    if result.differences:
        raise SystemExit(console.FAILED)


@click.command(epilog=examples("trace small --seed 3", "trace small --sequence 2,3,5,2,4,1,3,4,1,4,2,1,5,3,5"))
@system_argument
@click.option("--sequence", metavar="A,B", help="The particle's parts, from 1 and type by type.  [default: drawn]")
@click.option("--position", metavar="X,Y", help="Their positions, as --position=-1.8,0.8.  [default: already sorted]")
@click.option("--donor", metavar="A,B", help="Cross the sorted sequence with this one first, as SGO does.")
@click.option("--cut", type=WHOLE, metavar="N", help="The donor's segment comes after so many entries.")
@click.option("--length", type=WHOLE, metavar="N", help="The length of that segment.")
@click.option(
    "--seed", type=WHOLE, metavar="S", help="For a drawn particle, and for the choice of routes.  [default: 0]"
)
@_policy_option
@click.option("--gantt", type=PATH, metavar="FILE", help="Also draw the schedule.")
@format_option("json")
@reading_options
def trace(system: str, style: str, read: Reader, **options: Any) -> None:
    """Decode one particle aloud, as the paper's examples do."""
    console.show(petripso.describe(petripso.trace(read(system), **options), style), is_file_format=style != "table")


@contextmanager
def _counting_runs() -> Iterator[Callable[[int, int], None]]:
    with console.progress_bar(unit="run", smoothing=0) as get_bar:

        def advance(done: int, total: int) -> None:
            bar = get_bar()
            if bar.total is None:  # stored runs must not count towards the speed
                bar.reset(total)
                bar.initial = bar.n = done
            bar.update(done - bar.n)

        yield advance


def _show(experiment: "petripso.Experiment", style: str, full: bool) -> None:
    console.show(petripso.describe(experiment, style, full=full), is_file_format=style != "table")
    if style == "csv":  # it has no room for them
        console.log.info("%s", petripso.report(experiment).conditions)


def _load_one(source: str, **reading: Any) -> list["petripso.Config"]:
    return [petripso.load(source, **reading)]


def _conduct(sources: Sequence[str], comparing: bool, style: str, read: Reader, **options: Any) -> None:
    options["set"] = read.keywords["set"]  # `run` must know what was set, since that outranks a file
    options["read"] = partial(petripso.load_all if comparing else _load_one, **read.keywords)
    options["command"] = click.get_current_context().meta.get("command")
    with ExitStack() as progress:

        def show(experiment: "petripso.Experiment") -> None:
            progress.close()
            _show(experiment, style, full=comparing)
            _log_failures(experiment)

        advance = progress.enter_context(_counting_runs())
        try:
            experiment = petripso.run(sources, on_progress=advance, on_result=show, check_seeds=comparing, **options)
        except petripso.Interrupted as interrupt:
            _stop(interrupt.result, options["out"], options["rerun"])
    if experiment.failures:
        raise SystemExit(console.FAILED)


def _stop(experiment: "petripso.Experiment", out: Path | None, rerun: bool) -> NoReturn:
    done = f"{len(experiment.runs)} of {experiment.planned} runs"
    state = f"the result is partial, with {done}" if experiment.partial else "all runs are done, but not their report"
    resuming = "the same command without --rerun resumes" if rerun else "the same command resumes"
    advice = resuming if out else "with --out DIR it could have been resumed"
    console.fail(f"Interrupted: {state}; {advice}.", console.INTERRUPTED)


def _log_failures(experiment: "petripso.Experiment") -> None:
    failures = experiment.failures
    if traceback := next((run.traceback for run in failures if run.traceback), None):
        console.log.error(traceback.rstrip())
    counts = Counter((run.system, run.algorithm) for run in failures)
    for run in {(run.system, run.algorithm): run for run in reversed(failures)}.values():
        count = counts[run.system, run.algorithm]
        runs = f"{count} run{'s' * (count > 1)}"
        console.log.error(f"Failed: {runs} of {run.algorithm} on {run.system}; seed {run.seed}: {run.error}")
