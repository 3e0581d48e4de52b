"""How experiments scale: with cores, and with the number of stored runs."""

import tempfile
from unittest import mock

import petripso
from tests.benchmarks.measuring import measure_command, show


def measure_scaling(_options):
    measure_command("run", "small", "--seeds", 1)  # compiles
    two, one = (measure_command("run", "fms_c2", "--jobs", jobs) for jobs in (2, 1))
    show(
        [["run fms_c2", one.seconds, two.seconds, one.seconds / two.seconds]],
        "",
        "1 job, s",
        "2 jobs, s",
        "Ratio",
    )


def measure_reports(_options):
    """The 2,000 runs grow to 20,000 by their seeds, and by their systems."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        cells = [f"{folder}/{seed}.yaml" for seed in range(50)]
        for seed, cell in enumerate(cells):
            petripso.generate(machines=3, robots=2, types=2, parts=4, seed=seed, file=cell)
        for growing, larger in (("seeds", (5, 500)), ("systems", (50, 50))):
            seconds = []
            for systems, seeds in ((5, 50), larger):
                out = f"{folder}/{systems}-{seeds}"
                with mock.patch("petripso.reports.experiments.folder.write_report"):
                    petripso.run(cells[:systems], seeds=seeds, particles=2, iterations=2, out=out)
                seconds.append(min(measure_command("report", out).seconds for _ in range(2)))
            rows.append([growing, *seconds, seconds[1] / seconds[0]])
    show(rows, "More", "2,000 runs, s", "20,000 runs, s", "Ratio")


def measure_storage(_options):
    rows = []
    for seeds in (50, 100, 200):
        with tempfile.TemporaryDirectory() as folder:
            arguments = "run", "fms_c2", "--iterations", 1, "--seeds", seeds, "--out", folder
            storing, resuming = measure_command(*arguments), measure_command(*arguments)
            rows.append([8 * seeds, *storing[1:], *resuming[1:]])
    show(rows, "Runs", "Run and store, s", "MB", "Resume, s", "MB")
