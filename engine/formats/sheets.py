"""Turn the bytes of a CSV file into a grid of cells, and find the table in a grid."""

import codecs
import csv
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from windrelay.engine.errors import InputIssue, StudyError
from windrelay.engine.files import FORMULA_START
from windrelay.engine.formats.cells import Cell, clean, decimal_marks, fold
from windrelay.engine.study import limits

HEADER_SEARCH_ROWS = 30
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_LONGEST_LINE = 200_000
_UTF8_ACCENT = re.compile(rb"\xc3[\xa1-\xaa\xac-\xb9]")
"""Common accented letters in UTF-8, whose bytes make no sense as Windows-1252."""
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
    style: str = ","
    """The CSV file's delimiter, or "workbook"."""
    marks_nearby: frozenset[str] = frozenset()
    """The decimal marks in the study's other tables of the same style."""


def sharing_marks(sheets: Mapping[str, Sheet]) -> dict[str, Sheet]:
    """Tell each sheet which decimal marks the sheets saved like it use."""
    marks: dict[str, set[str]] = defaultdict(set)
    for sheet in sheets.values():
        if sheet.style != ",":
            marks[sheet.style] |= decimal_marks(cell for row in sheet.rows[:200] for cell in row)
    return {name: replace(s, marks_nearby=frozenset(marks[s.style])) for name, s in sheets.items()}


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
        except UnicodeDecodeError as error:
            if encoding == "utf-8" and _UTF8_ACCENT.search(data):
                message = "this file mixes UTF-8 with another encoding. Save it again in UTF-8."
                row = data.count(b"\n", 0, error.start) + 1
                raise StudyError([InputIssue(message, table, row)]) from None
            continue
        if "\0" not in text:
            return text.rstrip("\x1a")
    message = "this file is not text in UTF-8, UTF-16 or Windows-1252. Save it as CSV in UTF-8."
    raise StudyError([InputIssue(message, table)])


def find_delimiter(text: str, headings: Collection[str]) -> str:
    """Return the delimiter under which some early line shows the most of these headings."""
    lines = text[:100_000].splitlines()[:HEADER_SEARCH_ROWS]

    def score(delimiter: str) -> tuple[int, int]:
        rows = [[fold(cell.strip('" ')) for cell in line.split(delimiter)] for line in lines]
        return max(((len(set(row) & set(headings)), len(row)) for row in rows), default=(0, 0))

    return max(",;\t|", key=score)


def split_csv(table: str, text: str, headings: Collection[str], first: int | None = None) -> Sheet:
    """Split CSV text into cells; with ``first``, only so many rows."""
    delimiter = find_delimiter(text, headings)
    lines = (line[0] for line in _LINE.finditer(text))
    strict = first is None and text.count('"') % 2 == 1
    reader = csv.reader(
        _not_too_wide(lines, delimiter), delimiter=delimiter, skipinitialspace=True, strict=strict
    )
    rows: list[list[Cell]] = []
    try:
        if first is None and max(text.count("\n"), text.count("\r")) > limits.TABLE_ROWS:
            raise OverflowError(f"{limits.TABLE_ROWS:,} rows")
        rows += ([_unguard(cell) for cell in row] for row in islice(reader, first))
    except csv.Error as error:
        message = f"this is not valid CSV ({error}). Look for a quote that is never closed."
        raise StudyError([InputIssue(message, table, len(rows) + 1)]) from None
    except OverflowError as error:
        raise StudyError(
            [InputIssue(f"it has more than {error}, the limit for one table.", table)]
        ) from None
    return Sheet(rows, delimiter)


def _not_too_wide(lines: Iterator[str], delimiter: str) -> Iterator[str]:
    for line in lines:
        if (line.count(delimiter) > limits.TABLE_COLUMNS and '"' not in line[:1000]) or len(
            line
        ) > _LONGEST_LINE:
            raise OverflowError(
                f"{limits.TABLE_COLUMNS} columns or {_LONGEST_LINE:,} characters in a row"
            )
        yield line


def _unguard(cell: str) -> str:
    """Drop the apostrophe that keeps a spreadsheet from running text as a formula."""
    cell = clean(cell) if cell else cell
    return cell[1:] if cell.startswith("'") and FORMULA_START.match(cell) else cell


def find_header(sheet: Sheet, headings: Collection[str]) -> int | None:
    """Return the index of the early row that shows the most of these headings, if any does."""
    scores = [
        len({fold(str(cell)) for cell in row} & set(headings))
        for row in sheet.rows[:HEADER_SEARCH_ROWS]
    ]
    return scores.index(max(scores)) if any(scores) else None
