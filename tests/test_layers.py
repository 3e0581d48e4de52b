import re

from tests.conftest import ROOT

LAYERS = [
    "version",
    "errors",
    "limits",
    "model",
    "compiled",
    "net",
    "control",
    "search",
    "analysis",
    "formats",
    "experiment",
    "reports",
    "api",
    "cli",
]


def test_imports_point_one_way():
    for file in (ROOT / "petripso").rglob("*.py"):
        layer = file.relative_to(ROOT / "petripso").parts[0].removesuffix(".py")
        if layer in LAYERS:
            imported = set(re.findall(r"^\s*from petripso\.(\w+)", file.read_text(), re.MULTILINE))
            assert imported <= set(LAYERS[: LAYERS.index(layer) + 1]), file
