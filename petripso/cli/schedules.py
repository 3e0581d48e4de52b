"""The commands `solve`, `cycle`, `verify` and `simulate`."""

from collections.abc import Callable
from decimal import Decimal
from pathlib import Path
from typing import Any, TypeVar

import click

import petripso
from petripso.cli import console
from petripso.cli.floor import draw
from petripso.cli.options import (
    PATH,
    WHOLE,
    Reader,
    examples,
    format_option,
    jobs_option,
    overstay_option,
    reading_options,
    system_argument,
    together,
)

_Result = TypeVar("_Result")
_search_options = together(
    click.option("--time-limit", type=float, metavar="S", help="Seconds to search.  [default: 10]"),
    click.option("--rounds", type=WHOLE, metavar="N", help="Search N rounds instead, for a repeatable result."),
    click.option("--seed", type=WHOLE, default=0, metavar="S", show_default=True, help="Seeds the search."),
)


@click.command(
    epilog=examples(
        "solve fms_c2 --out plan.csv --gantt plan.html",
        "solve cell.yaml --rounds 50",
        "solve cell.yaml --start plan.json --at 9500 --out new.json",
    )
)
@system_argument
@_search_options
@click.option("--start", type=PATH, metavar="PLAN", help="Begin from this schedule, or at least from its order.")
@click.option("--at", metavar="T", help="Keep the plan's moves before time T, also as 07:30, and replan the rest.")
@click.option("--prove", is_flag=True, help="Let CP-SAT work on the bound too. Needs petripso[prove].")
@click.option("--memory-limit", type=float, metavar="GB", help="The proof ends at this much memory.  [default: 2]")
@jobs_option
@click.option("-o", "--out", type=PATH, metavar="FILE", help="Write the schedule, as .json or .csv.")
@click.option("--gantt", "chart", type=PATH, metavar="FILE", help="Draw the schedule, as .html, .png, .svg or .pdf.")
@format_option("json")
@overstay_option
@reading_options
def solve(system: str, out: Path | None, chart: Path | None, style: str, read: Reader, **options: Any) -> None:
    """Find a short deadlock-free schedule, with a lower bound.

    Ctrl-C ends the search early and keeps the best schedule so far.
    """
    config = read(system)
    petripso.check_clock(config)
    for path, holds in ((out, "schedule"), (chart, "picture")):
        if path:
            petripso.check_output(path, holds, inputs=[system, *filter(None, [options["start"]])])
    schedule, interrupted = _search(petripso.solve, config, options)
    # Printed even if no file can be written after all, so that the search is not lost.
    try:
        saved = out and petripso.save(schedule, out, rescue=True)
    finally:
        console.show(petripso.describe(schedule, style, system=config))
    if options["start"]:
        changes = petripso.changes(options["start"], schedule, system=config)
        if options["at"]:
            console.log.info("The bound and the status are those of schedules that keep the past.")
        if style == "json":
            console.log.info("%s", changes)
        else:
            console.show(f"\n{changes}\n")
    if chart:
        draw(config, schedule, chart, replanned=options["at"])
    if interrupted:
        console.fail("Interrupted: this is the best schedule found so far.", console.INTERRUPTED)
    if saved != out:  # a script must not go on to read the old file
        raise SystemExit(console.BAD_INPUT)


@click.command(
    epilog=examples(
        "cycle tank_line",
        "cycle cell.yaml --mix shaft=2,flange=1 --repeats 20 --out plan.json --gantt cycle.html",
        "cycle cell.yaml --best-mix --set resources.lathe=3",
    )
)
@system_argument
@click.option(
    "--mix",
    metavar="PART=N,...",
    multiple=True,
    callback=lambda _context, _option, given: ",".join(given) if given else None,
    help="The copies that one cycle makes.  [default: the counts, in lowest terms]",
)
@click.option("--best-mix", is_flag=True, help="Search the multiples of the mix too, for the most parts an hour.")
@click.option(
    "--repeats", type=WHOLE, metavar="N", help="How many cycles --out holds.  [default: enough to fill the cell]"
)
@_search_options
@jobs_option
@click.option("-o", "--out", type=PATH, metavar="FILE", help="Write a schedule of whole cycles, as .json or .csv.")
@click.option("--gantt", "chart", type=PATH, metavar="FILE", help="Draw the cycle, as .html, .png, .svg or .pdf.")
@format_option("json")
@reading_options
def cycle(system: str, out: Path | None, chart: Path | None, style: str, read: Reader, **options: Any) -> None:
    """Find the shortest programme that repeats, and the parts an hour."""
    config = read(system)
    for path, holds in ((out, "schedule"), (chart, "picture")):
        if path:
            petripso.check_output(path, holds, inputs=[system])
    found, interrupted = _search(petripso.cycle, config, options)
    try:
        saved = out and petripso.save(found.schedule(), out, rescue=True)
    finally:
        console.show(petripso.describe(found, style))
    if saved:
        counts = ", ".join(f"{part.count} of {part.name}" for part in found.system_for().parts)
        console.log.info("The schedule in %s makes %s. To verify it, set those counts.", saved, counts)
    if chart:
        (petripso.page if chart.suffix.lower() in (".html", ".htm") else petripso.gantt)(config, found, chart)
    if interrupted:
        console.fail("Interrupted: this is the best cycle found so far.", console.INTERRUPTED)
    if saved != out:
        raise SystemExit(console.BAD_INPUT)


def _search(find: Callable[..., _Result], config: "petripso.Config", options: dict[str, Any]) -> tuple[_Result, bool]:
    with console.progress_bar(total=1, bar_format="{percentage:3.0f}%|{bar}| {elapsed} {desc}") as get_bar:

        def advance(share: float, best: float, bound: float) -> None:
            bar = get_bar()
            bar.n = share
            bar.set_description_str(f"best {best}, bound {bound}")

        try:
            return find(config, on_progress=advance, **options), False
        except petripso.Interrupted as interrupt:
            return interrupt.result, True


@click.command(epilog=examples("verify fms_c2 plan.csv"))
@system_argument
@click.argument("schedule", type=PATH)
@overstay_option
@reading_options
def verify(system: str, schedule: Path, read: Reader) -> None:
    """Replay a schedule or a hand-made plan, and name the first rule broken."""
    valid = petripso.verify(read(system), schedule, warn=True)
    figures = {"makespan": valid.makespan, valid.objective.replace("_", " "): valid.value}
    listed = ", ".join(f"{name} {Decimal(str(value)):f}" for name, value in figures.items())
    verdict = "valid" + (" but for its overstays" if valid.overstays else "")
    console.show(f"The schedule is {verdict}: {len(valid.moves)} moves, {listed}.\n")
    for each in valid.overstays or ():
        passed = f"its {each.limit} on {each.resource} by {Decimal(str(each.by)):f}"
        console.show(f"{each.part} #{each.copy} passes {passed}.\n")


@click.command(epilog=examples("simulate tank_line plan.json --spread 10% --plot risks.png"))
@system_argument
@click.argument("schedule", type=PATH)
@click.option("--runs", type=WHOLE, default=1000, metavar="N", show_default=True, help="How often to play the plan.")
@click.option("--seed", type=WHOLE, default=0, metavar="S", show_default=True, help="Seeds the times that are drawn.")
@click.option("--plot", type=PATH, metavar="FILE", help="Draw the result, as .png, .svg or .pdf.")
@format_option("json")
@overstay_option
@reading_options
def simulate(system: str, schedule: Path, style: str, read: Reader, **options: Any) -> None:
    """Play a plan with times that vary, and count the runs that pass a limit."""
    console.show(petripso.describe(petripso.simulate(read(system), schedule, **options), style))
