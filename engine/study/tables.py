"""Turn a sheet of cells into typed rows, gathering every issue on the way."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from windrelay.engine.errors import InputIssue, did_you_mean
from windrelay.engine.study.cells import (
    NUMERIC_KINDS,
    Cell,
    CellError,
    decimal_marks,
    fold,
    read_cell,
)
from windrelay.engine.study.schema import Kind, Row, columns_of
from windrelay.engine.study.sheets import Sheet, find_header

RowT = TypeVar("RowT", bound=Row)
Record = dict[str, Cell]


@dataclass
class Log:
    """The issues found so far, and where in its file each accepted row stood."""

    errors: list[InputIssue] = field(default_factory=list)
    warnings: list[InputIssue] = field(default_factory=list)
    row_numbers: dict[str, list[int]] = field(default_factory=dict)
    refused: dict[str, list[Record]] = field(default_factory=dict)
    """Per table with an error, the rows that could not be read; none if its header is at fault."""

    def issue(
        self, message: str, table: str, index: int, column: str | None, value: object = None
    ) -> InputIssue:
        """Place a message at the ``index``-th accepted row of a table."""
        numbers = self.row_numbers.get(table)
        row = numbers[index] if numbers else index + 2
        text = f"{value:g}" if isinstance(value, float) else value
        return InputIssue(message, table, row, column, None if text is None else str(text))

    def error(
        self, message: str, table: str, index: int, column: str | None, value: object = None
    ) -> None:
        """Record an error at the ``index``-th accepted row of a table."""
        self.errors.append(self.issue(message, table, index, column, value))


def read_records(
    table: str, sheet: Sheet, headings: Collection[str], required: Collection[str], log: Log
) -> Iterator[tuple[int, Record]]:
    """Yield each row's number and its non-empty cells by column name."""
    if not any(cell != "" for row in sheet.rows for cell in row):
        return
    start = find_header(sheet, headings)
    header = [] if start is None else [fold(str(cell)) for cell in sheet.rows[start]]
    extra = [name for name in header if name and name not in headings]
    faults = [
        f"the column {name!r} is missing. Add it to the header row."
        + did_you_mean(name, extra).replace("Did you mean", "Is it the column")
        for name in required
        if name not in header
    ] + [
        f"the column {name!r} appears twice. Keep one."
        for name in headings
        if header.count(name) > 1
    ]
    if start is None or faults:
        log.errors += [InputIssue(fault, table, (start or 0) + 1) for fault in faults]
        log.refused[table] = []
        return
    for name in extra:
        if hint := did_you_mean(name, set(headings) - set(header)):
            log.warnings.append(
                InputIssue(f"this column is ignored.{hint}", table, start + 1, name)
            )
    width = max(index for index, name in enumerate(header) if name) + 1
    for number, row in enumerate(sheet.rows[start + 1 :], start + 2):
        record = {n: c for n, c in zip(header, row, strict=False) if n in headings and c != ""}
        if any(cell != "" for cell in row[max(width, len(header)) :]):
            message = "it has more cells than the header. Put quotes around values with commas."
            log.errors.append(InputIssue(message, table, number))
            log.refused.setdefault(table, []).append(record)
        elif record and any(fold(str(cell)) != name for name, cell in record.items()):
            yield number, record


def marks_of(model: type[Row], records: Collection[Record], usual: str | None) -> set[str]:
    """Return the decimal marks that a table's numbers show, else the file's usual one."""
    numeric = {name for name, column in columns_of(model).items() if column.kind in NUMERIC_KINDS}
    cells = [cell for record in records for name, cell in record.items() if name in numeric]
    shown = decimal_marks(cells)
    if shown or usual is None or any("," in str(cell) for cell in cells):
        return shown
    return {usual}


def read_row(
    model: type[RowT],
    record: Mapping[str, object],
    marks: Collection[str],
    known: Collection[str] = (),
) -> RowT | dict[str, str]:
    """Return the row, or what is wrong with it by column. Cells are read; other values kept."""
    values, faults = dict(record), {}
    for name, column in columns_of(model).items():
        cell = record.get(name)
        try:
            if isinstance(cell, Cell):
                values[name] = read_cell(cell, column.kind, marks, known)
        except CellError as error:
            faults[name] = str(error)
    try:
        row = model.model_validate(values)
    except ValidationError as error:
        for detail in error.errors():
            name = str(detail["loc"][0])
            faults.setdefault(name, _explain(detail, columns_of(model)[name].kind))
        return faults
    return faults or row


def _explain(detail: ErrorDetails, kind: Kind) -> str:
    limit = next(iter(detail.get("ctx", {}).values()), None)
    match detail["type"]:
        case "missing":
            return "this is empty. Fill it in."
        case "greater_than_equal" if isinstance(limit, float) and 0 < limit < 1e-6:
            return "it must be above 0."
        case "greater_than_equal":
            return f"it must be at least {limit:g}."
        case "greater_than":
            return f"it must be above {limit:g}."
        case "less_than_equal" if kind is Kind.FRACTION:
            return "it must be at most 1. Write a percentage with its sign, as 36.4%."
        case "less_than_equal":
            return f"it must be at most {limit:g}."
        case "less_than":
            return f"it must be below {limit:g}."
        case "too_short":
            return "this list is empty. Give at least one value."
    return detail["msg"][0].lower() + detail["msg"][1:] + "."


def read_table(
    table: str, model: type[RowT], sheet: Sheet, log: Log, known: Collection[str] = ()
) -> tuple[RowT, ...]:
    """Read the rows of one table that can be read, and log the others."""
    columns = columns_of(model)
    required = [name for name, column in columns.items() if column.required]
    records = dict(read_records(table, sheet, columns, required, log))
    marks = marks_of(model, records.values(), sheet.usual_mark)
    rows = {}
    for number, record in records.items():
        row = read_row(model, record, marks, known)
        if isinstance(row, dict):
            log.refused.setdefault(table, []).append(record)
            log.errors += [
                InputIssue(fault, table, number, name, str(record.get(name, "")) or None)
                for name, fault in row.items()
            ]
        else:
            rows[number] = row
    log.row_numbers[table] = list(rows)
    return tuple(rows.values())
