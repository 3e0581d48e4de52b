"""The manual's commands, at reduced size, and its Python examples."""

import re
import shlex
import shutil
import subprocess
import sys

import pytest

import petripso
from petripso import limits
from tests.conftest import ROOT, write
from tests.support.manual import blocks

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
REDUCED = {  # a later option replaces an earlier one
    "solve": "--time-limit 0.2",
    "cycle": "--rounds 1",
    "run": "--seeds 1 --evaluations 50 --rounds 1",
    "compare": "--seeds 1 --evaluations 50 --rounds 1",
}


@pytest.mark.parametrize(
    "page",
    [pytest.param(page, marks=() if page.name == "README.md" else pytest.mark.long) for page in PAGES if blocks(page)],
    ids=lambda page: page.name,
)
def test_the_examples_run(page, command, no_pictures):
    shutil.copytree(ROOT / "configs", "configs")
    for language, text, name in blocks(page):
        if language == "yaml":
            assert petripso.load(write(name or "example.yaml", text)).system.parts
        elif language == "csv":
            write(name, text)
        elif language == "python":
            result = subprocess.run([sys.executable, write(name or "example.py", text)], capture_output=True, text=True)
            assert result.returncode == 0, result.stderr
        else:
            for program, *arguments in (shlex.split(line, comments=True) for line in text.splitlines()):
                result = command(*arguments, *REDUCED.get(arguments[0], "").split())
                assert (program, result.exit_code) == ("petripso", 0), result.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists()
        assert not anchor or f"# {anchor.replace('-', ' ')}\n" in target.read_text().lower().replace(".", "").replace(
            "'", ""
        ).replace("-", " ")


def test_the_method_page_names_real_functions():
    cited = re.findall(r"`([\w/]+\.py)`: ((?:`\w+`(?:, )?)+)", (ROOT / "docs/method.md").read_text())
    assert len(cited) > 10
    for file, names in cited:
        source = (ROOT / "petripso" / file).read_text()
        assert all(re.search(rf"^(def|class) {name}\b", source, re.MULTILINE) for name in re.findall(r"\w+", names))


def test_the_api_page_covers_the_public_names():
    page = (ROOT / "docs/api.md").read_text()
    assert all(getattr(petripso, name) and f"`{name}" in page for name in petripso.__all__ if name != "__version__")


@pytest.mark.parametrize(
    ("row", "names"),
    {
        "A config": "SYSTEM_FILE_BYTES",
        "PNML": "MARKUP_FILE_BYTES",
        "XML tags": "XML_MARKS",
        "Cells of a table": "TABLE_CELLS",
        "Instances": "INSTANCES",
        "A schedule file": "SCHEDULE_FILE_BYTES",
        "Parts in the cell": "PLAN_STATES",
        "YAML and XML nesting": "NESTING",
        "YAML values": "YAML_VALUES",
        "Resources": "RESOURCES CAPACITY",
        "Operations": "LISTED_OPERATIONS",
        "Moves": "MOVES",
        "Transitions": "TRANSITIONS",
        "Decimal places": "DECIMAL_PLACES",
        "Units held": "UNITS_HELD",
        "Grippers": "GRIPPERS",
        "Parts in a batch": "BATCH",
        "Downtime windows": "WINDOWS",
        "Families": "FAMILIES",
        "Particles": "PARTICLES SWARM_CELLS",
        "Runs": "RUNS",
        "Places times transitions": "MATRIX_CELLS",
        "Variants": "VARIANTS",
        "Jobs": "JOBS",
    }.items(),
)
def test_each_stated_limit_is_the_real_one(row, names):
    table = (ROOT / "docs/config.md").read_text().partition("## Limits")[2]
    (stated,) = re.findall(rf"^\| {row}[^|]*\|(.*)", table, re.MULTILINE)
    figures = re.findall(r"\d+", stated.replace(" MB", "000000").replace(",", ""))
    assert list(map(int, figures)) == [getattr(limits, name) for name in names.split()]


def test_the_readme_shows_the_stored_results():
    shown = re.findall(r"^\d\.\d ~ .*", (ROOT / "README.md").read_text(), re.MULTILINE)
    stored = re.findall(r"^\| \d\.\d ~ .*", (ROOT / "results/summary.md").read_text(), re.MULTILINE)
    figures = [re.findall(r"[\d.]+", row) for row in stored[:4]]
    assert [re.findall(r"[\d.]+", row) for row in shown] == [row[:6] for row in figures] + figures  # run, and compare


def test_the_stored_results_are_the_report_of_their_runs(command):
    printed = command("report", ROOT / "results", "--format", "markdown")
    assert (ROOT / "results/summary.md").read_text() == "<!-- format 1 -->\n\n" + printed.stdout
    assert not printed.stderr


def test_the_released_examples_give_the_makespans_that_they_gave():
    shutil.copytree(ROOT / "tests/stored/examples_of_0_3", ".", dirs_exist_ok=True)
    experiment = petripso.run("In01", algorithms="ga:search,rule:least_work_left", seeds=2, evaluations=2_000)
    assert [list(experiment.makespans(series)) for series in experiment.series] == [[482, 467], [404, 404]]


def test_the_method_page_shows_what_trace_prints(command):
    page = (ROOT / "docs/method.md").read_text().partition("## The paper's examples")[2].partition("\n## ")[0]
    printed = "".join(command(*line.split()).stdout for line in re.findall(r"^petripso (trace .*)", page, re.MULTILINE))
    shown = re.findall(r"^```text\n(.*?)^```", page, re.DOTALL | re.MULTILINE)
    assert len(shown) == 4
    assert all(block in printed for block in shown)
