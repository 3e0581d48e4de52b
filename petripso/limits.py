"""The largest input accepted. docs/config.md states these; past one, the input is refused."""

from petripso.errors import InputError

SYSTEM_FILE_BYTES = 2_000_000
MARKUP_FILE_BYTES = 16_000_000  # XML, JSON or a workbook, which is also held to this once unpacked
XML_MARKS = 1_000_000  # tags and attributes
TABLE_CELLS = 3_000_000
INSTANCES = 1_000  # in one collection
SCHEDULE_FILE_BYTES = 32_000_000
NESTING = 20
YAML_VALUES = 100_000  # with every alias counted at its full size
NAME_LENGTH = 100
RESOURCES = 1_000
CAPACITY = 1_000_000
UNITS_HELD = 64  # by one step
GRIPPERS = 64
BATCH = 1_000
WINDOWS = 2_000  # of downtime, over all resources
FAMILIES = 1_000  # on resources with a set-up
LISTED_OPERATIONS = 20_000  # as written, each choice counted
MOVES = 100_000  # of all copies of all parts
PLAN_STATES = 30_000_000  # parts inside or about to move, summed over the rows of a hand-made plan that are tried
TRANSITIONS = 200_000
DECIMAL_PLACES = 9
TOTAL_TIME = 10**15  # in units of the last decimal place; a float holds 15 digits exactly
PARTICLES = 10_000
SWARM_CELLS = 5_000_000  # particles times moves
COUNTER = 10**12  # iterations, evaluations, rounds and the seed
COEFFICIENT = 10**6  # the size of any real-valued swarm setting
SECONDS = 10**7
MATRIX_CELLS = 25_000_000  # places times transitions
RUNS = 100_000
VARIANTS = 1_000  # times the systems
GENERATED_TYPES = 1_000
JOBS = 256
GIGABYTES = 2  # for solve, unless the user allows more


def check_limit(what: str, amount: int, limit: int) -> None:
    if amount > limit:
        raise InputError(f"too many {what}: the limit is {limit:,}")
