"""Read the sheets of an Excel workbook as grids of cells."""

import datetime as dt
import io
import re
import warnings
from collections.abc import Callable, Iterator
from itertools import repeat
from typing import Any

from windrelay.engine.errors import InputIssue, StudyError
from windrelay.engine.formats.archives import unpack
from windrelay.engine.formats.cells import Cell, ExactNumber, clean
from windrelay.engine.formats.sheets import Sheet
from windrelay.engine.study import limits


def read_workbook(file: str, data: bytes, wanted: Callable[[str], bool]) -> dict[str, Sheet]:
    """Return every sheet by its title; one that is not wanted is left unread, and empty."""
    from openpyxl import load_workbook

    parts = unpack(file, data, "an Excel workbook")
    has_formulas = any(
        re.search(rb"<(\w+:)?f[ >]", xml) for n, xml in parts.items() if "worksheets/" in n
    )
    del parts
    try:
        with warnings.catch_warnings(action="ignore"):  # About styles and extensions that it skips.
            values = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            formulas = load_workbook(io.BytesIO(data), read_only=True) if has_formulas else None
            return {
                sheet.title: _read(sheet, formulas and formulas[sheet.title])
                if wanted(sheet.title)
                else Sheet([])
                for sheet in values.worksheets
            }
    except StudyError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise.
        message = (
            f"this is not an Excel workbook, or it is damaged ({error}). Save it again as .xlsx."
        )
        raise StudyError([InputIssue(message, file)]) from None


def _rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()
    yield from sheet.iter_rows()


def _read(values: Any, formulas: Any) -> Sheet:
    rows: list[list[Cell]] = []
    sources = _rows(formulas) if formulas else repeat(())
    for number, (row, source) in enumerate(zip(_rows(values), sources, strict=False), 1):
        for cell, written in zip(row, source, strict=False):
            if written.data_type == "f" and cell.value is None and cell.data_type == "n":
                message = (
                    f"the formula in {written.coordinate} has no saved result. Save it in Excel."
                )
                raise StudyError([InputIssue(message, values.title, number)])
        cells = [_cell(cell) for cell in row[: limits.TABLE_COLUMNS]]
        filled = any(cell != "" for cell in cells)
        if number > (limits.TABLE_ROWS if filled else 2**20):
            message = f"it has more than {limits.TABLE_ROWS:,} rows, the limit for one sheet."
            raise StudyError(
                [InputIssue(f"{message} Give a longer wind series as CSV.", values.title)]
            )
        if filled:
            rows += [[]] * (number - 1 - len(rows)) + [cells]
    return Sheet(rows, "workbook")


def _cell(cell: Any) -> Cell:
    match cell.value:
        case None:
            return ""
        case bool(flag):
            return "yes" if flag else "no"
        case int(number) | float(number):
            return ExactNumber(float(number), "%" in (cell.number_format or ""))
        case dt.timedelta() as span:  # What Excel makes of a CT ratio typed as 2000:5.
            return "{}:{}".format(*divmod(round(span.total_seconds() / 60), 60))
        case other:
            return clean(str(other))
