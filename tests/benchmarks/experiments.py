"""How experiments scale: with cores, and with the number of stored runs."""

import tempfile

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


def measure_storage(_options):
    rows = []
    for seeds in (50, 100, 200):
        with tempfile.TemporaryDirectory() as folder:
            arguments = "run", "fms_c2", "--iterations", 1, "--seeds", seeds, "--out", folder
            storing, resuming = measure_command(*arguments), measure_command(*arguments)
            rows.append([8 * seeds, *storing[1:], *resuming[1:]])
    show(rows, "Runs", "Run and store, s", "MB", "Resume, s", "MB")
