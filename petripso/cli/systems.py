"""The commands `analyze`, `export`, `generate` and `configs`."""

from pathlib import Path
from typing import Any

import click

import petripso
from petripso.cli import console
from petripso.cli.options import (
    PATH,
    WHOLE,
    Reader,
    examples,
    format_option,
    overstay_option,
    reading_options,
    system_argument,
)


@click.command(epilog=examples("analyze fms_c1"))
@system_argument
@format_option("json")
@reading_options
def analyze(system: str, style: str, read: Reader) -> None:
    """Show where and why a cell can deadlock, and its bottleneck."""
    console.show(petripso.describe(petripso.analyze(read(system)), style))


@click.command(
    epilog=examples(
        "export fms_c2 -o cell.pnml",
        "export routings.xlsx -o cell.yaml",
        "export In01 --supervised --to dot",
        "export cell.yaml --start plan.json --at 10:40 -o now.yaml",
    )
)
@system_argument
@click.option(
    "--to",
    "target",
    type=click.Choice(["pnml", "pipe", "dot", "matrix", "yaml"], case_sensitive=False),
    help="ISO PNML, PIPE's dialect, Graphviz, a pair of matrix files, or a config.  [default: by the name of --out]",
)
@click.option("-o", "--out", type=PATH, metavar="FILE", help="Write to this file instead of printing.")
@click.option("--supervised", is_flag=True, help="Add monitor places, so that the net cannot deadlock.")
@click.option(
    "--policy",
    type=click.Choice(["exact", "paper"], case_sensitive=False),
    help="For the monitors: keep every safe marking, or those of the paper's policy.  [default: exact]",
)
@click.option("--start", type=PATH, metavar="PLAN", help="Write the cell as this plan leaves it, as a config.")
@click.option("--at", metavar="T", help="The time in that plan, also as 07:30, which becomes the config's time 0.")
@overstay_option
@reading_options
def export(system: str, target: str | None, out: Path | None, read: Reader, **options: Any) -> None:
    """Write a system's Petri net for another tool, or its config."""
    text = petripso.export(read(system), target, out, **options)
    if not out:
        console.show(text, is_file_format=True)


@click.command(epilog=examples("generate --machines 6 --robots 3 --types 4 --parts 40 --seed 1 -o cell.yaml"))
@click.option("--machines", type=WHOLE, required=True, metavar="M", help="Machines, which hold one or two parts each.")
@click.option("--robots", type=WHOLE, required=True, metavar="R", help="Robots, which carry parts between them.")
@click.option("--types", type=WHOLE, required=True, metavar="T", help="Types of part, each with routes of its own.")
@click.option("--parts", type=WHOLE, required=True, metavar="N", help="Parts in all.")
@click.option("--seed", type=WHOLE, default=0, show_default=True, metavar="S", help="Which cell of that size.")
@click.option("-o", "--out", type=PATH, metavar="FILE", help="Write to this file instead of printing.")
@console.quiet_option
def generate(out: Path | None, **options: int) -> None:
    """Write the config of a random cell of the paper's kind.

    The same options give the same cell in every release.
    """
    config = petripso.generate(file=out, **options)
    if not out:
        console.show(petripso.export(config, "yaml"), is_file_format=True)


@click.command(epilog=examples("configs"))
def configs() -> None:
    """List the bundled configs."""
    from tabulate import tabulate

    console.show(tabulate(petripso.bundled().items(), ["Name", "System"], disable_numparse=True) + "\n")
