"""Reduce an hourly or 10-minute series of power or capacity factor to monthly means."""

import io
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pandas as pd

from windrelay.engine.errors import InputIssue, StudyError, did_you_mean
from windrelay.engine.formats.cells import CellError, clean, decimal_marks, fold, read_number
from windrelay.engine.formats.dates import DateError, read_times
from windrelay.engine.study import limits
from windrelay.engine.study.schema import CapacityFactor

TABLE = "capacity_factors"
TIME_HEADINGS = (
    "time",
    "timestamp",
    "datetime",
    "date_time",
    "din_instante",
    "data_hora",
    "date",
    "data",
)
FACTOR_HEADINGS = ("capacity_factor", "val_fatorcapacidade", "fator_de_capacidade", "cf")
PLANT_HEADINGS = ("plant", "nom_usina_conjunto")
MW_PER_UNIT = {"power_mw": 1.0, "mw": 1.0, "power_kw": 1e-3, "kw": 1e-3, "electricity": 1e-3}
LEAST_COVERAGE = 0.5
"""A month with less of its readings than this is left out."""


@dataclass(frozen=True)
class Series:
    """The columns of a series as text, indexed by their row in the file."""

    frame: pd.DataFrame
    """With the columns ``time``, ``value`` and, if there is one, ``plant``."""
    value_heading: str
    preamble: str
    usual_mark: str | None


def columns_in(header: Sequence[str]) -> dict[int, str] | None:
    """Return where a header has its time, value and plant; None if it heads no series."""
    found = {}
    for name, headings in (
        ("time", TIME_HEADINGS),
        ("value", (*FACTOR_HEADINGS, *MW_PER_UNIT)),
        ("plant", PLANT_HEADINGS),
        ("date", ("date", "data")),
    ):
        position = next((header.index(heading) for heading in headings if heading in header), None)
        if position is not None and position not in found:
            found[position] = name
    return found if {"time", "value"} <= set(found.values()) else None


def read_columns(
    text: str, delimiter: str, skipped: int, width: int, columns: dict[int, str]
) -> pd.DataFrame:
    """Read some columns of CSV text, below its first ``skipped`` lines."""
    if max(text.count("\n"), text.count("\r")) > limits.WIND_ROWS:
        raise StudyError(
            [InputIssue(f"it has more than {limits.WIND_ROWS:,} rows, the limit.", TABLE)]
        )
    header_on = re.sub(rf"\A([^\r\n]*(\r\n?|\n)){{{skipped - 1}}}", "", text)
    try:
        frame = pd.read_csv(
            io.BytesIO(header_on.encode()),
            sep=delimiter,
            header=None,
            # Reading every column makes it refuse a row with too many, as a decimal comma gives.
            usecols=None if delimiter == "," and width <= 4 else list(columns),
            dtype=str,
            na_filter=False,
            skip_blank_lines=False,
        )
    except ValueError as error:
        message = (
            f"this is not valid CSV ({str(error).strip()}). Put quotes around values with commas."
        )
        raise StudyError([InputIssue(message, TABLE)]) from None
    frame = frame[list(columns)].set_axis(list(columns.values()), axis=1)
    return frame.set_axis(frame.index + skipped).iloc[1:]


def monthly_means(
    series: Series, plant: str | None, rated_mw: float | None, warn: Callable[[str], None]
) -> tuple[CapacityFactor, ...]:
    """Return each month's mean capacity factor, and warn of every gap."""
    frame = _one_plant(series.frame.apply(lambda column: column.str.strip()), plant)
    frame = frame[(frame["time"] != "") | (frame["value"] != "")]
    if frame.empty:
        raise StudyError([InputIssue("the series has no rows.", TABLE)])
    stamps = (frame["date"] + " " + frame["time"]) if "date" in frame else frame["time"]
    try:
        times = read_times(stamps)
    except DateError as error:
        matching = stamps.str.contains(f"(?:^|[ T]){re.escape(error.text)}(?:$|[ T])")
        row = int(stamps.index[int(matching.argmax())])
        raise StudyError([InputIssue(str(error), TABLE, row, "time", stamps[row])]) from None
    factors = _factors(series, frame["value"], rated_mw, warn).set_axis(times)
    blank, outside = factors.isna(), (factors < 0) | (factors > 1)
    if outside.mean() > 0.2:
        message = (
            f"{outside.mean():.0%} of the values are outside 0 to 100% of the rated power. Check "
            "the unit in the column's name, and the key wind_rated_mw."
        )
        raise StudyError([InputIssue(message, TABLE, None, series.value_heading)])
    if blank.any() or outside.any():
        warn(
            f"left out {blank.sum():,} blank or unreadable values and {outside.sum():,} "
            "outside 0 to 1."
        )
    if repeats := int(times.duplicated().sum()):
        warn(f"{repeats:,} times appear more than once; their values are averaged.")
    return _by_month(factors.mask(outside).groupby(level=0).mean(), warn)


def _one_plant(frame: pd.DataFrame, plant: str | None) -> pd.DataFrame:
    names = [name for name in frame["plant"].unique() if name] if "plant" in frame else []
    matching = [name for name in names if plant is None or fold(name) == fold(plant)]
    if not names:
        return frame
    if len({fold(name) for name in matching}) != 1:
        listed = ", ".join(map(clean, names[:12])) + ", …" * (len(names) > 12)
        what = (
            f"no plant is named {plant!r}.{did_you_mean(plant, names)}"
            if plant
            else "it holds several plants."
        )
        raise StudyError([InputIssue(f"{what} Set the key wind_plant to one of: {listed}.", TABLE)])
    return frame[frame["plant"].isin(matching)]


def _factors(
    series: Series, texts: "pd.Series[str]", rated_mw: float | None, warn: Callable[[str], None]
) -> "pd.Series[float]":
    in_percent = texts.str.endswith("%")
    texts = texts.str.replace("[\u00a0\u202f\u2009'\u2019]", " ", regex=True).str.rstrip("% ")
    marked = texts[texts.str.contains("[.,]")]
    sample = marked.iloc[:: max(1, len(marked) // 5000)]
    marks = decimal_marks(sample) or (
        {"."} if series.usual_mark and not marked.str.contains(",").any() else set()
    )
    if len(marks) != 1 and len(marked):
        try:
            read_number(marked.iloc[0], marks)
            why = "some values have a decimal point and some a comma. Use one throughout."
        except CellError as error:
            why = str(error)
        raise StudyError(
            [InputIssue(why, TABLE, int(marked.index[0]), series.value_heading, marked.iloc[0])]
        )
    thousands, decimal = (".", ",") if marks == {","} else (",", ".")
    plain = texts.str.replace(rf"[{thousands} ](\d{{3}})\b", r"\1", regex=True).str.replace(
        decimal, "."
    )
    values = pd.to_numeric(plain, errors="coerce").astype(float)
    if series.value_heading in MW_PER_UNIT:
        stated = re.search(
            r'"+capacity"+:\s*"*([\d.]+)', series.preamble
        )  # renewables.ninja, in kW.
        rated_mw = float(stated[1]) / 1e3 if stated else rated_mw
        if not rated_mw:
            raise StudyError(
                [InputIssue("power needs a rating. Set the key wind_rated_mw.", TABLE)]
            )
        return values * (MW_PER_UNIT[series.value_heading] / rated_mw)
    if not in_percent.any() and values.median() > 1.5:
        warn("the capacity factors are read as percentages.")
        return values / 100
    return values.mask(in_percent, values / 100)


def _by_month(
    factors: "pd.Series[float]", warn: Callable[[str], None]
) -> tuple[CapacityFactor, ...]:
    good = factors.dropna()
    if len(good) < 2:
        raise StudyError([InputIssue("the series has no usable values.", TABLE)])
    step = factors.index.to_series().diff().median()
    waits = good.index.to_series().diff()
    if (gaps := waits > step * 1.5).any():
        end, longest = waits.idxmax(), waits.max()
        warn(
            f"{gaps.sum():,} gap(s) in the series; the longest lasts "
            f"{(longest - step) / pd.Timedelta(hours=1):,.1f} hours, until {end:%Y-%m-%d %H:%M}."
        )
    months = good.groupby(pd.DatetimeIndex(good.index).to_period("M")).agg(["mean", "count"])
    periods = pd.PeriodIndex(months.index)
    enough = (
        months["count"] * (step / pd.Timedelta(days=1)) >= LEAST_COVERAGE * periods.days_in_month
    )
    if not enough.any():
        message = f"no month has {LEAST_COVERAGE:.0%} of its readings. Check the dates and values."
        raise StudyError([InputIssue(message, TABLE)])
    if not enough.all():
        thin = ", ".join(map(str, periods[~enough][:12]))
        warn(f"left out, with under {LEAST_COVERAGE:.0%} of their readings: {thin}.")
    return tuple(
        CapacityFactor(
            month=f"{period.year:04d}-{period.month:02d}", capacity_factor=round(mean, 6)
        )
        for period, mean in zip(periods[enough], months["mean"][enough], strict=True)
    )
