"""The commands `analyze`, `export` and `configs`."""

from pathlib import Path

import click

import petripso
from petripso.cli import console
from petripso.cli.options import PATH, examples, format_option, reading_options


@click.command(epilog=examples("analyze fms_c1"))
@click.argument("system")
@format_option("json")
@reading_options
def analyze(system: str, style: str, form: str | None) -> None:
    """Show where and why a cell can deadlock, and its bottleneck."""
    from petripso.api import net_of

    net = net_of(petripso.load(system, form=form))
    from petripso.analysis import analyze_net
    from petripso.reports.analysis import analysis_document, analysis_text

    analysis = analyze_net(net)
    if style == "json":
        console.show_json(analysis_document(analysis))
    else:
        console.show(analysis_text(analysis))


@click.command(epilog=examples("export fms_c2 --to pnml -o cell.pnml", "export small --to yaml -o my_cell.yaml"))
@click.argument("system")
@click.option(
    "--to",
    "target",
    type=click.Choice(["pnml", "pipe", "dot", "yaml"], case_sensitive=False),
    required=True,
    help="ISO PNML, PIPE's dialect, Graphviz, or a config.",
)
@click.option("-o", "--out", type=PATH, metavar="FILE", help="Write to this file instead of printing.")
@reading_options
def export(system: str, target: str, out: Path | None, form: str | None) -> None:
    """Write a system's Petri net for another tool, or its config."""
    from petripso.api import net_of
    from petripso.formats.nets.dot import dot_text
    from petripso.formats.nets.pnml import iso_pnml, pipe_pnml
    from petripso.formats.systems.config_writer import config_text
    from petripso.formats.systems.sources import bundled_configs, locate
    from petripso.formats.text.output import check_writable, write_file

    config, path = petripso.load(system, form=form), locate(system)
    if out:
        check_writable(out, inputs=[path])
    if target != "yaml":
        text = {"pnml": iso_pnml, "pipe": pipe_pnml, "dot": dot_text}[target](net_of(config))
    else:  # a bundled config is copied with its comments
        text = path.read_text(encoding="utf-8") if path in bundled_configs().values() else config_text(config)
    if out:
        write_file(out, text)
    else:
        console.show(text, is_file_format=True)


@click.command(epilog=examples("configs"))
def configs() -> None:
    """List the bundled configs."""
    from petripso.formats.systems.sources import bundled_configs
    from petripso.reports.table import Column, Table, as_text

    # Each begins with a comment that says what it is.
    first_lines = {
        name: path.read_text(encoding="utf-8").partition("\n")[0] for name, path in bundled_configs().items()
    }
    table = Table("", [Column("Name"), Column("System")], [[name, line[2:]] for name, line in first_lines.items()])
    console.show(as_text(table) + "\n")
