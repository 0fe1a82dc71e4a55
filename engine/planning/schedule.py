"""Place the year's jobs so that they lose the least energy: a MILP with one binary per start day."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache
from itertools import combinations, product
from typing import Any

from windrelay.engine.errors import NoSolutionError, StudyError
from windrelay.engine.planning.combinations import Combinations, Trouble
from windrelay.engine.planning.jobs import Job, Plan, Planning
from windrelay.engine.planning.timing import daily_mwh_per_mw
from windrelay.engine.search.solvers import Outcome, find_solver, run

TIME_LIMIT_S = 60.0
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
    """Return the best plan. Raises ``NoSolutionError``, naming the jobs in conflict, if there is none."""
    if not planning.jobs:
        raise StudyError("Add at least one job.")
    allowed = allowed_together(judge)
    outcome, starts = _solve(judge, allowed, planning.jobs, planning.crews, weigh=True)
    if outcome.found:
        return Plan(starts=starts, proven_optimal=outcome.optimal)
    if not outcome.infeasible:
        raise NoSolutionError(
            [f"No plan was found within {TIME_LIMIT_S:g} s. Plan fewer jobs at once."]
        )
    conflict = list(planning.jobs)
    for job in planning.jobs:  # Drop every job without which the rest are still impossible.
        rest = [other for other in conflict if other is not job]
        if (
            len(rest) > 1
            and _solve(judge, allowed, rest, planning.crews, weigh=False)[0].infeasible
        ):
            conflict = rest
    reasons = [
        f"These jobs cannot all be placed between their dates: {', '.join(j.job for j in conflict)}."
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


def _solve(
    judge: Combinations,
    allowed: Callable[[Out], bool],
    jobs: Sequence[Job],
    crews: int,
    weigh: bool,
) -> tuple[Outcome, tuple[dt.date, ...]]:
    """``starts[j, d]`` is 1 if job j starts on day d; each day then takes one allowed set as out."""
    import pyomo.environ as pyo

    first = min(job.earliest_start for job in jobs)
    windows = [
        range((job.earliest_start - first).days, (job.latest_end - first).days - job.days + 2)
        for job in jobs
    ]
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
    mwh_per_mw, losses = daily_mwh_per_mw(judge.study, first, max(running) + 1), []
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
    model.cost = pyo.Objective(expr=pyo.quicksum(losses) if weigh else 0 * model.takes[1])
    outcome = run(model, find_solver(), TIME_LIMIT_S)
    if not outcome.found:
        return outcome, ()
    days_in = (
        max(days, key=lambda day: model.starts[j, day].value) for j, days in enumerate(windows)
    )
    return outcome, tuple(first + dt.timedelta(day) for day in days_in)


def _allowed_sets(feeders: Sequence[str], most: int, allowed: Callable[[Out], bool]) -> list[Out]:
    found: list[Out] = [frozenset()]
    for feeder in feeders:
        found += [out | {feeder} for out in found if len(out) < most and allowed(out | {feeder})]
    return found[1:]
