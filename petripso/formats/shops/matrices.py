"""Shops given as matrices: Taillard's times and machines, and the bare times of a flow shop."""

from petripso.errors import InputError, located
from petripso.formats.shops.rows import NumberRow, Shop, operation
from petripso.formats.systems.form import Reading, shop_of
from petripso.model.system import Route

_LONG_COUNT = 4
_PADDING = "-1"
_NUMBERING = {
    True: "left out as a numbering; if it holds times, begin the file with the numbers of jobs and of machines",
    False: "taken for times; if it is a numbering, remove it",
}


def is_two_matrices(shop: Shop) -> bool:
    has_captions = any("machine" in each for each in shop.captions) and any("time" in each for each in shop.captions)
    return shop.header is not None and (has_captions or shop.is_matrix(2 * shop.jobs, shop.machines))


def read_two_matrices(shop: Shop, name: str) -> Reading:
    _check_shape(shop, 2 * shop.jobs, shop.machines, "a row of times and a row of machines for each job")
    times = shop.body[: shop.jobs]
    machines = shop.body[shop.jobs :]
    first = next((each for each in shop.captions if "time" in each or "machine" in each), "")
    if ("machine" in first and "time" not in first) or (
        not first and _lists_machines(times) > _lists_machines(machines)
    ):
        times, machines = machines, times
    counts_from_1 = any(str(shop.machines) in row.words for row in machines)
    routes: list[Route] = []
    for durations, order in zip(times, machines, strict=True):
        steps = _without_padding(list(zip(order.words, durations.words, strict=True)), counts_from_1)
        with located(line=order.line):
            if not (_lists_machines([order]) or len({machine for machine, _ in steps}) == len(steps) < shop.machines):
                raise InputError(f"a row of machines must hold each of the {shop.machines} once")
        with located(line=durations.line):
            routes.append(tuple((operation(machine, time, shop.machines),) for machine, time in steps))
    numbers = sorted({int(step[0].resource[1:]) for route in routes for step in route if isinstance(step, tuple)})
    if len(numbers) > shop.machines:
        raise InputError(f"machines 0 and {shop.machines} both occur, but the header gives only {shop.machines}")
    doubts = []
    if "processing times" in first:
        doubts.append("Taillard's open shops have these captions; their free order of steps is not in the model")
    is_padded = any(len(route) < shop.machines for route in routes)
    if not first and (_lists_machines(times) or (is_padded and _may_be_machines(times, shop.machines))):
        doubts.append("the first matrix is taken for the times; if it is not, put the line 'Machines' above it")
    return Reading(shop_of(name, numbers, routes), "a job shop in Taillard's form, of times and machines", doubts)


def _may_be_machines(rows: list[NumberRow], machines: int) -> bool:
    return all(word in map(str, range(-1, machines + 1)) for row in rows for word in row.words)


def _without_padding(steps: list[tuple[str, str]], counts_from_1: bool) -> list[tuple[str, str]]:
    """A short job is filled up with -1, or with a time of 0 on a machine 0 that the shop does not have."""
    while steps and (_PADDING in steps[-1] or (counts_from_1 and steps[-1] == ("0", "0"))):
        if steps[-1][1] not in ("0", _PADDING):
            break
        steps = steps[:-1]
    return steps


def _lists_machines(rows: list[NumberRow]) -> bool:
    size = len(rows[0].words)
    return all({*row.words} in ({*map(str, range(first, first + size))} for first in (0, 1)) for row in rows)


def is_taillard_flow_shop(shop: Shop) -> bool:
    return shop.header is not None and len(shop.header.words) > 3 and any("time" in each for each in shop.captions)


def is_bare_matrix(shop: Shop) -> bool:
    if shop.header is None:
        return shop.is_matrix(len(shop.body), len(shop.body[0].words))
    return shop.is_matrix(shop.jobs, shop.machines) or shop.is_matrix(shop.machines, shop.jobs)


def read_flow_shop(shop: Shop, name: str, by_machine: bool) -> Reading:
    """A row is a job's, unless it is said to be a machine's or the header shows that."""
    shop, doubts = _without_numbering(shop)
    is_told = by_machine or (shop.header is not None and shop.jobs != shop.machines)
    if shop.header is None:
        _check_shape(shop, len(shop.body), len(shop.body[0].words), "rows of one length")
    elif by_machine or (is_told and len(shop.body) == shop.machines):
        by_machine = True
        _check_shape(shop, shop.machines, shop.jobs, "a row of times for each machine")
    else:
        _check_shape(shop, shop.jobs, shop.machines, "a row of times for each job")
    machines = len(shop.body) if by_machine else len(shop.body[0].words)
    grid = []
    for number, row in enumerate(shop.body, 1):
        with located(line=row.line):
            times = enumerate(row.words, 1)
            grid.append([(operation(str(number if by_machine else n), time, machines),) for n, time in times])
    routes = map(tuple, zip(*grid, strict=True) if by_machine else grid)
    doubt = "each row is taken for a job; if it is a machine's, as in Taillard's files, add --form flow-by-machine"
    form = f"a flow shop with a row of times for each {'machine' if by_machine else 'job'}"
    return Reading(shop_of(name, range(1, machines + 1), routes), form, doubts + ([doubt] if not is_told else []))


def _without_numbering(shop: Shop) -> tuple[Shop, list[str]]:
    """A first column or row that counts up holds no times, unless it is so short that it may do so by chance."""

    def counts_up(words: list[str]) -> bool:
        return len(words) > 2 and any(words == [str(first + n) for n in range(len(words))] for first in (0, 1))

    body = shop.body
    doubts = []
    width = len(body[0].words) if body else 0
    if shop.header and (len(body), width) in ((shop.jobs, shop.machines), (shop.machines, shop.jobs)):
        return shop, []
    if len(body) > 1 and counts_up(body[0].words):
        is_sure = width > _LONG_COUNT
        doubts.append(f"the first row counts up, and is {_NUMBERING[is_sure]}")
        body = body[is_sure:]
    if width > 1 and counts_up([row.words[0] for row in body]):
        is_sure = len(body) >= _LONG_COUNT or shop.header is not None
        doubts.append(f"the first column counts up, and is {_NUMBERING[is_sure]}")
        body = [NumberRow(row.line, row.words[is_sure:]) for row in body]
    return shop._replace(body=body), doubts


def _check_shape(shop: Shop, rows: int, width: int, needed: str) -> None:
    for row in shop.body:
        if len(row.words) != width:
            raise InputError(
                f"this form has {needed}, of {width} numbers, but here are {len(row.words)}", line=row.line
            )
    if len(shop.body) != rows:
        cause = f"this form has {needed}, {rows} in all, but here are {len(shop.body)}"
        raise InputError(cause, line=shop.body[-1].line if shop.body else None)
