"""Read the wind in any of its layouts: months down, months across, or a time series."""

import re

import pandas as pd

from windrelay.engine.errors import InputIssue, StudyError
from windrelay.engine.formats import wind_series
from windrelay.engine.formats.cells import MONTHS, Cell, ExactNumber, fold, read_name
from windrelay.engine.formats.dates import DateError, read_days
from windrelay.engine.formats.sheets import (
    HEADER_SEARCH_ROWS,
    Sheet,
    decode,
    find_header,
    split_csv,
)
from windrelay.engine.formats.tables import Record, read_records, rows_of
from windrelay.engine.formats.wind_series import FACTOR_HEADINGS, TABLE, Series
from windrelay.engine.study.log import Log
from windrelay.engine.study.schema import CapacityFactor

_ALIASES = {"mes": "month", "ano": "year", **dict.fromkeys(FACTOR_HEADINGS, "capacity_factor")}
_MONTH_HEADINGS = {**MONTHS, **{str(number): number for number in range(1, 13)}}
_HEADINGS = {
    "month",
    "year",
    *_ALIASES,
    *MONTHS,
    *wind_series.TIME_HEADINGS,
    *wind_series.MW_PER_UNIT,
}


def _heading(cell: Cell) -> str:
    """Fold a heading: ``Power (kW)`` becomes ``power_kw``, and a ``(%)`` is dropped."""
    return re.sub(r"[\W_]+", "_", fold(str(cell))).strip("_")


def read_wind(
    source: Sheet | bytes, plant: str | None, rated_mw: float | None, log: Log
) -> tuple[CapacityFactor, ...]:
    """Return monthly capacity factors from a sheet, or from the bytes of a CSV file."""
    text = decode(TABLE, source) if isinstance(source, bytes) else ""
    top = (
        source
        if isinstance(source, Sheet)
        else split_csv(TABLE, text, _HEADINGS, HEADER_SEARCH_ROWS)
    )
    headings = Sheet([[_heading(cell) for cell in row] for row in top.rows[:HEADER_SEARCH_ROWS]])
    start = find_header(headings, _HEADINGS) or 0
    header = [str(cell) for cell in headings.rows[start]] if headings.rows else []
    columns = (
        None
        if {"month", "mes"} & set(header) and not {"time", "din_instante"} & set(header)
        else wind_series.columns_in(header)
    )
    if columns is None:
        sheet = source if isinstance(source, Sheet) else split_csv(TABLE, text, _HEADINGS)
        return _monthly(sheet, start, header, log)
    if isinstance(source, Sheet):
        cells = [
            [_exact(row[i]) if i < len(row) else "" for i in columns]
            for row in source.rows[start + 1 :]
        ]
        frame = pd.DataFrame(
            cells, range(start + 2, len(source.rows) + 1), list(columns.values()), dtype=str
        )
    else:
        frame = wind_series.read_columns(text, top.style, start + 1, len(header), columns)
    value_heading = next(header[i] for i, name in columns.items() if name == "value")
    preamble = text[:20_000] or " ".join(str(cell) for row in top.rows[:start] for cell in row)
    series = Series(frame, value_heading, preamble, "." if top.style == "," else None)
    return wind_series.monthly_means(
        series, plant, rated_mw, lambda message: log.warnings.append(InputIssue(message, TABLE))
    )


def _exact(cell: Cell) -> str:
    """Write a stored number so that its point cannot be taken for a thousands mark."""
    return f"{cell.value:.12f}" if isinstance(cell, ExactNumber) else cell


def _monthly(sheet: Sheet, start: int, header: list[str], log: Log) -> tuple[CapacityFactor, ...]:
    across = {i: _MONTH_HEADINGS[name] for i, name in enumerate(header) if name in _MONTH_HEADINGS}
    if len(across) >= 12:
        records = _from_months_across(sheet, start, header, across)
    else:
        renamed = [[_ALIASES.get(name, name) for name in header]] if header else []
        plain = Sheet([*sheet.rows[:start], *renamed, *sheet.rows[start + 1 :]], sheet.style)
        needed = ("month", "capacity_factor")
        records = list(read_records(TABLE, plain, (*needed, "year"), needed, log))
    _settle_dates(records)
    for _, record in records:
        if (year := record.pop("year", None)) and "month" in record:
            record["month"] = f"{read_name(str(year))} {read_name(str(record['month']))}"
    rows = rows_of(TABLE, CapacityFactor, sheet, records, log)
    if TABLE not in log.refused:
        _refuse_mixed_scales([record["capacity_factor"] for _, record in records], log)
    return rows


def _from_months_across(
    sheet: Sheet, start: int, header: list[str], across: dict[int, int]
) -> list[tuple[int, Record]]:
    named = [header.index(name) for name in ("year", "ano") if name in header]
    year_at = named[0] if named else min(across) - 1
    records: list[tuple[int, Record]] = []
    for number, row in enumerate(sheet.rows[start + 1 :], start + 2):
        year = row[year_at] if 0 <= year_at < len(row) else ""
        if fold(str(year)) in ("mean", "average", "media", "total"):
            continue
        records += [
            (number, {"year": year, "month": str(month), "capacity_factor": row[i]})
            for i, month in across.items()
            if i < len(row) and row[i] != ""
        ]
    return records


def _settle_dates(records: list[tuple[int, Record]]) -> None:
    """Rewrite dates such as 01/02/2020, where the column shows which part is the month."""
    dated = [
        (number, record, match[1])
        for number, record in records
        if (match := re.fullmatch(r"(\d\d?[/.-]\d\d?[/.-]\d{2,4})( .*)?", str(record.get("month"))))
    ]
    try:
        days = read_days([text for _, _, text in dated])
    except DateError as error:
        row = next(number for number, _, text in dated if text == error.text)
        raise StudyError([InputIssue(str(error), TABLE, row, "month", error.text)]) from None
    for (_, record, _), day in zip(dated, days, strict=True):
        record["month"] = f"{day:%Y-%m}"


def _refuse_mixed_scales(cells: list[Cell], log: Log) -> None:
    """A bare 36 is a percentage and a bare 0.36 a fraction, so one column cannot hold both."""
    bare = {i: str(cell) for i, cell in enumerate(cells) if not str(cell).endswith("%")}
    values = {i: float(text.replace(",", ".")) for i, text in bare.items()}
    large, small = [i for i in values if values[i] > 1], [i for i in values if 0 < values[i] <= 1]
    if large and small:
        odd = min(large, small, key=len)[0]
        message = "the column mixes percentages and fractions. Write each with its sign, as 36.4%."
        log.error(message, TABLE, odd, "capacity_factor", bare[odd])
