import json

import pytest

import petripso
from petripso import InputError
from tests.conftest import write
from tests.support.shop_files import FLEXIBLE, LIBRARY, STANDARD, TAILLARD
from tests.support.systems import system

SHOP = system({"M0": 1, "M1": 1, "M2": 1}, (1, "M0 5, M1 0, M2 7"), (1, "M2 4, M0 6, M1 3"), name="shop")
BOTH = "1 3\n1 1 2 2\n"
FROM_ONE = system({"M1": 1, "M2": 1, "M3": 1}, (1, "M1 5, M2 1, M3 7"), (1, "M3 4, M1 6, M2 3"), name="shop")
FLOW = system({"M1": 1, "M2": 1, "M3": 1}, (1, "M1 5, M2 1, M3 7"), (1, "M1 4, M2 6, M3 3"), name="shop")


def load(content, **options):
    return petripso.load(write("shop", content), **options).system


@pytest.mark.parametrize(
    "content",
    [
        STANDARD,
        STANDARD.replace(" ", "\t").replace("\n", " \r\n\r\n"),
        STANDARD.encode("utf-16"),
        "# a comment: yes\n" + STANDARD.rstrip(),
        "Instance 7: my shop, 2 x 3\n\n" + STANDARD,
        "job,machine,time\n" + STANDARD,
        "jobs, machines\n" + STANDARD,
        "job\tmachine\n" + STANDARD,
        " instance ash\n +++++\n a shop\n" + STANDARD + " +++++\n",
        STANDARD.replace("7\n", "7 -1 -1\n").replace("1 3\n", "1 3 -1\n"),
        STANDARD.replace(" ", ","),
        STANDARD.replace(" ", "; "),
        STANDARD.replace("2 3\n", "2\n3\n"),
        STANDARD.replace("2 3\n", "2 3 18\n"),
        STANDARD[4:],
        "job  machine  dur\n---  ---\n0  0 5 1 0 2 7\n1  2 4 0 6 1 3\n",
    ],
)
def test_standard(content):
    assert load(content) == SHOP


def test_machines_keep_their_numbers():
    assert load("1 2\n1 5 2 6\n") == system({"M1": 1, "M2": 1}, (1, "M1 5, M2 6"), name="shop")


def test_flexible_from_one_and_from_zero():
    assert load(FLEXIBLE) == system({"M1": 1, "M2": 1}, (1, "M1 5|M2 4, M2 7"), (1, "M1 9"), name="shop")
    from_zero = system({"M0": 1, "M1": 1}, (1, "M0 5|M1 4, M1 7"), (1, "M0 9"), name="shop")
    assert load("2 2\n2 2 0 5 1 4 1 1 7\n1 1 0 9\n") == from_zero


def test_a_file_that_fits_both_forms_equally_needs_the_option():
    with pytest.raises(InputError, match="--form"):
        load("2 3\n1 1 2 2\n1 1 2 5\n")
    assert [len(load(BOTH, form=form).parts[0].routes[0]) for form in ("standard", "flexible")] == [2, 1]


def test_an_absurd_standard_reading_gives_way(no_warning):
    assert load("1 3\n3 1 1 2 1 2 3 1 3 3\n") == system(
        dict.fromkeys(["M1", "M2", "M3"], 1), (1, "M1 2, M2 3, M3 3"), name="shop"
    )


@pytest.mark.parametrize(
    "content",
    [
        TAILLARD,
        "2 3\n5 1 7\n4 6 3\n1 2 3\n3 1 2\n",
        "2 3\n1 2 3\n3 1 2\n5 1 7\n4 6 3\n",
        "2 3\nMachines\n1 2 3\n3 1 2\nTimes\n5 1 7\n4 6 3\n",
        TAILLARD.partition("\n")[2],
    ],
)
def test_a_matrix_of_times_and_one_of_machines(content):
    assert load(content) == FROM_ONE


@pytest.mark.parametrize(
    ("content", "form"),
    [
        (
            "number of jobs, number of machines :\n2 3 873654221 20 12\nprocessing times :\n5 4\n1 6\n7 3\n",
            None,
        ),
        ("2 3\n5 1 7\n4 6 3\n", "flow"),
        ("2 3\n5 4\n1 6\n7 3\n", "flow"),
        ("2 3\n5 4\n1 6\n7 3\n", "flow-by-machine"),
        ("5 1 7\n4 6 3\n", "flow"),
        ("5 4\n1 6\n7 3\nnumber of jobs, number of machines :\n2 3 873654221 20 12\n", "flow"),
        ("5 4\n1 6\n7 3\n", "flow-by-machine"),
    ],
)
def test_a_flow_shop(content, form):
    assert load(content, form=form) == FLOW


@pytest.mark.parametrize(
    ("content", "options", "warning"),
    [
        ("2 4\n3 7 2 5\n1 6 4 9\n", [], "--form flow"),
        ("2 2\n5 1\n4 6\n", ["--form", "flow"], "--form flow-by-machine"),
        ("2 6\n1 2 0 4 3 5\n1 3 0 4 3 5\n", [], "(--form flexible) with a slip on line 3"),
        (STANDARD, [], "--drop-zeros"),
        (STANDARD[:-5], [], "line 3: the last job alone has only 2 of 3 steps"),
        ("2 2\n0 5 1 2 9 0 80\n1 4 0 6 1 0 70\n", [], "the last 3 of each row's numbers are left out"),
        ("2 2\n0 5 1 2 0 80\n1 4 0 6 1 70\n", [], "if they are dates or weights"),
        (TAILLARD.replace("Times", "processing times :"), [], "open shops"),
    ],
)
def test_a_doubt_is_told_even_when_quiet(content, options, warning, command):
    result = command("export", write("shop", content), "--to", "yaml", "--quiet", *options)
    assert result.exit_code == 0
    assert warning in result.stderr


def test_a_matrix_may_begin_with_a_zero():
    assert [step.time for step in load("0,5,3\n5,6,7\n", form="flow").parts[0].operations] == [0, 5, 3]


def test_steps_of_no_time_can_be_dropped(no_warning):
    assert load(STANDARD, drop_zeros=True).parts[0] == system(SHOP.capacities, (1, "M0 5, M2 7")).parts[0]


@pytest.mark.parametrize(
    ("content", "names"), [(LIBRARY, ["ash", "elm"]), (TAILLARD + TAILLARD.replace("1 7", "1 9"), ["shop-1", "shop-2"])]
)
def test_a_collection(content, names):
    with pytest.raises(InputError, match=f"--instance.*: {', '.join(names)}$"):
        load(content)
    with pytest.raises(InputError, match="no instance 3"):
        load(content, instance=3)
    whole = [config.system for config in petripso.load_all("shop")]
    assert [(each.name, each.parts[0].operations[-1].time) for each in whole] == list(zip(names, [7, 9], strict=True))
    assert load(content, instance=names[1].upper()) == load(content, instance="2") == whole[1]


def test_a_fault_in_a_collection_has_its_line_and_spares_the_rest():
    broken = LIBRARY.replace("2 9", "2 x")
    assert load(broken, instance="ash").parts == SHOP.parts
    with pytest.raises(InputError, match=r"^shop, line 15: elm: "):
        petripso.load_all("shop")


def test_compare_takes_a_whole_collection(command):
    options = write("shop", LIBRARY), "--algorithms", "random", "--evaluations", 5, "--seeds", 1, "--jobs", 1
    runs = json.loads(command("compare", *options, "--format", "json").stdout)["runs"]
    assert [run["system"] for run in runs] == ["ash", "elm"]
    assert "--instance" in command("run", *options).stderr


def test_the_reading_is_announced(command):
    note = command("export", write("shop", STANDARD), "--to", "yaml").stderr
    assert "in the standard form" in note and "blocking job shop with no swap" in note


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        (STANDARD[:16], 2, "truncated"),
        (STANDARD[:-3], 3, "truncated"),
        (TAILLARD.replace("3 1 2", "3 1 1"), 8, "each of the 3 once"),
        (TAILLARD.replace("4 6 3", "4 6"), 5, "of 3 numbers, but here are 2"),
        (TAILLARD[:-7], 7, "4 in all, but here are 3"),
        ("2 3\n5 1 7\n4 6 3\n", 2, "--form flow"),
        ("0 5 0 1 2 7\n2 4 0 6\n", 1, "'jobs machines' is missing"),
        (FLEXIBLE[:-3], 3, "truncated"),
        (STANDARD + "0 1 1 1 2 1\n", 4, "more lines follow"),
        (STANDARD.replace("2 4", "9 4"), 3, "machine number"),
        (STANDARD.replace("2 4", "3 4"), 3, "0 and 3 both"),
        (STANDARD.replace("0 6", "0 -6"), 3, "negative"),
        (STANDARD.replace("0 6", "0 6,5"), 3, "comma"),
        ("99999999 3\n", 1, "limit"),
        ("7\n", 1, "jobs machines"),
    ],
)
def test_a_wrong_file_gets_its_line_and_cause(content, line, cause):
    with pytest.raises(InputError, match=f"^shop, line {line}: .*{cause}"):
        load(content)
