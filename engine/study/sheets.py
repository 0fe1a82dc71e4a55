"""Turn the bytes of a CSV file into a grid of cells, and find the table in a grid."""

import codecs
import csv
import io
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import islice

from windrelay.engine.errors import InputIssue, StudyError
from windrelay.engine.files import FORMULA_START
from windrelay.engine.study import limits
from windrelay.engine.study.cells import Cell, clean, fold

HEADER_SEARCH_ROWS = 30
_MARKED_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = {
    b"PK\x03\x04": "a workbook or a zip",
    b"%PDF": "a PDF",
    b"\xd0\xcf\x11\xe0": "an old Excel workbook",
}


@dataclass(frozen=True)
class Sheet:
    """The cells of one table as they were saved, titles and empty rows included."""

    rows: Sequence[Sequence[Cell]]
    usual_mark: str | None = "."
    """The decimal mark to assume where no cell shows it; None where either is likely."""


def decode(table: str, data: bytes) -> str:
    """Decode text saved as UTF-8, UTF-16 or Windows-1252."""
    for signature, what in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise StudyError([InputIssue(f"this file is {what}, not CSV. Save it as CSV.", table)])
    encodings = [name for mark, name in _MARKED_ENCODINGS if data.startswith(mark)][:1]
    if not encodings and b"\0" in data[:2]:
        encodings = ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.rstrip("\x1a")
    raise StudyError([InputIssue("this file is not text. Save it as CSV in UTF-8.", table)])


def find_delimiter(text: str, headings: Collection[str]) -> str:
    """Return the delimiter under which some early line shows the most of these headings."""
    lines = text[:100_000].splitlines()[:HEADER_SEARCH_ROWS]

    def score(delimiter: str) -> tuple[int, int]:
        rows = [[fold(cell.strip('" ')) for cell in line.split(delimiter)] for line in lines]
        return max(((len(set(row) & set(headings)), len(row)) for row in rows), default=(0, 0))

    return max(",;\t|", key=score)


def read_csv(table: str, data: bytes, headings: Collection[str]) -> Sheet:
    """Split a CSV file into cells."""
    text = decode(table, data)
    delimiter = find_delimiter(text, headings)
    reader = csv.reader(
        io.StringIO(text, newline=""),
        delimiter=delimiter,
        skipinitialspace=True,
        strict=text.count('"') % 2 == 1,
    )
    try:
        rows = [[_unguard(cell) for cell in row] for row in islice(reader, limits.TABLE_ROWS + 1)]
    except csv.Error as error:
        message = f"this is not valid CSV ({error}). Look for a quote that is never closed."
        raise StudyError([InputIssue(message, table, reader.line_num)]) from None
    if len(rows) > limits.TABLE_ROWS:
        message = f"it has more than {limits.TABLE_ROWS:,} rows, the limit for one table."
        raise StudyError([InputIssue(message, table)])
    return Sheet(rows, "." if delimiter == "," else None)


def _unguard(cell: str) -> str:
    """Drop the apostrophe that keeps a spreadsheet from running text as a formula."""
    cell = clean(cell)
    return cell[1:] if cell.startswith("'") and FORMULA_START.match(cell) else cell


def find_header(sheet: Sheet, headings: Collection[str]) -> int | None:
    """Return the index of the early row that shows the most of these headings, if any does."""
    scores = [
        len({fold(str(cell)) for cell in row} & set(headings))
        for row in sheet.rows[:HEADER_SEARCH_ROWS]
    ]
    return scores.index(max(scores)) if any(scores) else None
