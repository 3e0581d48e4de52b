"""Options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from petripso.cli.console import quiet_option

Command = Callable[..., Any]
PATH = click.Path(path_type=Path, readable=False)


def together(*decorators: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def apply(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def format_option(*styles: str) -> Callable[[Command], Command]:
    choice = click.Choice(["table", *styles], case_sensitive=False)
    return click.option("--format", "style", type=choice, default="table", show_default=True, help="What to print.")


jobs_option = click.option("--jobs", type=int, metavar="N", help="Cores to use.  [default: all usable]")
reading_options = together(
    click.option(
        "--form",
        type=click.Choice(["standard", "flexible"], case_sensitive=False),
        help="How to read a job-shop file that fits both forms.",
    ),
    quiet_option,
)


def examples(*lines: str) -> str:
    return f"\b\nExample{'s' * (len(lines) > 1)}:\n" + "\n".join(f"  petripso {line}" for line in lines)
