"""Which columns say what part and what step a row is about. One title alone often does not tell."""

from collections import defaultdict
from dataclasses import replace

from petripso.formats.tables.advice import option
from petripso.formats.tables.columns import routing_role
from petripso.formats.tables.sheet import Row, is_number
from petripso.formats.tables.tidying import Tidy

_MOST_EXAMINED = 50  # columns that are left out
_Groups = list[list[Row]]
"""The rows of one part, by what some other column says."""


def identified(table: Tidy) -> Tidy:
    """With one column each for the part, the route and the step, joined from several where it takes that."""
    if "part" not in table.header.columns:
        return table
    for role in ("part", "route", "step"):
        table = _joined(table, role, table.header.all_of(role))
    table = _with_telling_steps(table)
    for column in left_out(table, with_remarks=True)[:_MOST_EXAMINED]:
        title = table.header.titles([column])
        parts = _groups(table, column)
        names_parts = _names_parts(table, column)
        starts_over = any(_starts_over(table, each) for each in parts)
        if starts_over and names_parts and "part" not in table.header.named:
            own = table.header.titles(table.header.all_of("part"))
            table.doubts.append(f"{title} tells apart several routes of one {own}, so a part is named by both")
            return _joined(table, "part", [table.header.columns["part"], column])
        both = " ".join(option(table.header, "part", each) for each in (*table.header.all_of("part"), column))
        if starts_over and (names_parts or _role(table, column) != "remark"):
            table.doubts.append(
                f"{title} is left out, but it tells rows apart that repeat a part's steps. If each is a part of its "
                f"own, add {both}; if each is another way to make it, {option(table.header, 'route', column)}"
            )
        elif names_parts and any(_may_be_parts(table, column, each) for each in parts):
            table.doubts.append(
                f"{title} is left out, but differs within a part. If each is a part of its own, add {both}"
            )
    return table


def left_out(table: Tidy, with_remarks: bool = False) -> list[int]:
    """Columns with a title and some content, that have no role, and that the user has not said to ignore."""
    header = table.header
    in_use = {*header.columns.values(), *(column for own in header.named.values() for column in own)}
    candidates = range(len(header.row.cells[:2_000])) if with_remarks else sorted({*header.rivals, *header.unknown})
    filled = {column for row in table.rows for column, cell in enumerate(row.cells) if cell}
    return [column for column in candidates if column in filled - in_use and header.row.cell(column)]


def filled_down(rows: list[Row], column: int) -> list[str]:
    above = ""
    return [above := row.cell(column) or above for row in rows]


def _joined(table: Tidy, role: str, columns: list[int]) -> Tidy:
    """The first of the columns gets the words of all."""
    if len(columns) < 2:
        return table
    rows = []
    header = table.header
    for row, *words in zip(table.rows, *(filled_down(table.rows, column) for column in columns), strict=True):
        cells = [*row.cells, *[""] * (columns[0] + 1 - len(row.cells))]
        cells[columns[0]] = " ".join(filter(None, words))
        rows.append(Row(row.line, cells))
    return table._replace(rows=rows, header=replace(header, named={**header.named, role: columns}))


def _with_telling_steps(table: Tidy) -> Tidy:
    """Another title for the step may tell apart rows that would pass for the choices of one."""
    header = table.header
    step = table.header.columns.get("step")
    if step is None or "step" in header.named:
        return table
    labels = [*zip(*(filled_down(table.rows, header.columns[role]) for role in ("part", "step")), strict=True)]
    for rival in (each for each in header.rivals if _role(table, each) == "step"):
        if len({*zip(labels, filled_down(table.rows, rival), strict=True)}) == len({*labels}):
            continue
        same = header.titles([step])
        other = header.titles([rival])
        if len({label for _, label in labels}) == 1:
            table.doubts.append(f"{same} is the same in every row, so {other} is taken for the step")
            rivals = [each for each in header.rivals if each != rival]
            return table._replace(header=replace(header, columns=header.columns | {"step": rival}, rivals=rivals))
        if "route" not in header.columns:
            both = f"{option(header, 'step', step)} {option(header, 'step', rival)}"
            table.doubts.append(
                f"rows with one {same} are taken as a choice, but {other} differs; if they come in turn, add {both}"
            )
    return table


def _role(table: Tidy, column: int) -> str:
    return routing_role(table.header.row.cell(column))


def _groups(table: Tidy, column: int) -> list[_Groups]:
    """For each route of a part in which the column differs. Nothing if it holds amounts, which name nothing."""
    columns = table.header.columns
    rows = table.rows
    routes = filled_down(rows, columns["route"]) if "route" in columns else [""] * len(rows)
    values = filled_down(rows, column)
    of_part = defaultdict[object, dict[str, list[Row]]](dict)
    if any(is_number(value) and not value.isdecimal() for value in values):
        return []
    for row, value, *whose in zip(rows, values, filled_down(rows, columns["part"]), routes, strict=True):
        of_part[tuple(whose)].setdefault(value, []).append(row)
    return [[*own.values()] for own in of_part.values() if len(own) > 1]


def _starts_over(table: Tidy, groups: _Groups) -> bool:
    """Whether several groups each look like a whole route: they begin at the same step, or else on the same machine."""
    column = table.header.columns.get("step", table.header.columns.get("resource"))
    routes = [[*dict.fromkeys(row.cell(column) for row in group)] for group in groups]
    return any(len(route) > 1 for route in routes) and len({route[0] for route in routes}) < len(routes)


def _may_be_parts(table: Tidy, column: int, groups: _Groups) -> bool:
    """An id may also just number the rows, or the steps."""
    step, machine = (table.header.columns.get(role) for role in ("step", "resource"))
    if _role(table, column) == "part":
        return True
    if step is None:
        return len({group[0].cell(machine) for group in groups}) == 1 or any(len(group) > 1 for group in groups)
    return any(len({row.cell(step) for row in group}) > 1 for group in groups)


def _names_parts(table: Tidy, column: int) -> bool:
    """By its title. An id must also keep to one part, unlike the number of a choice."""
    if _role(table, column) == "part":
        return True
    ids, parts = (filled_down(table.rows, each) for each in (column, table.header.columns["part"]))
    is_an_id = table.header.row.cell(column).casefold() in ("id", "index") or _role(table, column) == "serial"
    return is_an_id and len({*ids}) == len({*zip(ids, parts, strict=True)})
