"""Signs that a table was read as another problem than its writer meant. Each draws a warning or a refusal."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator

from petripso.errors import InputError, quoted
from petripso.formats.tables.routing import is_blank
from petripso.formats.tables.sheet import is_number
from petripso.formats.tables.tidying import Tidy
from petripso.model.system import Either, Part, Step, System

_LABOUR = re.compile(
    r"operator|labou?r|worker|crew|staff|person|tool|fixture|人工|工人|操作员|夹具|模具", re.IGNORECASE
)
_OPERATION_LABELS = r"(\D*\d+\D+)(\d{1,3})\)?", r"(\D*\d+)(\d\d)", r"([Oo]_?\d)(\d)"
_FAR = 20  # times all the work
_SERIAL_DATE = 40_000  # what a spreadsheet counts for a day of 2009


def steps_of(part: Part) -> list[Step]:
    return [step for route in part.routes for step in route if not isinstance(step, Either)]


def doubts_about(system: System, table: Tidy, form: str | None) -> Iterator[str]:
    _check_machines(system, table)
    yield from _rows_that_are_operations(system, table, form)
    if form != "flexible":
        yield from _single_steps(system, table)
        yield from _choices_that_may_be_needed_together(system, table) if "resource" in table.header.columns else ()
    yield from _labels_as_machines(system, table)
    yield from _due_dates_out_of_scale(system, table)
    release = max(part.release for part in system.parts)
    if release > max(_SERIAL_DATE, _FAR * _work(system)) and _are_numbers(table, "release"):
        yield f"the release {release} is far beyond all the work; write a date as 2027-03-28, and add --clock"


def _is_an_amount(name: str) -> bool:
    """A whole number may well name a machine."""
    return is_number(name) and not re.fullmatch(r"\d+([.,]0+)?", name)


def _check_machines(system: System, table: Tidy) -> None:
    header = table.header
    amounts = [*filter(_is_an_amount, system.capacities)]
    is_numbered_alike = len({len(name) for name in system.capacities}) == 1  # as 1.1, 1.2 and 2.1
    if amounts and not is_numbered_alike and "resource" in header.columns.keys() - header.named.keys():
        title = header.titles([header.columns["resource"]])
        raise InputError(f"the column {title} holds amounts such as {amounts[0]}, and not machines; is it a time?")


def _labels_as_machines(system: System, table: Tidy) -> Iterator[str]:
    visits = Counter(operation.resource for part in system.parts for operation in part.operations)
    if "resource" not in table.header.columns:
        return
    title = table.header.titles(table.header.all_of("resource"))
    if len(system.parts) > 1 and len(visits) > 5 and max(visits.values()) == 1:
        yield f"no machine in {title} is used twice, so the parts never meet; does it hold labels of operations?"
    elif blanks := [name for name in visits if is_blank(name) and len(name) > 1]:
        yield f"{quoted(blanks[0])} in {title} is taken for the name of a machine; if it means none, remove that step"
    elif amounts := [*filter(_is_an_amount, visits)]:
        yield f"{title} holds amounts such as {amounts[0]}, which are taken for the names of machines"


def _single_steps(system: System, table: Tidy) -> Iterator[str]:
    if len(table.rows) == 1 or any(len(route) > 1 for part in system.parts for route in part.routes):
        return
    part, step = (table.header.titles(table.header.all_of(role)) for role in ("part", "step"))
    if len(table.rows) > len(system.parts) and step:
        yield (
            f"each part's whole route is taken as one choice of machines, since {step} does not change within a part; "
            "if the rows are steps in turn, name the column that numbers them with --column step=TITLE"
        )
    else:
        advice = "give the parts a column of their own; if it is right, --form flexible confirms it"
        yield f"every part has one step; if {part} names the operations, {advice}"


def operations_as_parts(table: Tidy) -> str | None:
    """Names such as j0203 or O2,3 number a job and then its operation."""
    names = [row.cell(table.header.columns["part"]) for row in table.rows]
    counted = defaultdict(list)
    for name in () if "part" in table.header.named else names:
        if not (found := next(filter(None, (re.fullmatch(each, name[:100]) for each in _OPERATION_LABELS)), None)):
            return None
        counted[found[1]].append(int(found[2]))
    counts_up = (own[0] < 2 and own == [*range(own[0], own[0] + len(own))] for own in counted.values())
    if not 1 < len(counted) < len(names) or not all(counts_up):
        return None
    return (
        f"{quoted(names[0])} and {quoted(names[1])} look like two operations of one job, and not like two parts. "
        "If they are, give the job and the step a column each; if they are not, name the parts' column with --column"
    )


def has_job_codes(table: Tidy) -> bool:
    """As opposed to article numbers such as A101 and A102, which may count up by chance."""
    return bool(re.match(r"(?i)[jo(]|\D*0\d|.*\d\W*o|\D*\d+[,.]\d", table.rows[0].cell(table.header.columns["part"])))


def _rows_that_are_operations(system: System, table: Tidy, form: str | None) -> Iterator[str]:
    if doubt := operations_as_parts(table):
        times = [[each.time for each in part.operations] for part in system.parts]
        has_gaps = len({*map(len, times)}) > 1 or not all(map(all, times))
        if has_job_codes(table) and (form == "flexible" or (form == "flow" and has_gaps)):
            raise InputError(doubt)
        yield doubt


def _choices_that_may_be_needed_together(system: System, table: Tidy) -> Iterator[str]:
    """A machine and its operator look like a choice: of unlike names and equal times, or with one always second."""
    steps = [(part, step) for part in system.parts for step in steps_of(part)]
    choices = [each for each in steps if len(each[1]) > 1]
    firsts = {step[0].resource for _, step in steps}
    names_labour = any(_LABOUR.fullmatch(cell) for row in table.rows for cell in row.cells)
    are_equal = all(len({each.time for each in step}) == 1 for _, step in choices)
    is_always_second = len(choices) == len(steps) > 1 and not firsts & {step[-1].resource for _, step in choices}
    for part, step in choices:
        are_unlike = len({_stem(each.resource) for each in step}) > 1
        has_labour = len({bool(_LABOUR.search(each.resource)) for each in step}) > 1
        if names_labour or has_labour or (are_unlike and (are_equal or is_always_second)):
            names = " or ".join(each.resource for each in step[:4])
            yield (
                f"the rows of one step of {part.name} are taken as a choice: {names}. "
                "If a step needs all its rows at once, add --form together; if any one will do, --form flexible"
            )
            return


def _stem(name: str) -> str:
    return re.sub(r"[\W_]*\d+\w?$|[ _-]\w$", "", name).casefold()


def _due_dates_out_of_scale(system: System, table: Tidy) -> Iterator[str]:
    column = table.header.columns.get("due")
    dated = [part for part in system.parts if part.due is not None]
    cells = [cell for row in table.rows if not is_blank(cell := row.cell(column))]
    if not dated or not _are_numbers(table, "due"):
        return
    title = table.header.titles(table.header.all_of("due"))
    unit = system.time_unit or "the unit of the times"
    taken = f"is taken as a number in {unit}"
    work = _work(system)
    advice = "write dates as 2027-03-28 and add --clock, or put the unit in the column's title"
    has_cents = any(round(each.time, 1) != each.time for part in system.parts for each in part.operations)
    if all(re.fullmatch(r"[0-3]?\d[.,](\d\d|1)", cell) for cell in cells) and not has_cents:
        yield f"{quoted(cells[0])} in {title} may be a day and a month, or a time of day, but {taken}; {advice}"
    elif all((part.due or 0) < _least_time(part) for part in dated) and any(part.due for part in dated):
        yield f"no part could keep its due date even alone, yet {title} {taken}; if it is not, {advice}"
    elif all((part.due or 0) > max(_SERIAL_DATE, _FAR * work + part.release) for part in dated):
        yield f"{quoted(cells[0])} in {title} is far beyond all the work, yet {taken}; if it is a date, {advice}"


def _are_numbers(table: Tidy, role: str) -> bool:
    return all(is_number(cell) for row in table.rows if not is_blank(cell := row.cell(table.header.columns[role])))


def _work(system: System) -> float:
    return sum(part.count * operation.time for part in system.parts for operation in part.operations)


def _least_time(part: Part) -> float:
    return min(
        sum(min(each.time for each in step) for step in route if not isinstance(step, Either)) for route in part.routes
    )
