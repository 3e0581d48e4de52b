"""One small shop in each of the benchmark formats."""

STANDARD = "2 3\n0 5 1 0 2 7\n2 4 0 6 1 3\n"
FLEXIBLE = "2 2 1.33\n2 2 1 5 2 4 1 2 7\n1 1 1 9\n"
TAILLARD = """Nb of jobs, Nb of Machines, Time seed, Machine seed, Upper bound, Lower bound
 2 3 840612802 398197754 20 12
Times
 5 1 7
 4 6 3
Machines
 1 2 3
 3 1 2
"""
LIBRARY = (
    "A preface.\n1988\n"
    + "".join(
        f" +++\n instance {name}\n +++\n a 2x3 shop\n{STANDARD.replace('7', time)}"
        for name, time in (("ash", "7"), ("elm", "9"))
    )
    + " +++ EOF +++\n"
)


def records(keys, *rows):
    return [dict(zip(keys.split(), row, strict=True)) for row in rows]


ROWS = records("job operation machine duration", (0, 0, 0, 5), (0, 1, 1, 2), (1, 0, 1, 4), (1, 1, 0, 6))
MATRICES = {"duration_matrix": [[5, 2], [4, 6]], "machines_matrix": [[0, 1], [1, 0]], "metadata": {"optimum": 11}}
KEYS = "machine processing"
NESTED = {"machines": 2, "jobs": [[records(KEYS, (0, 5), (1, 3)), records(KEYS, (1, 2))], [records(KEYS, (1, 4))]]}
CHAINED = {
    "operations": records("operation machine duration", (0, 0, 5), (0, 1, 3), (1, 1, 2), (2, 1, 4)),
    "precedences": records("before after", (0, 1)),
}
