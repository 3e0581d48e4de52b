"""What the columns of a table are called, in English and Chinese, and where its header is."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise

from petripso.errors import InputError, quoted
from petripso.formats.tables.given_columns import Given, columns_named
from petripso.formats.tables.sheet import DELIMITERS, TITLE_ROWS, Row, Sheet, csv_sheet
from petripso.model.time_units import UNIT_NAMED

Vocabulary = Mapping[str, str]
"""For each role, its names with no spaces. Where a table has several of them, the earliest counts."""

_SHARED = {
    "part": """job workorder orderid orderno ordernumber part product item workpiece piece parttype producttype lot sku
        article material j 工件 作业 订单 工单 零件 产品 物料 料号 品名 工作 任务 order""",
    "step": """sequence seq operationno operationnumber opno opseq operationsequence stepno 工序号 工序序号 工序编号
        工序顺序 顺序 step operation op oper task stage processstep process 工序 工步 步骤 操作""",
    "resource": """machine resource workcenter workcentre workstation station equipment device machines
        alternativemachines mach mc wc m 机器 设备 机床 机台 资源 工位 工作中心 加工设备 加工机器 可选机器 可选设备
        可用机器 可用设备 使用设备 生产设备 加工中心 workctr""",
    "serial": "序号 no nr # sn",
    "remark": "note notes comments comment remark remarks description desc 备注 说明 描述 index id row option",
}
ROUTING: Vocabulary = _SHARED | {
    "time": """processingtime processtime proctime duration cycletime operationtime optime runtime machiningtime time
        processing processingtimes times durations unittime dur pt p t minutes seconds hours 加工时间
        加工时长 工序时间 处理时间 作业时间 单件工时 标准工时 加工工时 工时 时间 时长 耗时 用时 节拍""",
    "route": "route routing alternativeroute processplan 工艺路线 路线",
    "count": """count quantity qty lotsize amount copies demand pieces orderquantity 数量 件数 批量 需求量 订单数量
        生产数量""",
    "capacity": """capacity machinecapacity machinecount numberofmachines 容量 台数 设备数量 机器数量 设备台数
        设备容量""",
    "release": """release releasetime releasedate arrival arrivaltime readytime earlieststart 释放时间 到达时间
        投放时间 投产时间 最早开始时间""",
    "due": "due duedate duetime deadline deliverydate 交期 交货期 交货时间 交付时间 交货日期 截止时间 截止日期",
    "weight": "tardinessweight 权重 weight",
    "max_wait": """maxwait maximumwait maxwaittime maximumwaittime maxwaitingtime maximumwaitingtime maxwaiting
        waitlimit 最大等待 最大等待时间 最长等待 最长等待时间""",
    "max_stay": """maxstay maximumstay maxstaytime maxdwell maximumdwell maxdwelltime maximumdwelltime staylimit
        最长停留 最长停留时间 最大停留时间""",
    "setup": """setup setuptime setuptimes setupduration changeover changeovertime preparationtime 准备时间 准备工时
        换型时间 换模时间 换线时间 调整时间 调机时间""",
    "unit": "timeunit runtimeunit unitoftime durationunit unit units uom unitofmeasure 时间单位 工时单位 单位",
}
PLAN: Vocabulary = _SHARED | {
    "copy": "copy 副本 第几件",
    "unit": "unit 单元",
    "start": "start starttime begin 开始 开始时间 开工时间",
    "end": "end endtime finish finishtime stop completion 结束 结束时间 完成时间 完工时间",
    "leave": "leave leavetime departure 离开 离开时间",
}
_SUFFIX = re.compile("(id|no|nr|number|name|code|index|idx|#|编号|名称|编码|代码|代号|序号|号|名)$")
_NAME_ENDINGS = ("name", "名称", "名")
_ESTIMATES = ("max", "maximum", "mode", "likely", "mean", "avg", "average", "median", "nominal", "typical")
_BRACKET = re.compile(r"[(\[（/]")


def _words(title: str) -> list[str]:
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", title[:200]))
    return re.findall(r"[^\W_]+|#", spaced.casefold())


def unit_of(title: str) -> str | None:
    """As in `time (min)`, `duration_s` or `工时(分钟/件)`. A rate, such as `(pcs/h)`, is "per h"."""
    if rate := next((UNIT_NAMED.get(unit) for word, unit in pairwise(_words(title)) if word == "per"), None):
        return f"per {rate}"
    _, *rest = _BRACKET.split(title, maxsplit=1)
    words = [word for word in _words(rest[0]) if word != "in"] if rest else _words(title)[-1:]
    units = [UNIT_NAMED.get(word) for word in words]
    return units[0] if units and units[0] else next((f"per {unit}" for unit in units if unit), None)


def role_of(title: str, vocabulary: Vocabulary) -> tuple[str, int] | None:
    """A column's role, and the rank of its name among those of that role."""
    words = _words(title)
    whole = "".join(words)
    bare = "".join(_words(_BRACKET.split(title)[0]))
    without_unit = "".join(words[:-1]).removesuffix("in") if unit_of(title) else ""
    for name in dict.fromkeys([whole, without_unit, bare, *(_SUFFIX.sub("", each) for each in (whole, bare))]):
        for role, names in vocabulary.items():
            # A weight in kg, or a capacity in pieces an hour, is something else.
            must_be_whole = len(name) == 1 or role == "weight" or (role in ("capacity", "count") and unit_of(title))
            if name in (listed := names.split()) and (name == whole or not must_be_whole):
                # Beside `Part`, `Part ID` is the one that tells rows apart, and `Part name` is not.
                ending = (whole if name in (whole, _SUFFIX.sub("", whole)) else bare).removeprefix(name)
                return role, 3 * listed.index(name) + (2 if ending in _NAME_ENDINGS else 0 if ending else 1)
    return None


def routing_role(title: str) -> str:
    """Empty if the title is not known."""
    found = role_of(title, ROUTING)
    return found[0] if found else ""


def unit_within(title: str) -> str | None:
    """Anywhere in it, as in `run_minutes_each`."""
    return next((UNIT_NAMED[word] for word in _words(title) if word in UNIT_NAMED and len(word) > 1), None)


def is_numbered(title: str, role: str) -> bool:
    """As `Job 3`, `M1` or `O2`."""
    stem = re.sub(r"[\s_]*\d+$", "", title[:200])
    found = ("step", 0) if stem.casefold() == "o" else role_of(stem, ROUTING)
    return stem != title and found is not None and found[0] == role


@dataclass(frozen=True)
class Header:
    row: Row
    columns: dict[str, int]  # by role
    rivals: list[int]  # further columns of a role that is taken
    unknown: list[int]
    named: Mapping[str, list[int]] = field(default_factory=dict)  # by the user, for each role

    def all_of(self, role: str) -> list[int]:
        return self.named.get(role) or ([self.columns[role]] if role in self.columns else [])

    def without(self, role: str) -> "Header":
        columns = {each: column for each, column in self.columns.items() if each != role}
        return replace(self, columns=columns, rivals=sorted([*self.rivals, self.columns[role]]))

    def titles(self, columns: list[int]) -> str:
        shown = ", ".join(quoted(self.row.cell(column)) for column in columns[:60])
        return shown + (", ..." if len(columns) > 60 else "")

    def other_estimates(self, column: int) -> list[int]:
        """Beside `duration_max`, the `min` of `duration_min` is the least of several estimates, and not a unit."""
        words = _words(self.row.cell(column))
        if "min" not in words:
            return []
        place = words.index("min")
        siblings = [[*words[:place], estimate, *words[place + 1 :]] for estimate in _ESTIMATES]
        return [other for other, title in enumerate(self.row.cells[:2_000]) if _words(title) in siblings]

    @property
    def score(self) -> int:
        return len(self.columns.keys() - {"serial", "setup", "unit"})

    @property
    def found(self) -> str:
        return self.titles([column for column, title in enumerate(self.row.cells) if title])


def header_of(row: Row, vocabulary: Vocabulary, given: Given = ()) -> Header:
    """A role that the user has `given` to a column goes to no other."""
    named = columns_named(row, given)
    taken = {column for own in named.values() for column in own}
    titles = {column: title for column, title in enumerate(row.cells[:2_000]) if title and column not in taken}
    roles = {column: role_of(title, vocabulary) for column, title in titles.items()}
    columns = {role: own[0] for role, own in named.items() if role != "ignore"}
    rivals = []
    for (role, _), column in sorted((role, column) for column, role in roles.items() if role and role[0] != "remark"):
        if columns.setdefault(role, column) != column:
            rivals.append(column)
    return Header(row, columns, sorted(rivals), [column for column, role in roles.items() if not role], named)


def find_header(sheet: Sheet, vocabulary: Vocabulary, given: Given = ()) -> Header:
    """The row near the top that names the most roles; else the first of those that are wide enough to be no title."""
    top = sheet.rows[:TITLE_ROWS]
    if not top:
        raise InputError("the table is empty")
    widths = [sum(map(bool, row.cells)) for row in top]
    wide_enough = [row for row, width in zip(top, widths, strict=True) if width >= min(2, max(widths))]
    return max((header_of(row, vocabulary, given) for row in wide_enough), key=lambda header: header.score)


def delimiter_of(text: str, vocabulary: Vocabulary, given: Given = ()) -> tuple[str, Header] | None:
    """The one under which the top of a text has the best header, with that header."""
    found = []
    for delimiter in DELIMITERS:
        sheet = csv_sheet(text[:100_000], delimiter, most_rows=10 * TITLE_ROWS)
        if any(len(row.cells) > 1 for row in sheet.rows[:TITLE_ROWS]):
            found.append((delimiter, find_header(sheet, vocabulary, given)))
    return max(found, key=lambda each: (each[1].score, len(each[1].row.cells)), default=None)
