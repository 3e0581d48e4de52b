import itertools
import shutil
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.t2CharStringPen import T2CharStringPen

import petripso
from petripso.model.timeline import stays, usage
from petripso.reports.common import canvas
from petripso.reports.schedules.gantt import draw_gantt
from tests.conftest import cell_from
from tests.support.ruled_plan import RULED, long_plan
from tests.support.schedule_files import CELL, EXPECTED
from tests.support.systems import random_system


def renamed(*names):
    cell = petripso.load("small").system
    return replace(cell, parts=[replace(part, name=name) for part, name in zip(cell.parts, names, strict=True)])


@pytest.mark.long
def test_bars_on_a_lane_never_overlap():
    for cell in (random_system(seed, most_count=4) for seed in range(20)):
        found = sorted(
            stays(petripso.solve(cell, rounds=1)), key=lambda stay: (stay.resource, stay.unit, stay.start_order)
        )
        assert all(stay.unit <= (cell.capacities[stay.resource] or stay.unit) for stay in found)
        for one, other in itertools.pairwise(found):
            assert (one.resource, one.unit) != (other.resource, other.unit) or one.leave <= other.start


def test_busy_blocked_and_idle_shares():
    a, b = usage(CELL, petripso.Schedule(EXPECTED))
    assert (a.busy, a.blocked, a.idle) == pytest.approx((3 / 5.5, 0.5 / 5.5, 2 / 5.5))
    assert (b.busy, b.blocked, b.idle) == pytest.approx((4 / 5.5, 0, 1.5 / 5.5))


@pytest.mark.long
@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.SVG", b"<?xml"), ("a.pdf", b"%PDF")])
def test_the_extension_chooses_the_format(command, small_schedule, name, start):
    petripso.save(small_schedule, "plan.csv")
    assert command("gantt", "small", "plan.csv", "-o", name).exit_code == 0
    assert Path(name).read_bytes().startswith(start)


def test_names_stay_text():
    cell = renamed("$x^{$ <b>", "_hidden")
    draw_gantt(cell, petripso.solve(cell, rounds=1), Path("a.svg"))
    texts = {text.text for text in ElementTree.parse("a.svg").findall(".//{*}text")}
    assert {"$x^{$ <b>", "_hidden", "blocked", "r1 (2)"} <= texts


def test_a_users_own_settings_do_not_turn_ticks_into_markup(small_schedule):
    with matplotlib.rc_context({"axes.formatter.use_mathtext": True, "text.usetex": True, "svg.fonttype": "path"}):
        petripso.gantt("small", small_schedule).savefig("later.svg")
        petripso.gantt("small", small_schedule, "at_once.svg")
    for name in ("later.svg", "at_once.svg"):
        texts = {text.text for text in ElementTree.parse(name).findall(".//{*}text")}
        assert {"0", "10", "makespan 12"} <= texts
        assert not any("$" in text for text in texts)


def test_a_missing_font_is_reported_once(monkeypatch, caplog, recwarn):
    monkeypatch.setattr(canvas.font_manager, "findSystemFonts", list)
    canvas._warn_of_missing_font.cache_clear()
    cell = renamed("锯床", "J2")
    for name in ("a.png", "b.png"):
        draw_gantt(cell, petripso.solve(cell, rounds=1), Path(name))
    assert caplog.text.count("fonts-noto-cjk") == 1
    assert not [warning for warning in recwarn if "Glyph" in str(warning.message)]


def test_the_chart_shows_the_rules():
    cell = cell_from(RULED)
    figure = petripso.gantt(cell, petripso.solve(cell, rounds=1))
    labels = {text.get_text() for text in figure.legends[0].get_texts()}
    assert {"set-up", "empty trip", "down", "held with", "due", "late"} <= labels
    assert {round(text.get_position()[1]) for text in figure.axes[0].texts if text.get_text() == "A"} == {0, 1, 2}


def test_the_summary_gives_exits_lateness_and_lost_time():
    # B works from 0 to 4 with its pause, the set-up takes until 6, and A works until 9.
    cell = cell_from(RULED)
    rows = [line.split() for line in petripso.describe(petripso.solve(cell, rounds=1), system=cell).splitlines()]
    assert ["A", "9", "9", "1", "1", "of", "1", "8"] in rows
    assert ["B", "4", "4", "99", "0", "of", "1", "-95"] in rows
    assert ["m", "1", "67%", "0%", "22%", "11%", "0%"] in rows
    assert ["o", "1", "33%", "0%", "-", "-", "67%"] in rows


def test_a_window_on_the_clock():
    (axes,) = petripso.gantt(*long_plan(100), clock="06:00", since="06:01", until=180, replanned=90).axes
    assert axes.get_xlim() == (60, 180)
    assert (
        dict(zip(axes.get_xticks(), (label.get_text() for label in axes.get_xticklabels()), strict=True))[120]
        == "06:02:00"
    )
    assert {text.get_text().removeprefix("pin #") for text in axes.texts} == {str(copy) for copy in range(7, 19)}
    assert "replanned at 06:01:30" in {text.get_text() for text in axes.figure.legends[0].get_texts()}


def test_a_very_long_schedule_gets_an_overview_and_shows_progress():
    shares = []
    figure = petripso.gantt(*long_plan(2_000), on_progress=shares.append)
    assert [axes.get_title("left") for axes in figure.axes] == ["The whole", "Its beginning", "Its end"]
    assert shares == sorted(shares) and len(set(shares)) > 3 and shares[-1] == 1


def test_a_curve_that_ends_early_is_explained():
    def legend(kind):
        return figures[f"fms_c2-{kind}"].legends[0].get_title().get_text()

    figures = petripso.report(petripso.run("fms_c2", seeds=1, iterations=20, inertia=(1, 1), jobs=1)).figures
    assert legend("convergence") == ""
    assert "A dot marks where runs ended" in legend("convergence-all")  # PSO has made half the evaluations


def font_with_cff_outlines(character):
    builder, pen = FontBuilder(1000, isTTF=False), T2CharStringPen(600, None)
    pen.moveTo((0, 0))
    pen.lineTo((500, 0))
    pen.lineTo((0, 500))
    pen.closePath()
    builder.setupGlyphOrder(names := [".notdef", "only"])
    builder.setupCharacterMap({ord(character): "only"})
    builder.setupCFF("Outlined", {}, dict.fromkeys(names, pen.getCharString()), {})
    builder.setupHorizontalMetrics(dict.fromkeys(names, (600, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Outlined", "styleName": "Regular", "psName": "Outlined"})
    builder.setupOS2()
    builder.setupPost()
    builder.save("outlined.otf")
    return str(Path("outlined.otf").absolute())


@pytest.mark.parametrize(("name", "is_embedded_as_truetype"), [("\ue123", False), ("saw", True)], ids=["CFF", "Latin"])
def test_a_pdf_declares_only_truetype_as_truetype(monkeypatch, name, is_embedded_as_truetype):
    monkeypatch.setattr(canvas.font_manager, "findSystemFonts", lambda: [font_with_cff_outlines("\ue123")])
    monkeypatch.setattr(canvas.font_manager.fontManager, "ttflist", list(canvas.font_manager.fontManager.ttflist))
    cell = renamed(name, "J2")
    petripso.gantt(cell, petripso.solve(cell, rounds=1), "chart.pdf")
    assert (b"/FontFile2" in Path("chart.pdf").read_bytes()) == is_embedded_as_truetype


def test_the_summary_tells_lateness_from_tardiness_and_works_nothing_out_twice(monkeypatch):
    cell = cell_from("resources: {m: {setup: 1}}\nparts: {A: {count: 2, due: 1, weight: 3, route: [m: 5]}}")
    schedule = petripso.solve(cell, rounds=1)
    monkeypatch.setattr("petripso.model.timeline.steps.replay", None)
    text = " ".join(petripso.describe(schedule, system=cell).split())
    assert all(words in text for words in ("tardiness 39", "Largest lateness", "2 of 2 9", "adds up the lateness"))


def test_a_familys_regular_weight_is_preferred(monkeypatch):
    files = [shutil.copy(font_with_cff_outlines("\ue123"), f"Sans-{weight}.otf") for weight in ("Bold", "Regular")]
    monkeypatch.setattr(canvas.font_manager, "findSystemFonts", lambda: files)
    monkeypatch.setattr(canvas.font_manager.fontManager, "addfont", lambda file: None)
    assert canvas._fonts_for("\ue123")["Outlined"] == "Sans-Regular.otf"
