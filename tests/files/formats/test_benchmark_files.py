import json

import pytest
from file_texts import MATRICES, PAIRS, SINGER_PINEDO, TAILLARD
from order_files import read, refusal, rows, saved, told

from gphh.files.read import read_orders

FLEXIBLE = "2 3 1.67\n2 2 1 5 3 4 1 2 6\n1 2 2 3 3 2\n"


def library(*names):
    return "".join(f" +++++\n instance {name}\n +++++\n A 3x2 shop\n{PAIRS}" for name in names)


@pytest.mark.parametrize(
    "text",
    [
        PAIRS,
        "#+++\n# instance tiny\n" + PAIRS,
        PAIRS.replace(" ", "\t"),
        "3 2\n1 3 2 4 -1 -1\n2 5 1 0 -1 -1\n1 7 2 2 -1 -1\n",
        library("tiny"),
        TAILLARD,
        "3 2\n3 4\n5 0\n7 2\n1 2\n2 1\n1 2\n",
        SINGER_PINEDO,
        json.dumps(MATRICES),
        json.dumps(MATRICES | {"machines_matrix": [[[0], [1]], [[1], [0]], [[0], [1]]]}),
    ],
)
def test_each_format_gives_the_same_routes(text):
    instance = read(text).instance
    assert instance.routes.tolist() == [0, 2, 4, 6]
    assert instance.centre.tolist() == [0, 1, 1, 0, 0, 1]
    assert instance.duration.tolist() == [3, 4, 5, 0, 7, 2]


def test_due_dates_come_from_the_factor():
    book = read(PAIRS)
    assert book.due.tolist() == [10.5, 7.5, 13.5]
    assert "1.5 × work" in told(book)


def test_uneven_routes_with_revisits():
    book = read("2 3\n2 5 2 6 0 1 2 9\n1 4\n")
    assert [row[2:4] for row in rows(book)] == [("2", 5), ("2", 6), ("0", 1), ("2", 9), ("1", 4)]


def test_singer_pinedo_has_its_own_dates_and_rounds_new_ones_down():
    assert [row[4:] for row in rows(read(SINGER_PINEDO))[::2]] == [
        (0, 11, 4),
        (2, 10, 2),
        (0, 14, 1),
    ]
    assert read(SINGER_PINEDO, due_factor=1.3).due.tolist() == [9, 8, 11]
    assert 1.4 * 45 < 63
    assert read("1 1 1\n0 1 1 1 1 45\n", due_factor=1.4).due[0] == 63


def test_matrices_give_releases_and_due_dates():
    dates = {
        "release_dates_matrix": [[1, 0], [2, 2], [0, 0]],
        "due_dates_matrix": [[None, 20], [None, 30], [None, 40]],
    }
    book = read(json.dumps(MATRICES | dates))
    assert (book.release.tolist(), book.due.tolist()) == ([1, 2, 0], [20, 30, 40])


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (library("a", "b"), "b"),
        (TAILLARD * 2, "2"),
        (json.dumps({"a": MATRICES, "b": MATRICES}), "b"),
    ],
)
def test_a_file_of_many_instances_needs_a_choice(text, name):
    assert "2 instances" in refusal(text)
    assert read(text, sheet=name).instance.work.tolist() == [7, 5, 9]


@pytest.mark.parametrize(
    "text",
    [
        FLEXIBLE,
        FLEXIBLE.replace(" 1.67", ""),
        FLEXIBLE.replace("1.67", "1,67"),
        FLEXIBLE.replace(" ", "\t").replace("\n", " \r\n\r\n"),
        "2 3\n2 2 0 5 2 4 1 1 6\n1 2 1 3 2 2\n",
        "2 3 2\n2\n2 1 5 3 4\n1 2 6\n1\n2 2 3\n3 2\n",
        "2 3 2\n2 3 1 5 3 4 1 7 1 2 6\n1 2 2 3 3 2\n",
    ],
)
def test_each_dialect_of_a_flexible_job_shop_gives_the_same_choices(text):
    instance = read(text).instance
    assert instance.routes.tolist() == [0, 2, 3]
    assert instance.modes.bounds.tolist() == [0, 2, 3, 5]
    assert instance.modes.centre.tolist() == [0, 2, 1, 1, 2]
    assert instance.modes.duration.tolist() == [5, 4, 6, 3, 2]


def test_a_flexible_job_shop_without_choices_is_a_classic_one():
    instance = read("2 2 1\n2 1 2 6 1 1 2\n2 1 1 3 1 2 8\n").instance
    assert (instance.duration.tolist(), instance.alternatives) == ([6, 2, 3, 8], None)


def test_rows_that_fit_both_layouts_go_by_their_machines_and_then_by_the_name():
    assert read("2 2\n1 1 1 2\n1 1 2 2\n").instance.duration.tolist() == [2, 2]
    both = "2 2\n1 1 2 2\n1 1 2 1\n"
    assert read(both).instance.duration.tolist() == [1, 2, 1, 1]
    assert read_orders(saved(both, "both.fjs")).instance.duration.tolist() == [2, 1]


def test_a_list_of_machines_in_the_matrices_gives_alternatives():
    machines = {"machines_matrix": [[[0, 1], [1]], [[1], [0]], [[0], [1]]]}
    modes = read(json.dumps(MATRICES | machines)).instance.modes
    assert (modes.centre[:3].tolist(), modes.duration[:3].tolist()) == ([0, 1, 1], [3, 3, 4])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PAIRS[:-8], "row 3: row 1 announces 3 jobs"),
        (PAIRS[:-3], "row 4: the last machine has no duration"),
        (PAIRS[:-5], "row 4: the last job has 1 operations of 2"),
        (PAIRS + "0 1 1 1\n", "row 5: row 1 announces 3 jobs"),
        (PAIRS.replace("1 5", "2 5"), "row 3: machine '2' is not among 0 to 1"),
        (PAIRS.replace("1 5", "1 -5"), "row 3: duration '-5' is negative"),
        (TAILLARD[:-3], "row 10: expected 2 numbers"),
        (SINGER_PINEDO[:-5], "row 4: expected release, due, weight"),
        (FLEXIBLE[:-3], "row 3: expected a count of operations"),
        (FLEXIBLE.replace("3 4", "4 4"), "row 2: machine '4' is not among 1 to 3"),
        (FLEXIBLE + "0 4 2\n", "row 4: row 1 announces 2 jobs"),
        (json.dumps(MATRICES)[:-9], "row 1: the JSON is damaged or cut off"),
        (json.dumps(MATRICES | {"machines_matrix": [[0], [1], [0]]}), "one value for each"),
        ('{"jobs": []}', "not a job-shop-lib instance"),
        pytest.param("[" * 100_000, "nested", id="deep"),
    ],
)
def test_damage_is_named(text, message):
    assert message in refusal(text)
