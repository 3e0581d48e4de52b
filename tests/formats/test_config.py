import codecs
import re
from dataclasses import replace

import pytest

import petripso
from petripso import InputError, Settings
from petripso.errors import unknown
from petripso.formats.systems.config_writer import config_text
from petripso.formats.systems.sources import bundled_configs
from tests.conftest import write
from tests.support.systems import random_system, system

CLEAN = """name: cell
resources: {m1: 2, m2: 1}
parts:
  J1:
    count: 10
    route: [m1: 10, m2: 2]
"""
CELL = system({"m1": 2, "m2": 1}, (10, "m1 10, m2 2"), name="cell")


def load(content):
    return petripso.load(write("cell.yaml", content))


def test_the_whole_format():
    config = load("""
resources: {a: 2, b: 1, shelf: unlimited}
parts:
  J1: {route: [a: 1.5, shelf: 0, {a: 3, b: 4}]}
  J2: {count: 0, routes: [[a: 1], [b: 2, b: 3]]}
pso: {particles: 5, iterations: 7, c1: 1.5, inertia: [[0.9, 0.4]], velocity: [-1, 2]}
experiment: {algorithms: [mpso, random], seeds: 3, policy: paper}
""")
    capacities = {"a": 2, "b": 1, "shelf": None}
    assert config.system == system(capacities, (1, "a 1.5, shelf 0, a 3|b 4"), (0, "a 1", "b 2, b 3"), name="cell")
    swarm = Settings(particles=5, iterations=7, c1=1.5, inertia=[(0.9, 0.4)], velocity=(-1, 2))
    assert config.settings == replace(swarm, algorithms=("mpso", "random"), seeds=3, policy="paper")


def test_the_defaults_are_the_papers_but_for_the_policy():
    assert load(CLEAN).settings.iteration_limit == 10_000
    assert replace(load(CLEAN).settings, iterations=10_000, policy="paper") == petripso.load("fms_c2").settings


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + CLEAN.encode(),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("  ", "\xa0\xa0"),
        "---\n" + CLEAN + "...\n",
        CLEAN.replace("10", "'10'"),
        CLEAN.replace("10", "010"),
        CLEAN.replace("10", "1e1"),
        CLEAN.replace("2}", "2.0}").replace(": 2", ": 2.0"),
        CLEAN.replace("resources", "Resources").replace("count", "COUNT"),
        CLEAN.replace("count: 10", "count: &ten 10").replace("m1: 10", "m1: *ten"),
        "start: &start [m1: 10]\n" + CLEAN.replace("m1: 10", "*start"),
        "usual: &usual {count: 10, route: [m1: 99]}\n" + CLEAN.replace("count: 10", "<<: *usual"),
        CLEAN.replace(" [m1: 10, m2: 2]", "\n      - m1: 10\n      - m2: 2"),
        CLEAN + "pso:\n",
        "```yaml\n" + CLEAN + "```\n",
    ],
)
def test_an_ordinary_file_reads_like_a_clean_one(content):
    assert load(content).system == CELL


@pytest.mark.parametrize("name", ["no", "on", "7", "007", "null", "1e3", "锯床", "1:30"])
def test_a_name_stays_text(name):
    assert load(CLEAN.replace("m1", name)).system.resources[0].name == name


@pytest.mark.parametrize(
    ("name", "encoding"),
    [(name, "cp1252") for name in ("Fräse", "Größe", "Ölbad", "estação", "Tür Süd", "Ofen 200°", "PRÜFUNG", "é")]
    + [(name, "gbk") for name in ("锯床", "机器人1", "A车床", "铣", "镗床", "加工中心", "涂装", "淬火", "機器", "抛丸")]
    + [(name, page) for name in ("Станок", "токарный", "ПРЕСС", "Робот 1", "печь") for page in ("cp1251", "koi8_r")]
    + [(name, "cp932") for name in ("旋盤", "ロボット", "フライス盤", "洗浄機")]
    + [("フライス盤", "euc_jp")]
    + [(name, "cp949") for name in ("선반", "로봇", "밀링1", "세척기", "벼꽂몹롓깻뿌돎보냅뢸쁨갉")],
)
def test_a_legacy_code_page_is_read_and_announced(name, encoding, caplog):
    assert load(CLEAN.replace("m1", name).encode(encoding)).system.resources[0].name == name
    assert "is not UTF-8 and was read as" in caplog.text


@pytest.mark.parametrize("name", ["Fräse", "Ä", "λ", "Станок", "Ł1", "PRÜFUNG", "锯床"])
def test_utf8_is_never_taken_for_gbk(name):
    assert load(CLEAN.replace("m1", name)).system.resources[0].name == name


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("count", "cuont", 5, "unknown key 'cuont'; did you mean 'count'"),
        ("name: cell", "name: cell\nexperimnt: &a {seeds: 2}", 2, "did you mean 'experiment'"),
        ("[m1: 10", "[M1: 10", 6, "unknown resource 'M1'; did you mean 'm1'"),
        ("m2: 1}", "m2: 1, m2: 3}", 2, "duplicate key 'm2'"),
        ("count: 10", "count: 10\n    Count: 3", 6, "duplicate key"),
        ("    count", "\tcount", 5, "tab"),
        ("count: ", "count：", 5, "full-width colon"),
        ("J1:", "J1：", 4, "full-width colon"),
        ("parts:", "parts：", 3, "full-width colon"),
        ("m1: 10", "m1：10", 6, "full-width colon"),
        ("10, m2", "10，m2", 6, "full-width comma"),
        ("2, m2", "2， m2", 2, "full-width comma"),
        ("m1: 10", "m1: 10,5", 6, "decimal comma"),
        ("m1: 10", "{m1: 10,5}", 6, "decimal comma"),
        (" [m1: 10, m2: 2]", "\n      - m1: 10,5", 7, "with a comma"),
        ("m1: 10", "m1: 1:30", 6, "clock time"),
        ("m1: 10", "m1:10", 6, "space after the colon"),
        ("[m1: 10, m2: 2]", "{m1: 10, m2: 2}", 6, "one mapping"),
        ("route:", "routes:", 6, "for the one route of J1, write route"),
        ("count", "due_date", 5, "did you mean 'due'"),
        ("name: cell", "Here it is:\n```yaml", 2, "Markdown fence"),
        ("[m1: 10, m2: 2]", "[[m1: 10], [m2: 2]]", 6, "under 'routes'"),
        ("[m1: 10, m2: 2]", "[]", 4, "at least one step"),
        ("m1: 10", "m1: -3", 6, "must not be negative"),
        ("m1: 10", "m1: .inf", 6, "finite"),
        ("m1: 10", "m1: 1e999", 6, "finite"),
        ("m1: 10", "m1: ", 6, "is missing"),
        ("m1: 10", "m1", 6, "is missing"),
        ("m1: 10", "m1: 10 min", 6, "must be a number"),
        ("m1: 10", "m1: 1.00000000000000000001", 6, "more digits"),
        ("m2: 1}", "m2: 0}", 2, "at least 1"),
        ("m2: 1}", "m2: 1.5}", 2, "whole number"),
        ("count: 10", "count: 0", 3, "no parts"),
        ("count: 10", "count: yes", 5, "must be a number"),
        ("name: cell", "name: !!python/name:os.system cell", 1, "tag"),
        ("name: cell", 'name: "a\\0b"', 1, "control character"),
        ("name: cell", "name: &a [*a]", 1, "alias"),
        ("name: cell", "format: 2", 1, "upgrade"),
        ("name: cell", "name: cell\n---", 3, "second YAML document"),
        ("name: cell", "pso: {particles: 0}", 1, "at least 1"),
        ("name: cell", "pso: {velocity: [5, -5]}", 1, "low to high"),
        ("name: cell", "experiment: {policy: exakt}", 1, "did you mean 'exact'"),
        ("name: cell", "experiment: {algorithms: ['os:system']}", 1, "never names code"),
        ("name: cell", "experiment: {iterations: 5}", 1, "belongs under 'pso'"),
        ("name: cell", "published: {best: 3}", 1, "source"),
        ("count: 10", "count: 50000", 3, "too many moves"),
        ("m1: 10", "m1: 999999999999999", 3, "total time"),
        ("m1: 10", "m1: 0.0000000001", 6, "decimal places"),
        ("name: cell", "name: " + "[" * 100_000, 1, "nesting"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_wrong_file_gets_its_line_and_cause(old, new, line, cause):
    with pytest.raises(InputError, match=f"^cell.yaml, line {line}: .*{cause}"):
        load(CLEAN.replace(old, new))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("# nothing\n", "nothing but comments"),
        ("resources: {a: 1}\n", "no parts"),
        (b"PK\x03\x04\x14\x00", "not a text file"),
        (CLEAN.replace("m1", "Станок").encode("cp866"), "save the file as UTF-8"),
        ("#" * 2_000_001, "limit of 2 MB"),
        ("a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(30)), "aliases expanded"),
        (
            "resources: {" + ", ".join(f"m{n}: 1" for n in range(1001)) + "}\nparts: {a: {route: [m1: 1]}}",
            "many resources",
        ),
    ],
    ids=lambda value: str(value)[:20],
)
def test_an_unusable_file_is_refused(content, cause):
    with pytest.raises(InputError, match=f"^cell.yaml.*{cause}"):
        load(content)


@pytest.mark.parametrize(
    ("route", "warns"),
    [
        ("[{m1: 1, m2: 2}]", True),
        ("\n      - m1: 1\n        m2: 2\n      - m1: 3", True),
        ("[{m1: 1, m2: 2}, m1: 3]", False),
    ],
)
def test_a_choice_that_may_be_a_slip_is_pointed_out(route, warns, caplog):
    load(CLEAN.replace("[m1: 10, m2: 2]", route))
    assert ("any one of m1 or m2" in caplog.text) == warns


def test_a_net_past_the_limit_is_refused():
    wide = "|".join(f"m{n} 1" for n in range(500))
    with pytest.raises(InputError, match="too many transitions"):
        petripso.solve(system({f"m{n}": 1 for n in range(500)}, (1, f"{wide}, {wide}")))


def test_a_folder_and_a_missing_file_are_named(tmp_path):
    with pytest.raises(InputError, match="folder"):
        petripso.load(tmp_path)
    with pytest.raises(InputError, match="did you mean the bundled 'fms_c2'"):
        petripso.load("configs/fms_c2.yaml")


@pytest.mark.parametrize(
    ("name", "advice"), [("cell", "did you mean 'cell.yaml'"), ("In1", "the bundled 'In01'"), ("fmsc2", "'fms_c2'")]
)
def test_a_near_miss_is_pointed_to_the_right_system(name, advice):
    write("cell.yaml", CLEAN)
    with pytest.raises(InputError, match=advice):
        petripso.load(name)


def test_a_key_gets_no_far_fetched_correction():
    assert "did you mean" not in unknown("key", "due", ["count", "route"])


@pytest.mark.parametrize(
    ("top", "route", "unused"),
    [
        ("downtime: {m1: &lunch [[4, 9]], m2: *lunch}", "m1: 10", ["downtime"]),
        ("steps: {a: &a [m1: 10], b: &b [m1: 3]}", "*a", []),
        ("first: &a 10\nsecond: &b [m1: *a]\nthird: &c [*a]", "*b", ["third"]),
    ],
)
def test_a_key_whose_anchors_reach_nothing_is_pointed_out(top, route, unused, caplog):
    load(top + "\n" + CLEAN.replace("m1: 10", route))
    assert re.findall(r"'(\w+)' is no key of a config", caplog.text) == unused


def test_a_resource_that_no_route_uses_is_pointed_out(caplog):
    load(CLEAN.replace("m2: 1}", "m2: 1, robot: 1}"))
    assert "no route uses robot" in caplog.text


def test_written_yaml_loads_back_equal():
    names = ["no", "7", "a: b", "<<", "锯床：1", "*x", "=1+1", "#", "'", "a,\xa0b", "1e3", "unlimited"]
    odd = [replace(CELL, name=name, resources=[*CELL.resources, petripso.Resource(name)]) for name in names]
    tiny = system({"a": 1}, (1, "a 0.00000001"))
    for config in map(petripso.load, [*bundled_configs(), *odd, tiny, *map(random_system, range(50))]):
        assert load(config_text(config)) == config
