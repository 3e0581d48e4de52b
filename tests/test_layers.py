import re

from tests.conftest import ROOT

LAYERS = [
    "version", "errors", "limits", "deadline", "model", "compiled", "net", "control", "search", "analysis", "formats",
    "experiment", "reports", "api", "cli",
]  # fmt: skip


def imported_by(file):
    return set(re.findall(r"^\s*(?:from|import) petripso\.(\w+)", file.read_text(), re.MULTILINE))


def test_imports_point_one_way():
    for file in (ROOT / "petripso").rglob("*.py"):
        layer = file.relative_to(ROOT / "petripso").parts[0].removesuffix(".py")
        if layer not in ("__init__", "__main__", "moved"):
            assert imported_by(file) <= set(LAYERS[: LAYERS.index(layer) + 1]), file


def test_the_commands_call_only_the_api():
    for file in (ROOT / "petripso/cli").glob("*.py"):
        assert imported_by(file) <= {"cli", "errors", "version"}, file
