"""Place the year's jobs to lose the least energy, within a time limit.

Quick tests refuse what is plainly impossible. A model by month bounds the loss, a search finds a
plan, and where the two do not meet, the exact model by day has the rest of the time.
"""

import datetime as dt
import math
import time
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from windrelay.engine.errors import StudyError
from windrelay.engine.planning import conflicts
from windrelay.engine.planning.combinations import Combinations
from windrelay.engine.planning.first_plan import first_plan
from windrelay.engine.planning.jobs import Job, NoPlanError, Plan, Planning
from windrelay.engine.planning.overlaps import Days, Out, Overlaps
from windrelay.engine.planning.plan_model import PlanModel, fits_by_day, possible_by_day
from windrelay.engine.search.solvers import Outcome, find_solver, run_program

TIME_LIMIT_S = 30.0
_RESOLUTION = 1e-6
"""A plan within this share of the bound is optimal."""
_EXPLAINING_S = 3.0
"""The most time spent on narrowing a conflict down."""


def check_time_limit(time_limit_s: float) -> None:
    """Raise ``StudyError`` unless it can be one."""
    if not 0 < time_limit_s < math.inf:
        raise StudyError("The time limit must be a number of seconds above 0.")


def plan_jobs(judge: Combinations, planning: Planning, time_limit_s: float = TIME_LIMIT_S) -> Plan:
    """Return the best plan found in time, or raise ``NoPlanError`` saying why there is none."""
    if not planning.jobs:
        raise StudyError("Add at least one job.")
    check_time_limit(time_limit_s)
    return _Planner(judge, planning, time_limit_s).plan()


class _Planner:
    def __init__(self, judge: Combinations, planning: Planning, time_limit_s: float) -> None:
        self._limit_s, self._deadline = time_limit_s, time.monotonic() + time_limit_s
        self._days, self._crews = Days.of(planning.jobs), planning.crews
        self._overlaps = Overlaps(judge, self._deadline)

    def _share(self, share: float) -> float:
        """Return the time at which this share of what is left will have passed."""
        now = time.monotonic()
        return now + share * (self._deadline - now)

    def plan(self) -> Plan:
        days, overlaps = self._days, self._overlaps
        self._refuse_the_plainly_impossible()
        bound_mwh = self._plain_bound_mwh()
        sets = overlaps.every_set(possible_by_day(days), self._crews, self._share(0.5))
        if sets:
            outcome, _ = self._solve(sets, by_day=False, until=self._share(0.4))
            bound_mwh = max(bound_mwh, outcome.bound or 0.0)
        exact = sets is not None and fits_by_day(days, sets)
        until = self._share(0.4 if exact else 1.0)
        mwh, starts = first_plan(days, overlaps, self._crews, _as_good_as(bound_mwh), until)
        if sets and exact and mwh > _as_good_as(bound_mwh) and time.monotonic() < self._deadline:
            outcome, better = self._solve(sets, by_day=True, until=self._deadline, known=starts)
            bound_mwh = max(bound_mwh, outcome.bound or 0.0)
            if better and self._mwh(better) < mwh - 1e-9:
                mwh, starts = self._mwh(better), better
        if not starts:
            raise NoPlanError(
                [
                    f"No plan was found within {self._limit_s:.3g} s, though one may exist.",
                    "Widen the jobs' dates, add a crew, or allow more time.",
                ]
            )
        return Plan(
            starts=tuple(days.first + dt.timedelta(day) for day in starts),
            proven_optimal=mwh <= _as_good_as(bound_mwh),
            lower_bound_mwh=min(bound_mwh, mwh),
        )

    def _mwh(self, starts: Sequence[int]) -> float:
        by_day = zip(self._days.out_by_day(starts), self._days.month, strict=True)
        return float(sum(self._overlaps.daily_mwh(out)[month] for out, month in by_day))

    def _refuse_the_plainly_impossible(self) -> None:
        jobs, crews = self._days.jobs, self._crews
        if shortage := conflicts.shortage_of_crews(jobs, crews):
            raise shortage
        if pair := conflicts.forced_pair(jobs, self._overlaps):
            raise conflicts.refusal(pair, self._overlaps, crews)

    def _plain_bound_mwh(self) -> float:
        """Each feeder loses the turbines that nothing can feed, for at least its dearest job."""
        days, judge = self._days, self._overlaps.judge
        least_mw = {f: judge.least_monthly_mw(f) for f in {job.feeder for job in days.jobs}}
        dearest: dict[str, float] = defaultdict(float)
        for j, job in enumerate(days.jobs):
            daily_mwh = 24 * least_mw[job.feeder][days.month[days.span(j)]]
            cheapest = float(np.convolve(daily_mwh, np.ones(job.days), "valid").min())
            dearest[job.feeder] = max(dearest[job.feeder], cheapest)
        return sum(dearest.values())

    def _solve(
        self, sets: Sequence[Out], by_day: bool, until: float, known: Sequence[int] = ()
    ) -> tuple[Outcome, list[int]]:
        """Solve either model. Raises ``NoPlanError`` if it proves that there is no plan."""
        model = PlanModel(self._days, self._overlaps, sets, self._crews, by_day)
        start = model.solution_of(known) if known else None
        outcome, x = run_program(model.program, find_solver(), until, start)
        if outcome.infeasible:
            until = min(self._deadline, time.monotonic() + _EXPLAINING_S)

            def impossible(jobs: Sequence[Job]) -> bool:
                rest = PlanModel(Days.of(jobs), self._overlaps, sets, self._crews, by_day).program
                costless = rest._replace(cost=0 * rest.cost)
                return run_program(costless, find_solver(), until)[0].infeasible

            conflict = conflicts.fewest(self._days.jobs, impossible, until)
            raise conflicts.refusal(conflict, self._overlaps, self._crews)
        return outcome, [] if x is None else model.starts_of(x)


def _as_good_as(bound_mwh: float) -> float:
    return bound_mwh + _RESOLUTION * max(bound_mwh, 1.0)
