"""What Windows does differently, as far as it can be staged on another system."""

import atexit
import errno
import os
import sys
from pathlib import Path
from types import SimpleNamespace

import click.core
import pytest

import petripso
from petripso.cli import console, main
from tests.conftest import write


def refuse(*_):
    raise PermissionError(errno.EACCES, "Permission denied")


def test_a_file_open_in_excel_is_noticed_before_the_search(command, monkeypatch):
    write("plan.csv", "old")
    real = Path.open
    monkeypatch.setattr(
        Path,
        "open",
        lambda path, mode="r", *rest, **named: (refuse if "+" in mode else real)(path, mode, *rest, **named),
    )
    monkeypatch.setattr(petripso, "solve", lambda *_, **__: pytest.fail("it searched"))
    result = command("solve", "small", "--out", "plan.csv")
    assert (result.exit_code, "open in another program" in result.stderr) == (2, True)


@pytest.fixture
def opened_meanwhile(monkeypatch):
    real = Path.replace
    held = ("plan.csv", "runs.csv")
    monkeypatch.setattr(Path, "replace", lambda path, to: (refuse if Path(to).name in held else real)(path, to))


def test_a_file_opened_during_the_search_is_saved_under_another_name(command, opened_meanwhile):
    write("plan.csv", "old")
    result = command("solve", "small", "--out", "plan.csv")
    (rescued,) = Path().glob("plan-*.csv")
    assert (result.exit_code, f"saved as {rescued} instead" in result.stderr) == (2, True)
    assert (petripso.verify("small", rescued).makespan, Path("plan.csv").read_text()) == (12, "old")


@pytest.mark.long
def test_so_is_an_experiments_table(command, opened_meanwhile):
    result = command("run", "small", "--algorithms", "random", "--seeds", 1, "--out", "out")
    assert (result.exit_code, len(list(Path("out").glob("runs-*.csv")))) == (0, 1)
    assert "instead" in result.stderr


def test_wildcards_are_expanded(monkeypatch, capsys):
    write("cell.yaml", "resources: {a: 1}\nparts: {J: {route: [a: 1]}}")
    monkeypatch.setattr(click.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setattr(sys, "argv", ["petripso", "export", "*.yaml", "--to", "yaml"])
    monkeypatch.setattr(console, "set_up", lambda: None)
    monkeypatch.setattr(atexit, "register", lambda _: None)
    with pytest.raises(SystemExit, match="0"):
        main.main()
    assert "name: cell" in capsys.readouterr().out


def test_a_closed_pipe_is_no_error(monkeypatch):
    def refuse_as_windows_does(_):
        raise OSError(errno.EINVAL, "Invalid argument")

    with open("pipe", "w") as pipe:
        monkeypatch.setattr(sys, "stdout", SimpleNamespace(write=refuse_as_windows_does, fileno=pipe.fileno))
        console.show("a table")
        assert os.path.samestat(os.fstat(pipe.fileno()), os.stat(os.devnull))
