"""What an engineer does with the page, on a laptop and on a phone."""

import pytest
from selenium.webdriver import Keys
from selenium.webdriver.support.select import Select

import petripso
from petripso import Operation, Part, Resource, System
from tests.conftest import cell_from
from tests.support import rig_plans as rigs
from tests.support.browser import Page, start_browser

pytestmark = [pytest.mark.long, pytest.mark.parametrize("width", [1280, 375])]

CUT_WITHOUT_A_SIGN = """
    const isCut = (box) => box.scrollWidth > box.clientWidth + 1;
    const hasSign = (box) => box.previousElementSibling.offsetHeight > 0 && box.classList.contains("is-cut");
    return [...document.querySelectorAll(".scroll")].filter((box) => isCut(box) && !hasSign(box)).length;
"""
SHIFT = """
    clock: "06:00"
    time_unit: s
    resources:
      lathe: {setup: 900, down: [{from: 14000, to: 15200}]}
      robot: {travel: {in: 0, lathe: 4, out: 9}}
    parts:
      shaft: {count: 4, route: [robot: 5, lathe: 3000, robot: 5]}
      flange: {count: 4, release: 15200, route: [robot: 5, lathe: 3000, robot: 5]}
"""


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with start_browser(tmp_path_factory.mktemp("profile")) as driver:
        yield driver


@pytest.fixture
def opened(browser, width):
    pages = []

    def open_page(cell, plan):
        petripso.page(cell, plan, "plan.html")
        pages.append(Page(browser, "plan.html", width))
        return pages[-1]

    yield open_page
    pages[-1].check_quiet()


@pytest.fixture
def shift(opened):
    return opened(cell := cell_from(SHIFT), petripso.solve(cell, rounds=1))


@pytest.fixture(scope="module")
def plating_cycle():
    tanks = [f"T{number}" for number in range(1, 13)]
    hoist = Resource("hoist", max_wait=0, travel={name: at for at, name in enumerate(["in", *tanks, "out"])})
    lift = Operation("hoist", 20)
    soaks = (Operation(name, 60 + 10 * number, max_wait=90) for number, name in enumerate(tanks))
    board = Part("board", [[lift, *(step for soak in soaks for step in (soak, lift))]], 2)
    return petripso.cycle(System("plating", [hoist, *map(Resource, tanks)], [board]), mix={"board": 2}, rounds=1)


def go_to(page, text):
    page["#go"].clear()
    page["#go"].send_keys(text, Keys.ENTER)


def test_no_column_is_cut_without_a_sign(opened, plating_cycle, width):
    page = opened(plating_cycle.system, plating_cycle)
    assert page.run(CUT_WITHOUT_A_SIGN) == 0
    assert page.run("return document.documentElement.scrollWidth") <= width
    programme = page["#summary .scroll"]
    assert page.run("return arguments[0].scrollWidth - arguments[0].clientWidth", programme) == 0
    page.run("arguments[0].querySelector('table').style.width = '900px'", programme)
    page.run("return 0")
    assert page.run(CUT_WITHOUT_A_SIGN) == 0 and "sideways" in page["#summary .more"].text


def test_a_cycle_has_one_clock_and_one_numbering(opened, plating_cycle):
    page = opened(plating_cycle.system, plating_cycle)
    for time, _, _, part, *_ in page.rows("summary")[:6]:
        go_to(page, time)
        assert page["#now"].text == time and f"{part} to hoist" in page["#made"].text
    legend = page["#legend"].text
    assert f"the cycle begins at 0\nand ends at {plating_cycle.period}" in legend and "makespan" not in legend
    opening = page["#window"].text
    page["#fit"].click()
    assert page["#window"].text != opening
    page["#cycle"].click()
    assert (page["#window"].text, page["#now"].text) == (opening, "0")


def test_a_followed_part_shows_all_its_waiting_and_its_company(opened):
    page = opened(cell_from(rigs.OVEN), rigs.plan(rigs.BAKES))
    Select(page["#follow"]).select_by_index(1)
    # It arrives at 0 for a work of 4, which ends with that of its batch at 15.
    assert page.rows("journey")[0][2:] == ["0", "15", "11", "In one batch with B"]
    page = opened(cell_from(rigs.BENCH), rigs.plan(rigs.GLUES))
    Select(page["#follow"]).select_by_visible_text("B #1")
    assert any(row[4] and row[5] == "Meets L #1 at glue" for row in page.rows("journey"))


def test_a_pick_or_a_place_names_its_part(opened):
    page = opened("cluster_tool", petripso.solve("cluster_tool", rounds=1))
    script = """
        const places = lanes.flatMap((lane) => lane.spans).filter((span) => span.kind === "place");
        const bars = lanes.flatMap((lane) => lane.bars);
        const others = (span) => bars.filter((bar) => bar.place && bar.copy !== span.copy);
        const isShared = (span) => others(span).some((bar) => bar.start < span.start && span.end < bar.leave);
        const place = places.find(isShared);
        return [place.start, place.copy.label];
    """
    time, wafer = page.run(script)
    go_to(page, str(time))
    rows = page.rows("holdings")
    assert any(state.startswith(f"place of {wafer} at") for _, _, state in rows)
    in_grippers = {part: state for lane, part, state in rows if "gripper" in lane and part}
    assert in_grippers.pop(wafer).startswith("is being placed")
    assert [state.split()[0] for state in in_grippers.values()] in (["waits"], ["is"])
    assert not any("works" in state or "placed" in state for state in in_grippers.values())


def test_every_mark_has_a_tooltip_and_the_keys_reach_it(shift, opened):
    shift.point(14_600, 0).perform()
    assert shift["#tip"].text.startswith("Down\nOn lathe\nFrom 09:53:20 to 10:13:20")
    tips = tips_by_keys(shift, 12)
    assert {"Down", "Set-up for flange #1"} <= tips
    page = opened(cell_from(rigs.ARM), rigs.plan(rigs.SWAP))
    assert {"Pick", "Place", "Switch", "Trip"} <= {tip.split()[0] for tip in tips_by_keys(page, 20)}


def tips_by_keys(page, count):
    """Returns the first lines of the tooltips along the first lane."""
    page["#chart"].send_keys(Keys.ESCAPE)
    tips = set()
    for _ in range(count):
        page["#chart"].send_keys(Keys.ARROW_RIGHT)
        tips.add(page["#tip"].text.partition("\n")[0])
    return tips


def test_a_time_can_be_typed_or_clicked(shift):
    go_to(shift, "10:15")
    assert shift["#now"].text == "10:15:00"
    go_to(shift, "noon")
    assert shift["#now"].text == "10:15:00" and shift["#refusal"].text.startswith("Type a time from 06:00:00 to")
    shift.point(20_000, -1).click().perform()
    assert shift.run("return view.now") == pytest.approx(20_000, abs=150) and not shift["#refusal"].text


def test_zooming_goes_to_the_sliders_time_and_makes_the_slider_finer(shift):
    go_to(shift, "07:15:00")
    for _ in range(8):
        shift["#zoom-in"].click()
    least, most = (float(shift["#time"].get_attribute(key)) for key in ("min", "max"))
    assert least < 4500 < most < least + 120
    shift["#time"].send_keys(Keys.ARROW_RIGHT)
    assert shift["#now"].text == "07:15:01"


def test_zooming_and_the_next_move_keep_to_the_followed_part(shift):
    Select(shift["#follow"]).select_by_visible_text("flange #2")
    times = [row[2] for row in shift.rows("journey")]
    for _ in range(2):
        shift["#next-move"].click()
    assert shift["#now"].text == times[2]
    for _ in range(5):
        shift["#zoom-in"].click()
    assert shift.run("return view.start < view.now && view.now < view.end")


def test_the_tooltip_covers_no_control_and_goes_when_the_slider_moves(shift):
    is_within = "return byId('tip').getBoundingClientRect().bottom <= byId('time').getBoundingClientRect().top"
    shift.tap(1_500, 0)
    assert shift["#tip"].text.startswith("shaft #1") and shift.run(is_within)
    shift.run("slider.value = 2000; slider.dispatchEvent(new Event('input'))")
    assert not shift["#tip"].text


def test_escape_lets_go_anywhere(shift):
    Select(shift["#follow"]).select_by_index(1)
    shift["#time"].send_keys(Keys.ESCAPE)
    assert not shift["#journey"].is_displayed()


def test_after_back_the_list_names_the_followed_part_or_none(shift):
    Select(shift["#follow"]).select_by_index(2)
    shift.run("addEventListener('unload', () => {})")  # Then the browser loads the page afresh.
    shift.browser.get("about:blank")
    shift.browser.back()
    listed, followed = shift.run("return [byId('follow').value, String(view.followed?.index ?? '')]")
    assert listed == followed


def test_a_meeting_and_the_makespan_look_different(opened):
    page = opened(cell_from(rigs.BENCH), rigs.plan(rigs.GLUES))
    swatches = "return [...byId('legend').children].map((item) => [item.textContent, item.firstChild.toDataURL()])"
    looks = {text.split()[0]: picture for text, picture in page.run(swatches)}
    assert looks["meeting"] != looks["makespan"]
