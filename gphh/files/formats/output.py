"""Writing tables as CSV, TSV or XLSX. Text stays text, and numbers keep every digit."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from gphh.errors import GphhError
from gphh.files import limits
from gphh.files.formats.csv import guarded
from gphh.files.formats.sheet import cell_text
from gphh.files.options import check_path
from gphh.storage import PathLike, check_writable, write_atomically

Value = str | float | datetime | None
Columns = Mapping[str, Sequence[Value]]

SEPARATORS = {".csv": ",", ".tsv": "\t", ".txt": ",", "": ","}
WORKBOOK = ".xlsx"
UNFIT_FOR_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
WIDEST_COLUMN = 40


def check_table_path(path: PathLike, inputs: Iterable[PathLike | None] = ()) -> None:
    check_path("--out", path)
    check_writable(path, inputs=inputs)
    if Path(path).suffix.lower() not in (*SEPARATORS, WORKBOOK):
        raise GphhError(f"cannot write {path}: the name must end in .csv, .tsv or .xlsx")


def write_tables(path: PathLike, tables: Mapping[str, Columns]) -> None:
    """A workbook gets a sheet for each table, and a text file the first table alone."""
    check_table_path(path)
    suffix, first = Path(path).suffix.lower(), next(iter(tables.values()))
    if suffix != WORKBOOK:
        write_atomically(path, _delimited(first, SEPARATORS[suffix]))
    elif any(len(values) >= limits.ROWS for values in first.values()):
        raise GphhError(f"cannot write {path}: a sheet holds {limits.ROWS:,} rows; write a .csv")
    else:
        write_atomically(path, _workbook(tables))


def _delimited(columns: Columns, separator: str) -> str:
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(zip(*(map(_text, values) for values in columns.values()), strict=True))
    return text.getvalue()


def _text(value: Value) -> str:
    if isinstance(value, str):
        return guarded(value)
    if isinstance(value, datetime):
        return value.isoformat(" ")
    return "" if value is None else cell_text(value)


def _workbook(tables: Mapping[str, Columns]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.utils import get_column_letter

    workbook = Workbook(write_only=True)
    for name, columns in tables.items():
        sheet = workbook.create_sheet(name)
        sheet.freeze_panes = "A2"
        for number, (header, values) in enumerate(columns.items(), 1):
            width = max(len(_text(value)) for value in [header, *values[:200]]) + 4
            sheet.column_dimensions[get_column_letter(number)].width = min(width, WIDEST_COLUMN)
        rows = [tuple(columns), *zip(*columns.values(), strict=True)]
        sheet.auto_filter.ref = f"A1:{get_column_letter(len(columns))}{len(rows)}"
        for row in rows:
            sheet.append([_workbook_cell(sheet, value) for value in row])
    content = io.BytesIO()
    workbook.save(content)
    return content.getvalue()


def _workbook_cell(sheet: Any, value: Value) -> Any:
    from openpyxl.cell import WriteOnlyCell

    if isinstance(value, datetime) and value.tzinfo:
        value = _text(value)  # A workbook's dates have no time zone.
    if isinstance(value, str):
        # Left to itself, openpyxl makes a formula of "=1+1" and an error of "#N/A".
        text, kind = UNFIT_FOR_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", value), "s"
    elif isinstance(value, float) and not value.is_integer():
        # It would also round a number to 16 digits, where some need 17.
        text, kind = repr(value), "n"
    else:
        return value
    cell = WriteOnlyCell(sheet, text)
    cell.data_type = kind
    return cell
