"""Reading each form at a usual size and at ten times that, and refusing XML and workbooks that are past a limit."""

import json
import os
import tempfile
import tracemalloc

import petripso
from tests.benchmarks.measuring import measure_command, show, timed
from tests.conftest import write
from tests.support.tables import BOOK, SHEET, with_member, workbook

MACHINES = 10
HOSTILE = {
    "size": " " * 100_000_000,
    "nesting": "<a>" * 900_000,
    "nesting at the very end": "<r>" + "<a/>" * 990_000 + "<a>" * 30,
    "tags": "<r>" + "<a/>" * 3_000_000,
    "attributes": "<r " + " ".join(f'a{n}=""' for n in range(1_100_000)) + "/>",
    "entities": '<!DOCTYPE r [<!ENTITY a0 "x">'
    + "".join(f'<!ENTITY a{n + 1} "{f"&a{n};" * 9}">' for n in range(30))
    + "]><r>&a30;</r>",
}


def files_of(jobs):
    """One shop in every form, and a hand-made plan for it."""
    machines = [[(job + step) % MACHINES for step in range(MACHINES)] for job in range(jobs)]
    times = [[1 + (7 * job + 3 * step) % 9 for step in range(MACHINES)] for job in range(jobs)]
    rows = [(job, step, machines[job][step], times[job][step]) for job in range(jobs) for step in range(MACHINES)]
    table = "part,step,machine,time\n" + "".join("J{},{},M{},{}\n".format(*row) for row in rows)
    matrices = "".join(" ".join(map(str, row)) + "\n" for row in (*times, *machines))
    plan = "".join(f"J{job},M{machine},{10 * n},{10 * n + time}\n" for n, (job, _, machine, time) in enumerate(rows))
    return {
        "shop.csv": table,
        "shop.xlsx": workbook(Routings=table),
        "taillard.txt": f"{jobs} {MACHINES}\n{matrices}",
        "shop.json": json.dumps({"duration_matrix": times, "machines_matrix": machines}),
        "net.pnml": petripso.export(write("shop.csv", table), "pnml"),
        "plan.csv": "part,resource,start,end\n" + plan,
    }


def cost_of(name, content):
    write(name, content)
    shop = petripso.load("shop.csv")

    def read():
        return petripso.verify(shop, name) if name == "plan.csv" else petripso.load(name)

    seconds = min(timed(read)[1] for _ in range(5))
    tracemalloc.start()
    read()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


def measure(_options):
    before = os.getcwd()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        usual, large = ({name: cost_of(name, each) for name, each in files_of(jobs).items()} for jobs in (100, 1_000))
        rows = [[name, *large[name], *(a / b for a, b in zip(large[name], usual[name], strict=True))] for name in usual]
        show(rows, "10,000 operations as", "Seconds", "MB", "Time over 1,000's", "Memory over 1,000's")
        rows = []
        for limit, xml in HOSTILE.items():
            files = write("a.pnml", '<?xml version="1.0"?>' + xml), write("a.xlsx", with_member(BOOK, SHEET, xml))
            rows.append([limit, *(n for file in files for n in measure_command("solve", file, status=2)[1:])])
        show(rows, "Past the limit on", "PNML, s", "MB", "Workbook, s", "MB")
        os.chdir(before)
