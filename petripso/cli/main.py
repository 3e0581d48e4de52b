"""The `petripso` command, and how errors become messages and exit statuses."""

import atexit
import gc
import os
import shlex

import click

from petripso.cli import console
from petripso.cli.experiments import compare, report, reproduce, run, trace
from petripso.cli.floor import gantt, moves
from petripso.cli.options import examples
from petripso.cli.schedules import cycle, simulate, solve, verify
from petripso.cli.systems import analyze, configs, export, generate
from petripso.errors import InputError, InvalidSchedule, NoSchedule, WaitTooLong
from petripso.termination import sigterm_as_ctrl_c
from petripso.version import __version__

_SECTIONS = {
    "Experiments": [run, compare, report, reproduce, trace],
    "Planning a cell": [solve, cycle, verify, simulate, gantt, moves],
    "Systems": [configs, generate, analyze, export],
}


class _Commands(click.Group):
    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        names = max(map(len, self.commands))
        for title, commands in _SECTIONS.items():
            with formatter.section(title):
                formatter.write_dl([(f"{each.name:{names}}", each.get_short_help_str(100)) for each in commands])

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["command"] = shlex.join(["petripso", *args])  # An output folder records it.
        return super().parse_args(ctx, args)

    @sigterm_as_ctrl_c()
    def invoke(self, ctx: click.Context) -> None:
        try:
            super().invoke(ctx)
        except InputError as error:
            console.fail(f"Error: {error}", console.BAD_INPUT)
        except WaitTooLong as error:
            advice = "If that limit was lost, --allow-overstay accepts the plan."
            console.fail(f"Invalid schedule: {error}\n{advice}", console.FAILED)
        except InvalidSchedule as error:
            console.fail(f"Invalid schedule: {error}", console.FAILED)
        except NoSchedule as error:
            console.fail(str(error)[0].upper() + str(error)[1:], console.FAILED)
        except KeyboardInterrupt:
            console.fail("Interrupted.", console.INTERRUPTED)


@click.group(
    cls=_Commands,
    commands=[command for commands in _SECTIONS.values() for command in commands],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog=examples("run fms_c2", "compare --seeds 10", "solve fms_c2"),
)
@click.version_option(__version__, prog_name="petripso")
@console.quiet_option
def cli() -> None:
    """Deadlock-free scheduling of manufacturing cells.

    A SYSTEM or CONFIG is a YAML file, a routing table, a benchmark file, a timed net, or the name of a
    bundled config.
    """


def main() -> None:
    # We do no linear algebra, and idle BLAS threads in every worker would only cost memory and start-up time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    console.set_up()
    atexit.register(gc.freeze)  # collecting numba's objects at exit takes a third of a second, to no end
    try:
        cli(prog_name="petripso")  # given no arguments, click reads them itself, and on Windows expands *.yaml
    finally:
        console.divert_buffered_text()
