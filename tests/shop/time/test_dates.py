from datetime import datetime

import pytest

from gphh.shop.time.dates import parse_date


@pytest.mark.parametrize(
    "text",
    [
        "Mon, March 1st, 2027 2:30 PM",
        "Mar 1 27 14:30",
        "Montag, 1. März 2027 um 14:30 Uhr",
        "Mo. 01.03.2027 14:30",
        "01-Mrz-27 14:30",
        "lundi 1er mars 2027 à 14h30",
        "lunes, 1 de marzo de 2027, 14:30",
        "2027年3月1日 14:30",
        "2027年03月01日14时30分",
        "\uff12\uff10\uff12\uff17/\uff13/\uff11 14\uff1a30",
    ],
)
def test_a_date_in_each_language(text):
    assert parse_date(text, "dmy") == datetime(2027, 3, 1, 14, 30)


@pytest.mark.parametrize(
    ("name", "month"), [("févr.", 2), ("juil.", 7), ("juin", 6), ("août", 8), ("dic", 12)]
)
def test_a_short_name_of_a_month(name, month):
    assert parse_date(f"5 {name} 2027", None) == datetime(2027, month, 5)


@pytest.mark.parametrize("text", ["5 jui 2027", "before 01.03.2027", "2027年3月", "1h30"])
def test_what_names_no_one_day_is_refused(text):
    assert parse_date(text, "dmy") is None
