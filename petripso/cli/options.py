"""Options that several commands share."""

import glob
import os
import re
from collections.abc import Callable
from decimal import Decimal
from functools import partial, wraps
from pathlib import Path
from typing import Any

import click
from click.shell_completion import CompletionItem

import petripso
from petripso.cli.console import quiet_option

Command = Callable[..., Any]
Reader = partial["petripso.Config"]
PATH = click.Path(path_type=Path, readable=False)


class _WholeNumber(click.types.IntParamType):
    """It may also be written as 1e3, as in a config."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if isinstance(value, str) and re.fullmatch(r"[+-]?\d{1,20}(\.\d{0,20})?([eE][+-]?\d{1,2})?", value):
            number = Decimal(value)
            value = int(number) if number == int(number) else value
        return super().convert(value, param, ctx)


WHOLE = _WholeNumber()


def together(*decorators: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def apply(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def complete_system(_context: click.Context, _argument: click.Parameter, begun: str) -> list[CompletionItem]:
    """A shell offers either its own files or our words, so beside a bundled name we must list the files ourselves."""
    names = [name for name in petripso.bundled() if name.casefold().startswith(begun.casefold())]
    if not names:
        return [CompletionItem(begun, type="file")]
    files = sorted(path + "/" * os.path.isdir(path) for path in glob.glob(glob.escape(begun) + "*"))
    return [*map(CompletionItem, dict.fromkeys(files + names))]


system_argument = click.argument("system", shell_complete=complete_system)


def format_option(*styles: str) -> Callable[[Command], Command]:
    choice = click.Choice(["table", *styles], case_sensitive=False)
    return click.option("--format", "style", type=choice, default="table", show_default=True, help="What to print.")


jobs_option = click.option("-j", "--jobs", type=WHOLE, metavar="N", help="Cores to use.  [default: all usable]")
_READING = {
    "form": click.option(
        "--form",
        type=click.Choice(["standard", "flexible", "flow", "flow-by-machine", "together"], case_sensitive=False),
        help="How to read a file whose content does not tell.",
    ),
    "column": click.option(
        "--column",
        multiple=True,
        metavar="ROLE=TITLE",
        help="Say what a table's column is, as part=Order or time=4. May be repeated.",
    ),
    "clock": click.option("--clock", metavar="[DATE] HH:MM", help="When time 0 is, to read and show clock times."),
    "spread": click.option(
        "--spread", metavar="10%|T", help="How far the times may vary, where the config does not say."
    ),
    "instance": click.option("--instance", metavar="NAME", help="One of a collection, by name or by number from 1."),
    "drop_zeros": click.option("--drop-zeros", is_flag=True, help="Leave out the steps of time 0."),
    "set": click.option(
        "--set", multiple=True, metavar="KEY=VALUE", help="Change the config, as resources.robot=2. May be repeated."
    ),
}


overstay_option = click.option(
    "--allow-overstay", is_flag=True, help="Let parts pass a limit that is lost, and list them."
)


def reading_options(command: Command) -> Command:
    """The command receives them as one function, `read`, which loads a system. That takes `overstay_option` too."""

    @wraps(command)
    def with_reader(**options: Any) -> Any:
        reading = {name: options.pop(name) for name in (*_READING, "allow_overstay") if name in options}
        return command(read=partial(petripso.load, **reading), **options)

    return together(*_READING.values(), quiet_option)(with_reader)


def examples(*lines: str) -> str:
    return f"\b\nExample{'s' * (len(lines) > 1)}:\n" + "\n".join(f"  petripso {line}" for line in lines)
