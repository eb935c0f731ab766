import zipfile
from datetime import time, timedelta
from pathlib import Path

import pytest
from openpyxl.utils.datetime import MAC_EPOCH
from order_files import CLEAN_ROWS, DATED_ROWS, rows, saved, told, workbook

from gphh import GphhError
from gphh.files import limits
from gphh.files.read import read_orders

HEADER = ["job", "step", "machine", "duration", "release", "due", "weight"]
TABLE = [HEADER, *CLEAN_ROWS]


def repacked(name, change):
    with zipfile.ZipFile(name) as old:
        parts = change({part: old.read(part) for part in old.namelist()})
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as new:
        for part, content in parts.items():
            new.writestr(part, content)
    return name


def test_the_table_is_found_among_other_sheets():
    book = read_orders(workbook(Cover=[["March"]], Orders=[["Open orders"], [], *TABLE]))
    assert rows(book) == CLEAN_ROWS
    assert "not read: Cover" in told(book)


def test_what_a_cell_shows_is_what_is_read():
    def adjust(book):
        sheet = book["Orders"]
        sheet["A2"], sheet["A2"].number_format = 7, "000"
        sheet.merge_cells("A2:A3")

    assert rows(read_orders(workbook(Orders=TABLE, adjust=adjust))) == CLEAN_ROWS


@pytest.mark.parametrize("adjust", [None, lambda book: setattr(book, "epoch", MAC_EPOCH)])
def test_date_and_time_cells(adjust):
    table = [HEADER, *map(list, DATED_ROWS)]
    table[1][3], table[2][3] = time(1, 30), timedelta(hours=25.5)
    assert rows(read_orders(workbook(Orders=table, adjust=adjust))) == DATED_ROWS


def test_shared_and_rich_text():
    def share(parts):
        space = b'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
        parts["xl/worksheets/sheet1.xml"] = (
            b"<worksheet %b><sheetData><row>%b</row><row>%b<c><f>1+1</f><v>2</v></c></row>"
            b"</sheetData></worksheet>"
        ) % (space, *(b"".join(b'<c t="s"><v>%d</v></c>' % n for n in ns) for ns in cells))
        parts["xl/sharedStrings.xml"] = (
            b"<sst %b><si><t>job</t></si><si><t>machine</t></si><si><t>duration</t></si>"
            b"<si><r><t>A</t></r><r><t>1</t></r><rPh><t>no</t></rPh></si><si><t>M</t></si></sst>"
        ) % space
        link = b'<Relationship Id="x" Type="a" Target="sharedStrings.xml"/></Relationships>'
        links = "xl/_rels/workbook.xml.rels"
        parts[links] = parts[links].replace(b"</Relationships>", link)
        return parts

    cells = ([0, 1, 2], [3, 4])
    book = read_orders(repacked(workbook(Orders=TABLE), share))
    assert rows(book) == [("A1", "1", "M", 2, 0, 3, 1)]


def test_sheets_joined_by_a_databases_ids():
    name = workbook(
        Centres=[["Id*", "WorkCentreName*"], [1, "Saw"], [2, "Lathe"]],
        Jobs=[["Id*", "JobNo*", "DateRequired"], [1, "A-7", 50], [2, "A-8", 60]],
        Operations=[["JobId*", "WorkCentreId", "PlannedRunTime"], [2, 2, 3], [1, 1, 4]],
    )
    expected = [("A-8", "1", "Lathe", 3, 0, 60, 1), ("A-7", "1", "Saw", 4, 0, 50, 1)]
    assert rows(read_orders(name)) == expected


def test_two_tables_need_a_choice():
    name = workbook(March=TABLE[:2], April=TABLE)
    with pytest.raises(GphhError, match="--sheet"):
        read_orders(name)
    with pytest.raises(GphhError, match="no sheet 'May', only March, April"):
        read_orders(name, {"sheet": "May"})
    assert rows(read_orders(name, {"sheet": "april"})) == CLEAN_ROWS


@pytest.mark.parametrize(("cell", "cause"), [("=A1&B1", "no saved value"), ("#N/A", "error")])
def test_a_cell_without_a_value_is_refused(cell, cause):
    with pytest.raises(GphhError, match=f"orders.xlsx, sheet Orders, row 6: machine .*{cause}"):
        read_orders(workbook(Orders=[*TABLE, ["C", 1, cell, 1, 0, 1, 1]]))


def test_a_workbook_that_unpacks_too_far_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 100_000)
    name = repacked(workbook(Orders=TABLE), lambda parts: parts | {"filler": b" " * 100_000})
    with pytest.raises(GphhError, match="unpacks to over the limit"):
        read_orders(name)


def test_a_cut_off_workbook_and_another_archive_are_refused():
    whole = Path(workbook(Orders=TABLE)).read_bytes()
    with pytest.raises(GphhError, match="cut off"):
        read_orders(saved(whole[:-200], "cut.xlsx"))
    with pytest.raises(GphhError, match="not a workbook"):
        read_orders(repacked("orders.xlsx", lambda parts: {"word/document.xml": "<a/>"}))
