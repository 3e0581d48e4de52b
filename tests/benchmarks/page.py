"""A plan of 2,000 parts: how long its picture and its page take to write, and the page to open and to draw."""

import tempfile
from pathlib import Path

import petripso
from tests.benchmarks.generators import turning_cell
from tests.benchmarks.measuring import measure_command, show, timed
from tests.support.browser import Page, start_browser
from tests.support.systems import with_lots_times

_MEAN_FRAME = """
showWindow(0, WHOLE * arguments[0]);
const began = performance.now();
for (let frame = 0; frame < 20; frame++) drawChart(), pen.getImageData(0, 0, 1, 1);
return (performance.now() - began) / 20;
"""


def measure(_options):
    cell = with_lots_times(turning_cell(0), 10)
    with tempfile.TemporaryDirectory() as folder, start_browser(f"{folder}/profile") as browser:
        files = config, plan = f"{folder}/cell.yaml", f"{folder}/plan.json"
        petripso.export(cell, file=config)
        petripso.save(petripso.solve(cell), plan)
        rows = [
            [f"Writing the {kind}, s", measure_command("gantt", *files, "-o", f"{folder}/plan.{kind}")[1]]
            for kind in ("png", "html")
        ]
        page, seconds = timed(lambda: Page(browser, f"{folder}/plan.html"))
        rows += [["The page's size, MB", Path(folder, "plan.html").stat().st_size / 1e6], ["Opening it, s", seconds]]
        rows += [[f"A frame of {share:.0%} of the plan, ms", page.run(_MEAN_FRAME, share)] for share in (1, 0.1, 0.01)]
    show(rows, "What", "Measured")
