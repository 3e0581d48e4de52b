"""The commands `run` and `compare`."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import click

import petripso
from petripso.cli import console
from petripso.cli.options import PATH, examples, format_option, jobs_option, reading_options, together

_PAPER_SYSTEMS = ("fms_c2", "fms_c1")

_experiment_options = together(
    click.option("--algorithms", metavar="A,B", help="Of pso, mpso, random, solve, or your own module:function."),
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
    click.option("--out", type=PATH, metavar="DIR", help="Keep runs, tables and pictures here, and resume from it."),
    format_option("markdown", "latex", "csv", "json"),
    reading_options,
)


@click.command(epilog=examples("run fms_c2", "run cell.yaml --seeds 20 --out study"))
@click.argument("config")
@_experiment_options
def run(config: str, **options: Any) -> None:
    """Run a config's experiment and print it as the paper's Table 4.

    Options override the config.
    """
    _conduct([config], comparing=False, **options)


@click.command(epilog=examples("compare --seeds 10", "compare In01 In05 --algorithms mpso,solve --time-limit 2"))
@click.argument("configs", nargs=-1, metavar="[CONFIG]...")
@_experiment_options
def compare(configs: tuple[str, ...], **options: Any) -> None:
    """Compare algorithms, with published figures and statistics.

    With no config, it runs the paper's two systems. Options override the configs.
    """
    _conduct(configs or _PAPER_SYSTEMS, comparing=True, **options)


def _conduct(sources: Sequence[str], comparing: bool, style: str, form: str | None, **options: Any) -> None:
    configs = [petripso.load(source, form=form) for source in sources]
    with console.progress_bar(unit="run", smoothing=0) as get_bar:

        def advance(done: int, total: int) -> None:
            bar = get_bar()
            if bar.total is None:  # stored runs must not count towards the speed
                bar.reset(total)
                bar.initial = bar.n = done
            bar.update(done - bar.n)

        try:
            experiment = petripso.run(configs, on_progress=advance, **options)
        except petripso.Interrupted as interrupt:
            experiment = interrupt.result
    console.show(petripso.describe(experiment, style, full=comparing), is_file_format=style != "table")
    _finish(experiment, is_stored=options["out"] is not None)


def _finish(experiment: "petripso.Experiment", is_stored: bool) -> None:
    failures = experiment.failures
    counts = Counter((run.system, run.algorithm) for run in failures)
    for run in {(run.system, run.algorithm): run for run in reversed(failures)}.values():
        count = counts[run.system, run.algorithm]
        runs = f"{count} run{'s' * (count > 1)}"
        console.log.error(f"Failed: {runs} of {run.algorithm} on {run.system}; seed {run.seed}: {run.error}")
    if experiment.partial:
        advice = "the same command resumes" if is_stored else "with --out DIR it could have been resumed"
        done = f"{len(experiment.runs)} of {experiment.planned} runs"
        console.fail(f"Interrupted: the result is partial, with {done}; {advice}.", console.INTERRUPTED)
    if failures:
        raise SystemExit(console.FAILED)
