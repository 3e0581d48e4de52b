"""The commands `run`, `compare` and `report`."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

import petripso
from petripso.cli import console
from petripso.cli.options import (
    PATH,
    Reader,
    complete_system,
    examples,
    format_option,
    jobs_option,
    reading_options,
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
_format_option = format_option("markdown", "latex", "csv", "json")
_experiment_options = together(
    click.option(
        "--algorithms",
        metavar="A,B",
        multiple=True,
        callback=_last_list,
        help="Of pso, mpso, random, solve, or your own module:function. Label one as GA=ga:search.",
    ),
    _control_option,
    click.option("--vary", multiple=True, metavar="KEY=A,B", help="Run each value, as pso.c1=1.5,2. May be repeated."),
    click.option(
        "--inertia", multiple=True, metavar="W0:W1", callback=_ranges, help="A range, as 0.9:0.5. May be repeated."
    ),
    click.option("--seeds", type=int, metavar="N", help="Runs for each algorithm and inertia range."),
    click.option("--seed", type=int, metavar="S", help="The first seed.  [default: 0]"),
    click.option("--iterations", type=int, metavar="N", help="Iterations of a swarm."),
    click.option("--particles", type=int, metavar="N", help="Particles in a swarm."),
    click.option("--policy", type=click.Choice(["paper", "exact"], case_sensitive=False), help="Deadlock avoidance."),
    click.option("--time-limit", type=float, metavar="S", help="Seconds a run, in place of the config's iterations."),
    click.option("--evaluations", type=int, metavar="N", help="Decodings a run, in place of the config's iterations."),
    click.option("--rounds", type=int, metavar="N", help="Rounds of the algorithm solve."),
    jobs_option,
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, such as tcp://host:8786."),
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


@click.command(epilog=examples("compare --seeds 10", "compare In01 In05 --algorithms mpso,solve --time-limit 2"))
@click.argument("configs", nargs=-1, metavar="[CONFIG]...", shell_complete=complete_system)
@_experiment_options
def compare(configs: tuple[str, ...], **options: Any) -> None:
    """Compare algorithms, with published figures and statistics.

    With no config, it runs the paper's two systems; of a collection, every instance. Options override the configs.
    """
    _conduct(configs or _PAPER_SYSTEMS, comparing=True, **options)


@click.command(epilog=examples("report study", "report study --format latex --all-runs"))
@click.argument("folder", type=PATH, metavar="DIR")
@_format_option
@_control_option
@click.option("--all-runs", is_flag=True, help="Take every run in the folder, and not only the latest command's.")
@console.quiet_option
def report(folder: Path, style: str, **options: Any) -> None:
    """Print what compare printed, from its output folder.

    Nothing is run, and nothing is written.
    """
    experiment = petripso.report(folder, **options).experiment
    _show(experiment, style, full=True)
    _log_failures(experiment)
    if experiment.partial:
        done = f"{len(experiment.runs)} of {experiment.planned} runs"
        console.log.warning("The folder holds only %s; the command that made it does the rest.", done)


def _show(experiment: "petripso.Experiment", style: str, full: bool) -> None:
    console.show(petripso.describe(experiment, style, full=full), is_file_format=style != "table")
    if style == "csv":  # it has no room for them
        console.log.info("%s", petripso.report(experiment).conditions)


def _conduct(sources: Sequence[str], comparing: bool, style: str, read: Reader, **options: Any) -> None:
    options["set"] = read.keywords["set"]  # `run` must know what was set, since that outranks a file
    reading: dict[str, Any] = read.keywords | {"set": None}
    load_all = petripso.load_all if comparing else lambda source, **reading: [petripso.load(source, **reading)]
    configs = [config for source in sources for config in load_all(source, **reading)]
    with console.progress_bar(unit="run", smoothing=0) as get_bar:

        def advance(done: int, total: int) -> None:
            bar = get_bar()
            if bar.total is None:  # stored runs must not count towards the speed
                bar.reset(total)
                bar.initial = bar.n = done
            bar.update(done - bar.n)

        try:
            experiment = petripso.run(configs, on_progress=advance, check_seeds=comparing, **options)
        except petripso.Interrupted as interrupt:
            experiment = interrupt.result
    _show(experiment, style, full=comparing)
    resuming = f"the same command{' without --rerun' * options['rerun']} resumes"
    _finish(experiment, resuming if options["out"] else "with --out DIR it could have been resumed")


def _log_failures(experiment: "petripso.Experiment") -> None:
    failures = experiment.failures
    if traceback := next((run.traceback for run in failures if run.traceback), None):
        console.log.error(traceback.rstrip())
    counts = Counter((run.system, run.algorithm) for run in failures)
    for run in {(run.system, run.algorithm): run for run in reversed(failures)}.values():
        count = counts[run.system, run.algorithm]
        runs = f"{count} run{'s' * (count > 1)}"
        console.log.error(f"Failed: {runs} of {run.algorithm} on {run.system}; seed {run.seed}: {run.error}")


def _finish(experiment: "petripso.Experiment", advice: str) -> None:
    _log_failures(experiment)
    if experiment.partial:
        done = f"{len(experiment.runs)} of {experiment.planned} runs"
        console.fail(f"Interrupted: the result is partial, with {done}; {advice}.", console.INTERRUPTED)
    if experiment.failures:
        raise SystemExit(console.FAILED)
