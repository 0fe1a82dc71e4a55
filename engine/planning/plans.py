"""A plan's figures, worked out day by day apart from the optimiser, and its calendar."""

import datetime as dt
import uuid
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from windrelay.engine.planning.combinations import Combinations
from windrelay.engine.planning.jobs import Job, Plan, Planning
from windrelay.engine.planning.schedule import allowed_together
from windrelay.engine.planning.timing import daily_mwh_per_mw


@dataclass(frozen=True, eq=False)
class PlanFigures:
    """A plan with what it loses."""

    table: pd.DataFrame
    wind: "pd.Series[float]"
    """The capacity factor of each day that any job could take."""
    lost_mwh: float
    earliest_mwh: float
    """With every job at its earliest date, whether or not that is allowed."""
    summary: str
    breaches: tuple[str, ...]
    """Why the plan does not hold with these settings and crews; nothing if it does."""


def _by_day(jobs: Sequence[Job], starts: Sequence[dt.date]) -> dict[dt.date, list[Job]]:
    running = defaultdict(list)
    for job, start in zip(jobs, starts, strict=True):
        for day in range(job.days):
            running[start + dt.timedelta(day)].append(job)
    return running


def plan_figures(judge: Combinations, planning: Planning, plan: Plan) -> PlanFigures:
    """Evaluate a plan. A day's loss is shared among its jobs by what each would lose alone."""
    jobs, allowed = planning.jobs, allowed_together(judge)
    first = min(*plan.starts, *(job.earliest_start for job in jobs))
    last = max(*(job.latest_end for job in jobs), *map(Job.end_from, jobs, plan.starts))
    mwh_per_mw = daily_mwh_per_mw(judge.study, first, (last - first).days + 1)

    def losses_mwh(starts: Sequence[dt.date]) -> dict[str, float]:
        lost = dict.fromkeys((job.job for job in jobs), 0.0)
        for day, running in _by_day(jobs, starts).items():
            mwh = (
                mwh_per_mw[(day - first).days]
                * judge.verdict(job.feeder for job in running).lost_mw
            )
            alone = [judge.verdict([job.feeder]).lost_mw + 1e-12 for job in running]
            for job, mw in zip(running, alone, strict=True):
                lost[job.job] += mwh * mw / sum(alone)
        return lost

    breaches = {
        f"{job.job} falls outside its dates.": None
        for job, start in zip(jobs, plan.starts, strict=True)
        if start < job.earliest_start or job.end_from(start) > job.latest_end
    }

    def overlaps(starts: Sequence[dt.date]) -> dict[str, None]:
        return {
            f"{', '.join(job.job for job in running)} may not overlap.": None
            for running in _by_day(jobs, starts).values()
            if len(running) > planning.crews
            or not allowed(frozenset(job.feeder for job in running))
        }

    breaches |= overlaps(plan.starts)
    earliest = [job.earliest_start for job in jobs]
    lost = losses_mwh(plan.starts)
    table = pd.DataFrame(
        [
            (j.job, j.feeder, start, j.end_from(start), j.days, lost[j.job])
            for j, start in zip(jobs, plan.starts, strict=True)
        ],
        columns=["job", "feeder", "start", "end", "days", "lost_mwh"],
    ).sort_values("start", kind="stable", ignore_index=True)
    lost_mwh, earliest_mwh = (
        sum(lost.values()),
        sum(losses_mwh(earliest).values()),
    )
    saved_mwh = earliest_mwh - lost_mwh
    summary = (
        f"The plan loses {lost_mwh:,.1f} MWh. That is {abs(saved_mwh):,.1f} MWh "
        f"{'less' if saved_mwh > -1e-9 else 'more'} than starting every job at its earliest "
        f"date, worth {planning.money(abs(saved_mwh) * planning.price_per_mwh)} "
        f"{planning.price_note}."
        + " Those earliest dates overlap in ways that are not allowed." * bool(overlaps(earliest))
        + " A better plan may exist." * (not plan.proven_optimal)
    )
    wind = pd.Series(mwh_per_mw / 24, pd.date_range(first, last))
    table["money"] = table["lost_mwh"] * planning.price_per_mwh
    return PlanFigures(table, wind, lost_mwh, earliest_mwh, summary, tuple(breaches))


def calendar_bytes(judge: Combinations, figures: PlanFigures) -> bytes:
    """Return the plan as iCalendar: an all-day event for each job, with its switching steps."""
    from icalendar import Calendar, Event

    name, calendar = judge.study.options.name, Calendar()
    calendar.add("prodid", "-//windrelay//maintenance plan//EN")
    calendar.add("version", "2.0")
    for row in figures.table.to_dict("records"):
        event, steps = Event(), judge.verdict([row["feeder"]]).steps
        event.add("uid", str(uuid.uuid5(uuid.NAMESPACE_OID, f"{name}\n{row['job']}")))
        event.add("dtstamp", dt.datetime.now(dt.UTC))
        event.add("summary", row["job"])
        event.add("dtstart", row["start"])
        event.add("dtend", row["end"] + dt.timedelta(1))
        event.add("location", name)
        event.add(
            "description", "\n".join([f"Feeder {row['feeder']} is out. If it is alone:", *steps])
        )
        calendar.add_component(event)
    return bytes(calendar.to_ical())
