"""The commands `solve`, `verify` and `gantt`."""

from pathlib import Path
from typing import Any

import click

import petripso
from petripso.cli import console
from petripso.cli.options import PATH, examples, format_option, jobs_option, reading_options


@click.command(epilog=examples("solve fms_c2 --out plan.csv --gantt plan.png", "solve cell.yaml --rounds 50"))
@click.argument("system")
@click.option("--time-limit", type=float, metavar="S", help="Seconds to search.  [default: 10]")
@click.option("--rounds", type=int, metavar="N", help="Search N rounds instead, for a repeatable result.")
@click.option("--seed", type=int, default=0, metavar="S", show_default=True, help="Seeds the search.")
@jobs_option
@click.option("-o", "--out", type=PATH, metavar="FILE", help="Write the schedule, as .json or .csv.")
@click.option("--gantt", "chart", type=PATH, metavar="FILE", help="Draw the schedule, as .png, .svg or .pdf.")
@format_option("json")
@reading_options
def solve(system: str, out: Path | None, chart: Path | None, style: str, form: str | None, **options: Any) -> None:
    """Find a short deadlock-free schedule, with a lower bound.

    Ctrl-C ends the search early and keeps the best schedule so far.
    """
    from petripso.formats.schedules.schedule_file import SCHEDULE_SUFFIXES
    from petripso.formats.schedules.schedule_json import schedule_document
    from petripso.formats.text.output import PICTURE_SUFFIXES, check_output
    from petripso.reports.summary import schedule_summary

    config = petripso.load(system, form=form)
    for path, suffixes in ((out, SCHEDULE_SUFFIXES), (chart, PICTURE_SUFFIXES)):
        if path:
            check_output(path, suffixes, inputs=[system])
    schedule, interrupted = _search(config, options)
    # Printed even if the file cannot be written after all, so that the search is not lost.
    try:
        if out:
            petripso.save(schedule, out)
    finally:
        if style == "json":
            console.show_json(schedule_document(schedule))
        else:
            console.show(schedule_summary(config.system, schedule))
    if chart:
        from petripso.reports.gantt import draw_gantt

        draw_gantt(config.system, schedule, chart)
    if interrupted:
        console.fail("Interrupted: this is the best schedule found so far.", console.INTERRUPTED)


def _search(config: "petripso.Config", options: dict[str, Any]) -> tuple["petripso.Schedule", bool]:
    with console.progress_bar(total=1, bar_format="{percentage:3.0f}%|{bar}| {elapsed} {desc}") as get_bar:

        def advance(share: float, best: float, bound: float) -> None:
            bar = get_bar()
            bar.n = share
            bar.set_description_str(f"best {best}, bound {bound}")

        try:
            return petripso.solve(config, on_progress=advance, **options), False
        except petripso.Interrupted as interrupt:
            return interrupt.result, True


@click.command(epilog=examples("verify fms_c2 plan.csv"))
@click.argument("system")
@click.argument("schedule", type=PATH)
@reading_options
def verify(system: str, schedule: Path, form: str | None) -> None:
    """Replay a JSON or CSV schedule, and name the first rule broken."""
    from petripso.model.values import time_text

    valid = petripso.verify(petripso.load(system, form=form), schedule)
    console.show(f"The schedule is valid: {len(valid.moves)} moves, makespan {time_text(valid.makespan)}.\n")


@click.command(epilog=examples("gantt fms_c2 plan.csv -o plan.svg"))
@click.argument("system")
@click.argument("schedule", type=PATH)
@click.option("-o", "--out", type=PATH, metavar="FILE", required=True, help="The picture: .png, .svg or .pdf.")
@reading_options
def gantt(system: str, schedule: Path, out: Path, form: str | None) -> None:
    """Draw a schedule as a Gantt chart."""
    from petripso.api import net_of
    from petripso.formats.text.output import PICTURE_SUFFIXES, check_output

    config = petripso.load(system, form=form)
    check_output(out, PICTURE_SUFFIXES, inputs=[system, schedule])
    valid, net = petripso.verify(config, schedule), net_of(config)
    from petripso.reports.gantt import draw_gantt
    from petripso.search.bounds.load import lower_bound

    draw_gantt(config.system, valid.with_bound(net.time_of(lower_bound(net).ticks)), out)
