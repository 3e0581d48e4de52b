"""How long the user waits: for help, for the first compile, for an analysis, and for a refusal."""

import shutil
import tempfile
from pathlib import Path

from tests.benchmarks.measuring import measure_command, show
from tests.conftest import ROOT

_PART = "parts: {J: {route: [m0: 1]}}\n"
_MACHINES = "resources: {" + ", ".join(f"m{n}: 1" for n in range(1000)) + "}\n"
_ANY_MACHINE = "{" + ", ".join(f"m{n}: 1" for n in range(1000)) + "}"
PAST_A_LIMIT = {
    "file size": "#" * 50_000_000,
    "nesting": "a: " + "[" * 1_900_000,
    "aliases": "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(50)),
    "values": "a: [" + "1," * 900_000 + "]",
    "resources": "resources: {" + ", ".join(f"m{n}: 1" for n in range(45_000)) + "}\n" + _PART,
    "operations": _MACHINES + "parts: {J: {route: [" + "m1: 1, " * 30_000 + "]}}",
    "job-shop operations": "2000 20\n" + ("1 2 " * 20 + "\n") * 2000,
    "transitions": _MACHINES + f"parts: {{J: {{route: [&any {_ANY_MACHINE}{', *any' * 15}]}}}}",
    "moves": _MACHINES + _PART.replace("route", "count: 99999, route"),
    "total time": _MACHINES + _PART.replace("route", "count: 9, route").replace(": 1]", ": 9e14]"),
}


def never_compiled(folder, name):
    """A copy of the package, since kernels are also looked for beside their sources."""
    copy = Path(folder, name)
    shutil.copytree(ROOT / "petripso", copy / "petripso", ignore=shutil.ignore_patterns("kernels"))
    shutil.copytree(ROOT / "configs", copy / "configs")
    return {"cwd": copy, "XDG_CACHE_HOME": str(copy), "PETRIPSO_CACHE": ""}


def measure(_options):
    with tempfile.TemporaryDirectory() as folder:
        commands = {
            "first run": ["run", "small", "--seeds", 1],
            "first solve": ["solve", "four_jobs"],
            "first solve of a real cell": ["solve", "tank_line", "--rounds", 1],
            "first solve with rigs": ["solve", "cluster_tool", "--rounds", 1],
            "first cycle": ["cycle", "tank_line", "--rounds", 1],
            "first analyze": ["analyze", "fms_c2"],
        }
        rows = [[name, *measure_command(*each, **never_compiled(folder, name))[1:]] for name, each in commands.items()]
        measure_command("analyze", "small")
        for each in (["--help"], ["analyze", "fms_c2"], ["analyze", "In16"]):
            rows.append([" ".join(each), *measure_command(*each)[1:]])
        for limit, text in PAST_A_LIMIT.items():
            Path(folder, "big").write_text(text)
            rows.append([f"refusal: {limit}", *measure_command("solve", f"{folder}/big", status=2)[1:]])
        rows.append(["refusal: swarm", *measure_command("run", "In04", "--particles", 10**9, status=2)[1:]])
    show(rows, "Command", "Seconds", "MB")
