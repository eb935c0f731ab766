import io
import json
import random
import zipfile
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from file_texts import MATRICES, ORDERS, PAIRS, SHOP, SINGER_PINEDO, TAILLARD
from order_files import CLEAN, CLEAN_ROWS, DATED_ROWS, rows, saved, workbook

import gphh
from gphh.files.formats.output import write_tables
from gphh.files.read import read_orders

PIECES = [*"0179aZé字 ,;\t\n\"'=+-@#<&|_", "_x000A_", "job", "Total"]
JUNK = [
    *(b"", b",", b";", b'"', b"\n", b"-", b".", b":", b" ", b"0", b"9" * 30, b"1e400", b"\xff"),
    *(b"null", b"[", b"{}", b"2024-02-30", b"9999-12-31T23:59+14:00", b"1:30", "²٣".encode()),
]
PROGRESS = """\
Order No;Work Centre;Run Time (h);Released;Due Date;Start;End
A;Saw;1,5;13.03.2024 08:00;15.03.2024;13.03.2024 09:00;13.03.2024 10:30
A;Lathe;2:15;13.03.2024 08:00;15.03.2024;13.03.2024 11:00;
B;Lathe;4;14.03.2024 08:00;;;
"""


def random_orders(chance):
    def name(number):
        return f"{''.join(chance.choices(PIECES, k=chance.randint(1, 5)))}{number}".strip()

    def time():
        if dated:
            return datetime(2024, 1, 1) + timedelta(seconds=chance.randrange(10**8))
        return round(chance.uniform(-10, 10 ** chance.randint(1, 4)), chance.randint(0, 17))

    dated = chance.random() < 0.5
    centres = [name(f"M{number}") for number in range(3)]
    return [
        (job, str(step), chance.choice(centres), abs(chance.gauss(0, 9)), *values)
        for job, values in {name(n): (time(), time(), chance.random()) for n in range(5)}.items()
        for step in sorted(chance.sample(range(30), chance.randint(1, 3)))
    ]


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx"])
def test_what_is_written_is_read_back(suffix):
    header = ["job", "step", "machine", "duration (h)", "release", "due", "weight"]
    for seed in range(20 if suffix == "xlsx" else 100):
        orders = random_orders(random.Random(seed))
        columns = dict(zip(header, zip(*orders, strict=True), strict=True))
        write_tables(f"first.{suffix}", {"Orders": columns})
        assert rows(read_orders(f"first.{suffix}")) == orders, seed
        gphh.generate(orders=f"first.{suffix}", out=f"second.{suffix}")
        assert rows(read_orders(f"second.{suffix}")) == orders, seed


def damaged(content, chance):
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(len(content) + 1)
        rest = b"" if chance.random() < 0.1 else content[at + chance.choice([0, 0, 1, 2, 9]) :]
        content = content[:at] + chance.choice(JUNK) + rest
    return content


def sound_or_refused(path, **options):
    """Whether the file was read. If so, it holds what the engine relies on."""
    result = gphh.check(path, **options)
    if result.book is None:
        assert result.problems
        return False
    instance = result.book.instance
    for values in (instance.release, instance.due, instance.weight, instance.duration):
        assert np.isfinite(values).all()
    assert min(instance.duration.min(), instance.weight.min()) >= 0
    assert np.diff(instance.routes).min() > 0
    assert all(rows(result.book))
    return True


@pytest.mark.parametrize(
    "text", [CLEAN, PROGRESS, PAIRS, TAILLARD, SINGER_PINEDO, json.dumps(MATRICES)], ids=range(6)
)
def test_damaged_text_is_read_or_refused(text):
    chance = random.Random(text)
    outcomes = {sound_or_refused(saved(damaged(text.encode(), chance))) for _ in range(300)}
    assert outcomes == {True, False}


def test_a_damaged_shop_file_is_read_or_refused():
    chance, orders = random.Random(0), saved(ORDERS)
    shops = (saved(damaged(SHOP.encode(), chance), "shop.toml") for _ in range(300))
    assert {sound_or_refused(orders, shop=shop) for shop in shops} == {True, False}


@pytest.mark.parametrize("table", [CLEAN_ROWS, DATED_ROWS], ids=["numbers", "dates"])
def test_a_damaged_workbook_is_read_or_refused(table):
    header = ["job", "step", "machine", "minutes", "release", "due", "weight"]
    whole = Path(workbook(Orders=[header, *table])).read_bytes()
    with zipfile.ZipFile(io.BytesIO(whole)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist() if name[:3] == "xl/"}
    chance, outcomes = random.Random(0), set()
    for _ in range(150):
        hit = chance.choice([*parts, *["xl/worksheets/sheet1.xml"] * 5])
        with zipfile.ZipFile("inside.xlsx", "w") as archive:
            for name, content in parts.items():
                archive.writestr(name, damaged(content, chance) if name == hit else content)
        outcomes.add(sound_or_refused("inside.xlsx"))
        outcomes.add(sound_or_refused(saved(damaged(whole, chance), "outside.xlsx")))
    assert outcomes == {True, False}
