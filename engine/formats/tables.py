"""Turn a sheet of cells into typed rows, gathering every issue on the way."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from windrelay.engine.errors import InputIssue, did_you_mean
from windrelay.engine.formats.cells import (
    NUMERIC_KINDS,
    Cell,
    CellError,
    decimal_marks,
    fold,
    read_cell,
    read_ct_ratio,
    read_name,
)
from windrelay.engine.formats.sheets import Sheet, find_header
from windrelay.engine.study.columns import Kind, Row, columns_of
from windrelay.engine.study.log import Log

RowT = TypeVar("RowT", bound=Row)
Record = dict[str, Cell]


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
    for number, row in enumerate(sheet.rows[start + 1 :], start + 2):
        record = {n: c for n, c in zip(header, row, strict=False) if n in headings and c != ""}
        if sheet.style == "," and any(cell != "" for cell in row[len(header) :]):
            message = "it has more cells than the header. Put quotes around values with commas."
            log.errors.append(InputIssue(message, table, number))
            _refuse(table, record, log)
        elif record and any(fold(str(cell)) != name for name, cell in record.items()):
            yield number, record


def _refuse(table: str, record: Record, log: Log) -> None:
    log.refused.setdefault(table, []).append(
        {n: read_name(str(cell)) for n, cell in record.items()}
    )


def marks_of(model: type[Row], records: Collection[Record], sheet: Sheet) -> set[str]:
    """Return the decimal marks that a table's numbers show, else those that its file suggests."""
    numeric = {name for name, column in columns_of(model).items() if column.kind in NUMERIC_KINDS}
    cells = [cell for record in records for name, cell in record.items() if name in numeric]
    if shown := decimal_marks(cells):
        return shown
    if sheet.style == ",":
        return set() if any("," in str(cell) for cell in cells) else {"."}
    return set(sheet.marks_nearby)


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
                if name == "ct_ratio" and isinstance(cell, str):
                    values.setdefault("ct_secondary_a", read_ct_ratio(cell, marks)[1])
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
        case "less_than_equal" if kind in (Kind.FRACTION, Kind.WIND):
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
    records = list(read_records(table, sheet, columns, required, log))
    return rows_of(table, model, sheet, records, log, known)


def rows_of(
    table: str,
    model: type[RowT],
    sheet: Sheet,
    records: Sequence[tuple[int, Record]],
    log: Log,
    known: Collection[str] = (),
) -> tuple[RowT, ...]:
    """Read numbered records as rows, and log those that cannot be read."""
    marks = marks_of(model, [record for _, record in records], sheet)
    rows, log.row_numbers[table] = [], []
    for number, record in records:
        row = read_row(model, record, marks, known)
        if isinstance(row, dict):
            _refuse(table, record, log)
            log.errors += [
                InputIssue(fault, table, number, name, str(record.get(name, "")) or None)
                for name, fault in row.items()
            ]
        else:
            rows.append(row)
            log.row_numbers[table].append(number)
    return tuple(rows)
