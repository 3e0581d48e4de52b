"""The commands `gantt` and `moves`."""

from pathlib import Path
from typing import Any

import click

import petripso
from petripso.cli import console
from petripso.cli.options import (
    PATH,
    Reader,
    examples,
    format_option,
    overstay_option,
    reading_options,
    system_argument,
    together,
)

_LONG_DRAWING = 2_000  # moves
_window_options = together(
    click.option("--from", "since", metavar="T", help="Begin at this time; with --clock also as 07:30."),
    click.option("--to", "until", metavar="T", help="End at this time."),
)


def draw(config: "petripso.Config", schedule: "petripso.Schedule", file: Path, **view: Any) -> None:
    if len(schedule.moves) > _LONG_DRAWING:
        console.log.info("Drawing %s moves.", f"{len(schedule.moves):,}")
    if file.suffix.lower() in (".html", ".htm"):
        petripso.page(config, schedule, file, **view)
        return
    with console.progress_bar(total=1, bar_format="Drawing {percentage:3.0f}%|{bar}| {elapsed}") as get_bar:
        petripso.gantt(config, schedule, file, on_progress=lambda share: get_bar().update(share - get_bar().n), **view)


@click.command(
    epilog=examples("gantt fms_c2 plan.csv -o plan.html", "gantt fms_c2 plan.csv --from 50 --to 100 -o a.svg")
)
@system_argument
@click.argument("schedule", type=PATH)
@click.option("-o", "--out", type=PATH, metavar="FILE", required=True, help="A page (.html), .png, .svg or .pdf.")
@_window_options
@overstay_option
@reading_options
def gantt(system: str, schedule: Path, out: Path, read: Reader, **view: Any) -> None:
    """Draw a schedule as a Gantt chart, or as an interactive page."""
    config = read(system)
    petripso.check_output(out, "picture", inputs=[system, schedule])
    petripso.check_clock(config)
    draw(config, petripso.verify(config, schedule), out, **view)


@click.command(epilog=examples("moves fms_c2 plan.csv", "moves tank_line plan.json --resource hoist --clock 06:00"))
@system_argument
@click.argument("schedule", type=PATH)
@click.option("--resource", metavar="R", help="Only what this resource does.")
@click.option("--trips/--no-trips", default=None, help="A row for each of its trips.  [default: for a robot]")
@_window_options
@format_option("csv", "json")
@overstay_option
@reading_options
def moves(system: str, schedule: Path, style: str, read: Reader, **options: Any) -> None:
    """List what to do next, for the cell or for one resource."""
    console.show(petripso.moves(read(system), schedule, **options).text(style), is_file_format=style != "table")
