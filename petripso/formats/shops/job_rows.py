"""The standard and the flexible form, which have a row for each job, and how to tell one from the other."""

from collections.abc import Callable
from contextlib import suppress

from petripso import limits
from petripso.errors import InputError, located
from petripso.formats.shops.rows import NumberRow, Shop, operation, whole
from petripso.formats.systems.form import Reading, shop_of
from petripso.model.system import Part, Route, Step, System

_MOST_FURTHER_NUMBERS = 3


def read_job_rows(shop: Shop, name: str, form: str | None) -> Reading:
    if shop.header is None:
        return _without_header(shop, name, form)
    if len(shop.body) < shop.jobs:
        cause = f"the file is truncated: its header promises {shop.jobs} jobs, but {len(shop.body)} follow"
        raise InputError(cause, line=[shop.header, *shop.body][-1].line)
    if len(shop.body) > shop.jobs:
        raise InputError(f"the header promises {shop.jobs} jobs, but more lines follow", line=shop.body[shop.jobs].line)
    systems = {}
    errors = {}
    for each in [form] if form else ["flexible"] if len(shop.header.words) == 3 else _ROUTES:
        try:
            systems[each] = _system(shop, name, each)
        except InputError as error:
            errors[each] = error
    if form and systems:
        return _reading(shop, form, systems[form], [])
    if len(systems) > 1:
        return _the_sounder(shop, systems)
    if "flexible" in systems:
        return _reading(shop, "flexible", systems["flexible"], [])
    if "standard" in systems:
        return _reading(shop, "standard", systems["standard"], _doubts(shop, systems["standard"], errors["flexible"]))
    if form != "flexible" and (reading := _with_further_numbers(shop, name)):
        return reading
    # The form that got furthest is the one that the writer meant.
    furthest = max(error.line or limits.COUNTER for error in errors.values())
    meant = {form: error for form, error in errors.items() if (error.line or limits.COUNTER) == furthest}
    causes = "; ".join(f"as a {form} job shop, {error.cause}" for form, error in meant.items())
    raise InputError(causes, line=next(iter(meant.values())).line)


def _reading(shop: Shop, form: str, system: System, doubts: list[str]) -> Reading:
    if form == "standard" and _ends_short(shop, system):
        steps = f"{len(system.parts[-1].operations)} of {shop.machines} steps"
        doubts = [*doubts, f"line {shop.body[-1].line}: the last job alone has only {steps}; is the file truncated?"]
    return Reading(system, f"a job shop in the {form} form", doubts)


def _ends_short(shop: Shop, system: System) -> bool:
    *others, last = (len(part.operations) for part in system.parts)
    return last < shop.machines and all(length == shop.machines for length in others)


def _revisits(part: Part) -> bool:
    """Hardly any published standard shop has a job that returns to a machine, and a misread one nearly always has."""
    machines = [operation.resource for operation in part.operations if operation.time]
    return len(set(machines)) < len(machines)


def _the_sounder(shop: Shop, systems: dict[str, System]) -> Reading:
    standard = systems["standard"]
    if not any(map(_revisits, standard.parts)) and not _ends_short(shop, standard):
        raise InputError("this fits both the standard and the flexible job-shop form; choose one with --form")
    is_absurd = any(len(part.operations) > shop.machines for part in standard.parts)
    doubt = "it also fits the standard form, though less well; for that, add --form standard"
    return _reading(shop, "flexible", systems["flexible"], [] if is_absurd else [doubt])


def _doubts(shop: Shop, system: System, as_flexible: InputError) -> list[str]:
    """About a file that only the standard form fits."""
    doubts = []
    flexible_rows = 0
    revisits = any(map(_revisits, system.parts))
    for row in shop.body:
        with suppress(InputError):
            flexible_rows += bool(_flexible_route(row.words, shop.machines))
    is_overlong = all(len(part.operations) > shop.machines for part in system.parts)
    if 2 * flexible_rows >= shop.jobs or (is_overlong and _opens_like_flexible(shop)):
        slip = f"line {as_flexible.line}: {as_flexible.cause.partition(';')[0]}"
        doubts.append(f"it may be a flexible job shop (--form flexible) with a slip on {slip}")
    if revisits and _with_further_numbers(shop, system.name):
        doubts.append("each row's last numbers are taken for a step; if they are dates or weights, remove them")
    return doubts


def _opens_like_flexible(shop: Shop) -> bool:
    return all("0" not in row.words[:2] and float(row.words[1]) <= shop.machines for row in shop.body)


def _with_further_numbers(shop: Shop, name: str) -> Reading | None:
    """A full standard shop with more in its header, or with a few numbers after each job's steps."""
    width = 2 * shop.machines
    further = len(shop.body[0].words) - width
    if not 0 <= further <= _MOST_FURTHER_NUMBERS or not shop.is_matrix(shop.jobs, width + further):
        return None
    is_numbered = further > 0 and _begins_with_job_numbers(shop.body)
    for skipped in (1, 0) if is_numbered else (0,):
        with suppress(InputError):
            body = [NumberRow(row.line, row.words[skipped : skipped + width]) for row in shop.body]
            system = _system(shop._replace(body=body), name, "standard")
            if all(
                len({operation.resource for operation in part.operations}) == shop.machines for part in system.parts
            ):
                doubt = (
                    f"the last {further - skipped} of each row's numbers are left out. If they are dates or weights, "
                    "add those to the config that `export --to yaml` writes"
                )
                return _reading(shop, "standard", system, ([doubt] if further > skipped else []))
    return None


def _begins_with_job_numbers(body: list[NumberRow]) -> bool:
    return any([row.words[0] for row in body] == [str(first + n) for n in range(len(body))] for first in (0, 1))


def _without_header(shop: Shop, name: str, form: str | None) -> Reading:
    """Only where every job visits every machine once, which no other form would do by chance."""
    machines = len(shop.body[0].words) // 2
    reading = None if form == "flexible" else _with_further_numbers(shop._replace(machines=machines), name)
    if reading is None:
        raise InputError("the line 'jobs machines' is missing before this one", line=shop.body[0].line)
    return reading._replace(form=f"{reading.form} with no header")


def _system(shop: Shop, name: str, form: str) -> System:
    routes = []
    used = set()
    machines = shop.machines
    for job, row in enumerate(shop.body, 1):
        with located(line=row.line):
            routes.append(_ROUTES[form](row.words, machines))
            used |= {operation.resource for operation in Part(f"J{job}", (routes[-1],)).operations}
            if {"M0", f"M{machines}"} <= used:
                raise InputError(f"machines 0 and {machines} both occur, but the header gives only {machines}")
    # Machines keep the file's numbers, whether those begin at 0 or at 1.
    first = 0 if "M0" in used or (form == "standard" and f"M{machines}" not in used) else 1
    return shop_of(name, range(first, first + machines), routes)


def _standard_route(words: list[str], machines: int) -> Route:
    if len(words) % 2:
        raise InputError("the row ends with a machine that has no time; is it truncated?")
    return tuple((operation(*pair, machines),) for pair in zip(words[::2], words[1::2], strict=True))


def _flexible_route(words: list[str], machines: int) -> Route:
    rest = iter(words)

    def word() -> str:
        if (found := next(rest, None)) is None:
            raise InputError("the row ends before its last step; is it truncated?")
        return found

    def step() -> Step:
        choices = whole(word(), "the number of choices", 1, machines)
        return tuple(operation(word(), word(), machines) for _ in range(choices))

    route = tuple(step() for _ in range(whole(word(), "the number of steps", 1, limits.LISTED_OPERATIONS)))
    if next(rest, None) is not None:
        raise InputError(f"the row goes on after its {len(route)} steps")
    return route


_ROUTES: dict[str, Callable[[list[str], int], Route]] = {"standard": _standard_route, "flexible": _flexible_route}
