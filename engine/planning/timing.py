"""When to take a feeder out, and whether a repair is worth rushing."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windrelay.engine.arrays import Floats
from windrelay.engine.study.model import Study
from windrelay.engine.study.wind import MONTH_NAMES, capacity_factor, monthly_wind, wind_records

LONGEST_WAIT_DAYS = 3_650
_COMMON_YEAR = 2001
"""Any year that, like the next, has no 29 February."""


def _days(start: dt.date, count: int) -> Iterator[dt.date]:
    return (start + dt.timedelta(day) for day in range(count))


def daily_mwh_per_mw(study: Study, start: dt.date, days: int) -> Floats:
    """Return the energy that one MW of turbines makes on each day, at its month's mean wind."""
    means = monthly_wind(study)["mean"].to_dict() or dict.fromkeys(
        range(1, 13), capacity_factor(study)
    )
    return np.array([24 * means[day.month] for day in _days(start, days)], dtype=float)


def cost_by_month(study: Study, lost_mw: float, days: int, price: float) -> pd.DataFrame:
    """Return what a job costs if it starts on the first of each month.

    The range is over the years of wind data that cover the whole job.
    """
    records = wind_records(study)
    dated = {(int(y), m): f for y, m, f in records.itertuples(index=False) if y}
    mean = records.groupby("month")["capacity_factor"].mean().mean() if dated else 0.0
    scale = capacity_factor(study) / mean if mean else 0.0
    rows = []
    for month, name in enumerate(MONTH_NAMES, 1):
        start = dt.date(_COMMON_YEAR, month, 1)
        spans = [
            [dated.get((year + d.year - _COMMON_YEAR, d.month)) for d in _days(start, days)]
            for year in {y for y, _ in dated}
        ]
        years_mwh = [
            24 * lost_mw * scale * sum(f or 0.0 for f in span) for span in spans if None not in span
        ]
        mwh = lost_mw * float(daily_mwh_per_mw(study, start, days).sum())
        rows.append((name, mwh, min(years_mwh, default=np.nan), max(years_mwh, default=np.nan)))
    table = pd.DataFrame(rows, columns=["month", "lost_mwh", "lowest_mwh", "highest_mwh"])
    homes = table["lost_mwh"] * 1e3 / study.options.household_kwh_per_month
    return table.assign(households=homes, money=table["lost_mwh"] * price)


def best_window(study: Study, lost_mw: float, days: int) -> tuple[dt.date, dt.date, float]:
    """Return the first and last day of the earliest cheapest window, and the MWh that it loses."""
    new_year = dt.date(_COMMON_YEAR, 1, 1)
    totals = np.convolve(daily_mwh_per_mw(study, new_year, 364 + days), np.ones(days), "valid")
    first = new_year + dt.timedelta(int(totals.round(9).argmin()))
    return first, first + dt.timedelta(days - 1), lost_mw * float(totals.min())


@dataclass(frozen=True)
class RepairChoice:
    """An emergency repair against a scheduled one. Totals are the repair and the lost energy."""

    emergency_mwh: float
    scheduled_mwh: float
    emergency_total: float
    scheduled_total: float
    break_even_days: float
    """Days from the fault to a scheduled repair's end at which both cost the same, or infinity."""


def now_or_later(
    study: Study,
    lost_mw: float,
    fault_day: dt.date,
    price: float,
    emergency: tuple[float, float],
    scheduled: tuple[float, float],
) -> RepairChoice:
    """Compare two repairs, each given as its cost and the days until the feeder is back."""
    lost_mwh = np.append(
        0.0, np.cumsum(lost_mw * daily_mwh_per_mw(study, fault_day, LONGEST_WAIT_DAYS))
    )
    days = np.arange(len(lost_mwh))
    emergency_mwh, scheduled_mwh = (
        float(np.interp(own[1], days, lost_mwh)) for own in (emergency, scheduled)
    )
    emergency_total = emergency[0] + price * emergency_mwh
    break_even = np.interp(
        emergency_total - scheduled[0], price * lost_mwh, days, left=0.0, right=np.inf
    )
    return RepairChoice(
        emergency_mwh,
        scheduled_mwh,
        emergency_total,
        scheduled[0] + price * scheduled_mwh,
        float(break_even),
    )
