"""The interactive page, in a real headless browser."""

import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.support.select import Select

import petripso
from tests.conftest import cell_from, write
from tests.support import rig_plans as rigs
from tests.support.browser import Page, start_browser
from tests.support.ruled_plan import RULED, long_plan
from tests.support.shown_plans import CELL, PLAN

HOSTILE = "</script><img src=x>"


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with start_browser(tmp_path_factory.mktemp("profile")) as driver:
        yield driver


@pytest.fixture
def page(browser, command):
    command("gantt", write("cell.yaml", CELL), write("plan.csv", PLAN), "-o", "plan.html", "--clock", "06:00")
    yield (opened := Page(browser, "plan.html"))
    opened.check_quiet()


def test_it_shows_the_chart_and_the_summary(page):
    assert page["h1"].text.startswith("cell: makespan 317 (5 h 17 min)")
    assert (page.colour(100, 0), page.colour(100, 2)) == ("#0072b2", "#f3f3f3")
    assert "arm > lathe > lathe > arm" in page["#summary"].text


def test_zoom_and_pan(page):
    page["#zoom-in"].click()
    assert page["#window"].text == "07:20:00 to 10:00:00"
    page["#pan-left"].click()
    assert page["#window"].text == "06:00:00 to 08:40:00"
    page.point(120, 0).click_and_hold().move_by_offset(
        page.offset(60, 0)[0] - page.offset(120, 0)[0], 0
    ).release().perform()
    assert page["#window"].text == "07:00:00 to 09:40:00"
    page["#fit"].click()
    before = page.offset(300, 0)
    ActionChains(page.browser).scroll_from_origin(ScrollOrigin.from_element(page["#chart"], *before), 0, -800).perform()
    assert page.run("return view.end - view.start") < 100
    assert page.offset(300, 0) == pytest.approx(before, abs=8)


def test_pointing_and_following(page):
    page.point(200, 1).perform()
    assert page["#tip"].text.splitlines() == [
        "=pin #2",
        "Step 3 of 4, on lathe (2)",
        "Works from 06:12:00 to 11:12:00 (300 min)",
        "Waits 2 min, and leaves at 11:14:00",
    ]
    page.point(200, 1).click().perform()
    assert [row[1] for row in page.rows("journey")] == ["arm", "lathe (2)", "lathe (2)", "arm"]
    assert page.colour(100, 1) == "#0072b2" != page.colour(100, 0)
    Select(page["#follow"]).select_by_visible_text("=pin #1")
    assert page.colour(100, 0) == "#0072b2" != page.colour(100, 1)


def test_the_slider(page):
    page["#time"].send_keys(Keys.ARROW_RIGHT * 6)
    assert page["#now"].text == "06:06:00"
    assert page.rows("holdings") == [
        ["lathe (1)", "=pin #1", "works until 06:07:00"],
        ["lathe (2)", "", "free"],
        ["arm", "=pin #2", "waits until 06:07:00"],
        ["operator", "=pin #1", "held until 06:07:00"],
    ]
    assert page.rows("next")[1] == ["06:07:00", "=pin #2", "arm", "lathe (2)"]
    for _ in range(4):
        page["#next-move"].click()
    assert page.rows("holdings")[2] == ["arm", "", "empty trip until 11:12:00"]
    assert page["#made"].text == "Moving at 11:10:00: =pin #1 to out."
    page["#time"].send_keys(Keys.END)
    assert page["#next h2"].text == "All parts are out"


def test_the_keyboard_alone(page):
    page["#chart"].send_keys(Keys.ARROW_RIGHT, Keys.ARROW_RIGHT, Keys.ARROW_DOWN)
    assert page["#tip"].text.startswith("=pin #2\nStep 2 of 4")
    page["#chart"].send_keys(Keys.ENTER, "0", "+")
    assert (page["#journey h2"].text, page["#window"].text) == ("=pin #2", "06:04:00 to 08:44:00")
    page["#chart"].send_keys(Keys.ESCAPE)
    assert not page["#journey"].is_displayed()


def test_names_stay_text(browser):
    names = {"=pin": HOSTILE, "operator": "<!--<script>$data", "time_unit: min": "name: '</title><b>'\ntime_unit: <i>"}
    text = CELL
    for old, new in names.items():
        text = text.replace(old, new if ":" in old else f"'{new}'")
    petripso.gantt(cell := cell_from(text), petripso.solve(cell, rounds=1), "plan.html")
    page = Page(browser, "plan.html")
    page["#chart"].send_keys(Keys.ARROW_RIGHT, Keys.ENTER)
    assert all(HOSTILE in page[each].text for each in ("#tip", "#legend", "#summary", "#journey", "#next", "#follow"))
    assert browser.title == "</title><b>" and "<!--<script>$data" in page["#holdings"].text
    assert page.run("return document.querySelectorAll('img, b, i, script').length") == 2
    page.check_quiet()


def test_it_has_all_that_the_picture_has(browser):
    schedule = petripso.solve(cell := cell_from(RULED), rounds=1)
    petripso.page(cell, schedule, "plan.html", replanned=1)
    in_picture = {text.get_text() for text in petripso.gantt(cell, schedule, replanned=1).legends[0].get_texts()}
    assert in_picture < {*Page(browser, "plan.html")["#legend"].text.splitlines()}


def test_a_pause_is_no_work_and_a_hold_outlasts_its_step(browser):
    cell = cell_from("""
        resources: {saw: {down: [{from: 2, to: 32}]}, mill: 1, pallet: 1, operator: unlimited}
        parts: {a: {with: pallet, route: [saw: {time: 10, with: operator}, mill: 10]}}
    """)
    petripso.page(
        cell, petripso.verify(cell, write("plan.csv", "part,resource,start,end\na,saw,0,40\na,mill,40,50")), "a.html"
    )
    page = Page(browser, "a.html")
    page.point(20, 0).perform()
    assert "Works from 0 to 40 (10)\nDowntime pauses it for 30" in page["#tip"].text
    assert page.rows("holdings")[2:] == [["pallet", "a", "held until 50"], ["operator", "a", "held until 40"]]


@pytest.mark.parametrize(
    ("text", "moves", "time", "lane", "tip"),
    [
        (
            rigs.OVEN,
            rigs.BAKES,
            12,
            0,
            "In one batch with B\nArrives at 0, and waits for the others\nWorks from 9 to 15 (4)",
        ),
        (rigs.BENCH, rigs.GLUES, 10, 0, "Meets L #1 at glue"),
        (rigs.ARM, rigs.SWAP, 30, 2, "A #1\nStep 3 of 3, on r, gripper 2"),
    ],
)
def test_it_shows_who_shares_a_batch_a_meeting_or_an_arm(browser, text, moves, time, lane, tip):
    petripso.page(cell := cell_from(text), rigs.plan(moves), "plan.html")
    page = Page(browser, "plan.html")
    page.point(time, lane).perform()
    assert tip in page["#tip"].text
    in_picture = {text.get_text() for text in petripso.gantt(cell, rigs.plan(moves)).legends[0].get_texts()}
    assert in_picture < {*page["#legend"].text.splitlines()}
    page.check_quiet()


def test_two_thousand_parts_on_a_narrow_screen(browser):
    petripso.page(*long_plan(2_000), "plan.html", since=15_000, until=15_050)
    page = Page(browser, "plan.html", width=360)
    assert page.run("return document.documentElement.scrollWidth") <= 360
    page.point(15_016, 1).perform()
    assert page["#tip"].text.startswith("pin #1502\nStep 2 of 2, on b\nWorks from 15014 to 15019 (5 s)")
    page.check_quiet()
