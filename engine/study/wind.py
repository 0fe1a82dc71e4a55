"""The wind of a study: monthly capacity factors and their mean."""

import calendar

import pandas as pd

from windrelay.engine.study.model import Study
from windrelay.engine.study.schema import CapacityFactor

MONTH_NAMES = tuple(calendar.month_abbr[1:])


def month_of(row: CapacityFactor) -> int:
    """Return the row's month, 1 to 12."""
    return int(row.month.split("-")[-1])


def wind_records(study: Study) -> pd.DataFrame:
    """Return year (empty text if not given), month and capacity_factor, one row per record."""
    return pd.DataFrame(
        [
            (r.month.rpartition("-")[0], month_of(r), r.capacity_factor)
            for r in study.capacity_factors
        ],
        columns=["year", "month", "capacity_factor"],
    )


def monthly_wind(study: Study) -> pd.DataFrame:
    """Return each month's name and its mean, lowest and highest capacity factor over the years.

    It is empty without wind data. Where the key ``capacity_factor`` is set too, the months keep
    their shape and are scaled to that mean, so that monthly figures add up to yearly ones.
    """
    by_month = wind_records(study).groupby("month")["capacity_factor"]
    months = pd.DataFrame(
        {"mean": by_month.mean(), "lowest": by_month.min(), "highest": by_month.max()}
    )
    stated = study.options.capacity_factor
    if stated is not None and len(months):
        mean = months["mean"].mean()
        months = months * (stated / mean) if mean else months + stated
    return months.assign(name=[MONTH_NAMES[month - 1] for month in months.index])


def capacity_factor(study: Study) -> float:
    """Return the year's mean capacity factor; 0 for a study that gives no wind."""
    if study.options.capacity_factor is not None:
        return study.options.capacity_factor
    return float(monthly_wind(study)["mean"].mean()) if study.capacity_factors else 0.0
