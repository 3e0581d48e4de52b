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

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
REDUCED = {  # a later option replaces an earlier one
    "solve": "--time-limit 0.2",
    "cycle": "--rounds 1",
    "run": "--seeds 1 --evaluations 50 --rounds 1",
    "compare": "--seeds 1 --evaluations 50 --rounds 1",
}


def blocks(page):
    """Each fenced block's language and text, and the file name that the sentence before it gives."""
    found = re.findall(
        r"(?:Save this as `(\S+)`:\n\n)?^```(\w+)\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE
    )
    return [(language, text, name) for name, language, text in found if language in ("sh", "python", "yaml", "csv")]


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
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


def test_the_stated_limits_are_the_real_ones():
    page = (ROOT / "docs/config.md").read_text()
    names = "YAML_VALUES RESOURCES CAPACITY LISTED_OPERATIONS MOVES TRANSITIONS PARTICLES SWARM_CELLS RUNS JOBS"
    names += " UNITS_HELD WINDOWS FAMILIES XML_MARKS TABLE_CELLS INSTANCES GRIPPERS BATCH"
    assert all(f" {getattr(limits, name):,}" in page for name in names.split())


def test_the_readme_shows_the_stored_results():
    shown = re.findall(r"^\d\.\d ~ .*", (ROOT / "README.md").read_text(), re.MULTILINE)
    stored = re.findall(r"^\| \d\.\d ~ .*", (ROOT / "results/summary.md").read_text(), re.MULTILINE)
    figures = [re.findall(r"[\d.]+", row) for row in stored[:4]]
    assert [re.findall(r"[\d.]+", row) for row in shown] == [row[:6] for row in figures] + figures  # run, and compare


def test_the_stored_results_are_the_report_of_their_runs(command):
    printed = command("report", ROOT / "results", "--format", "markdown")
    assert (ROOT / "results/summary.md").read_text() == "<!-- format 1 -->\n\n" + printed.stdout
    assert not printed.stderr


def test_the_released_examples_still_beat_mpso_and_chance():
    shutil.copytree(ROOT / "tests/stored/examples_of_0_3", ".", dirs_exist_ok=True)
    options = {"seeds": 4, "evaluations": 8_000, "inertia": (0.9, 0.5)}
    experiment = petripso.run("In01", algorithms="ga:search,mpso,rule:least_work_left,random", **options)
    ga, mpso, rule, chance = map(experiment.makespans, experiment.series)
    assert max(ga) < min(mpso)
    assert min(rule) == max(rule) < min(chance)


def test_the_method_page_shows_what_trace_prints(command):
    page = (ROOT / "docs/method.md").read_text().partition("## The paper's examples")[2].partition("\n## ")[0]
    printed = "".join(command(*line.split()).stdout for line in re.findall(r"^petripso (trace .*)", page, re.MULTILINE))
    shown = re.findall(r"^```text\n(.*?)^```", page, re.DOTALL | re.MULTILINE)
    assert len(shown) == 4
    assert all(block in printed for block in shown)
