"""Outages and plans."""

from windrelay.engine.planning import timing
from windrelay.engine.planning.combinations import (
    NO_FEEDERS,
    UPPER_ESTIMATES,
    Combinations,
    Trouble,
    Verdict,
    breaches,
    described,
)
from windrelay.engine.planning.job_files import COLUMNS, read_job_file
from windrelay.engine.planning.jobs import MOST_JOBS, Plan, Planning, read_jobs
from windrelay.engine.planning.loss import Loss
from windrelay.engine.planning.outage_caps import caps_table
from windrelay.engine.planning.plans import PlanFigures, calendar_bytes, plan_figures
from windrelay.engine.planning.schedule import TIME_LIMIT_S, plan_jobs
from windrelay.engine.planning.switchings import Switching

__all__ = [
    "COLUMNS",
    "MOST_JOBS",
    "NO_FEEDERS",
    "TIME_LIMIT_S",
    "UPPER_ESTIMATES",
    "Combinations",
    "Loss",
    "Plan",
    "PlanFigures",
    "Planning",
    "Switching",
    "Trouble",
    "Verdict",
    "breaches",
    "calendar_bytes",
    "caps_table",
    "described",
    "plan_figures",
    "plan_jobs",
    "read_job_file",
    "read_jobs",
    "timing",
]
