"""Place the year's jobs to lose the least energy: a MILP with one binary per start day."""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache
from itertools import combinations, product
from typing import Any

from windrelay.engine.arrays import Floats
from windrelay.engine.errors import NoSolutionError, StudyError
from windrelay.engine.planning.combinations import Combinations, Trouble
from windrelay.engine.planning.first_plan import first_plan
from windrelay.engine.planning.jobs import Job, Plan, Planning
from windrelay.engine.planning.timing import daily_mwh_per_mw
from windrelay.engine.search.solvers import Outcome, find_solver, run

TIME_LIMIT_S = 30.0
_RESOLUTION = 1e-6
"""A plan must be better by this share to count as better."""
_MOST_CHOICES = 300_000
Out = frozenset[str]


def allowed_together(judge: Combinations) -> Callable[[Out], bool]:
    """Return the rule for overlaps: the set, and every pair or larger part of it, is fine."""

    @cache
    def allowed(out: Out) -> bool:
        if len(out) < 2:
            return True
        return (
            all(allowed(out - {name}) for name in out)
            and judge.verdict(out).trouble is Trouble.NONE
        )

    return allowed


def plan_jobs(judge: Combinations, planning: Planning) -> Plan:
    """Return the best plan, or raise ``NoSolutionError`` naming the jobs in conflict."""
    if not planning.jobs:
        raise StudyError("Add at least one job.")
    allowed = allowed_together(judge)

    @cache
    def lost_mw(out: Out) -> float:
        return 0.0 if not out else judge.verdict(out).lost_mw if allowed(out) else math.inf

    first, windows, mwh_per_mw = _calendar(judge, planning.jobs)
    known_mwh, days = first_plan(planning.jobs, windows, planning.crews, lost_mw, mwh_per_mw)
    outcome, better = _solve(judge, allowed, planning.jobs, planning.crews, known_mwh)
    if better or days:
        starts = tuple(first + dt.timedelta(day) for day in better or days)
        return Plan(starts=starts, proven_optimal=outcome.optimal or outcome.infeasible)
    if not outcome.infeasible:
        raise NoSolutionError(
            [f"No plan was found within {TIME_LIMIT_S:g} s. Plan fewer jobs at once."]
        )
    conflict = list(planning.jobs)
    for job in planning.jobs:  # Drop every job without which the rest are still impossible.
        rest = [other for other in conflict if other is not job]
        if len(rest) > 1 and _solve(judge, allowed, rest, planning.crews, None)[0].infeasible:
            conflict = rest
    reasons = [
        "These jobs cannot all be placed between their dates: "
        f"{', '.join(j.job for j in conflict)}."
    ]
    feeders = sorted({job.feeder for job in conflict})
    for size in range(2, min(len(feeders), planning.crews) + 1):
        for out in map(frozenset, combinations(feeders, size)):
            if not allowed(out) and all(allowed(out - {name}) for name in out):
                verdict = judge.verdict(out)
                reasons.append(
                    f"{' and '.join(verdict.feeders)} may not be out together. {verdict.summary}"
                )
    if len(conflict) > planning.crews:
        reasons.append(f"Only {planning.crews} can be done at once, one for each crew.")
    raise NoSolutionError(
        [*reasons, "Widen their dates, add a crew, or choose more robust settings."]
    )


def _calendar(judge: Combinations, jobs: Sequence[Job]) -> tuple[dt.date, list[range], Floats]:
    """Return day 0, the days on which each job may start, and each day's energy per MW."""
    first, last = min(job.earliest_start for job in jobs), max(job.latest_end for job in jobs)
    windows = [
        range((job.earliest_start - first).days, (job.latest_end - first).days - job.days + 2)
        for job in jobs
    ]
    return first, windows, daily_mwh_per_mw(judge.study, first, (last - first).days + 1)


def _solve(
    judge: Combinations,
    allowed: Callable[[Out], bool],
    jobs: Sequence[Job],
    crews: int,
    to_beat_mwh: float | None,
) -> tuple[Outcome, list[int]]:
    """Find the best plan that loses less than ``to_beat_mwh``; with None, any plan at all.

    ``starts[j, d]`` is 1 if job j starts on day d; each day then takes one allowed set as out.
    """
    import pyomo.environ as pyo

    _, windows, mwh_per_mw = _calendar(judge, jobs)
    model = pyo.ConcreteModel()
    model.starts = pyo.Var(
        [(j, day) for j, days in enumerate(windows) for day in days], domain=pyo.Binary
    )
    model.takes = pyo.VarList(bounds=(0, 1))
    model.rules = pyo.ConstraintList()
    running: dict[int, dict[int, list[Any]]] = defaultdict(lambda: defaultdict(list))
    for j, days in enumerate(windows):
        model.rules.add(sum(model.starts[j, day] for day in days) == 1)
        for day, offset in product(days, range(jobs[j].days)):
            running[day + offset][j].append(model.starts[j, day])
    losses = []
    for day, possible in running.items():
        active = {j: pyo.quicksum(starts) for j, starts in possible.items()}
        feeders = sorted({jobs[j].feeder for j in active})
        takes = {out: model.takes.add() for out in _allowed_sets(feeders, crews, allowed)}
        if len(model.takes) > _MOST_CHOICES:
            raise StudyError(
                "This plan has too many ways to overlap. Narrow the dates, or use fewer crews."
            )
        model.rules.add(sum(takes.values()) <= 1)
        model.rules.add(sum(active.values()) <= crews)
        for feeder in feeders:
            is_out = sum(taken for out, taken in takes.items() if feeder in out)
            own = [active[j] for j in active if jobs[j].feeder == feeder]
            model.rules.add(is_out <= sum(own))
            for job_is_active in own:
                model.rules.add(is_out >= job_is_active)
        losses += [
            mwh_per_mw[day] * judge.verdict(out).lost_mw * taken for out, taken in takes.items()
        ]
    model.cost = pyo.Objective(
        expr=0 * model.takes[1] if to_beat_mwh is None else pyo.quicksum(losses)
    )
    if to_beat_mwh is not None and to_beat_mwh < math.inf:
        if not to_beat_mwh:
            return Outcome(found=False, optimal=False, infeasible=True, bound=None), []
        model.rules.add(model.cost.expr <= to_beat_mwh - _RESOLUTION * max(to_beat_mwh, 100))
    outcome = run(model, find_solver(), TIME_LIMIT_S)
    if not outcome.found:
        return outcome, []
    return outcome, [
        max(days, key=lambda day: model.starts[j, day].value) for j, days in enumerate(windows)
    ]


def _allowed_sets(feeders: Sequence[str], most: int, allowed: Callable[[Out], bool]) -> list[Out]:
    found: list[Out] = [frozenset()]
    for feeder in feeders:
        found += [out | {feeder} for out in found if len(out) < most and allowed(out | {feeder})]
    return found[1:]
