from tests.conftest import ROOT

CASES = ROOT / "tests/floor/cases"
