"""Find the trade-off between speed and energy, or the best point within a limit."""

import time
from contextlib import suppress
from dataclasses import replace

import numpy as np

from windrelay.engine.arrays import Floats, Ints
from windrelay.engine.errors import NoSolutionError, StudyError
from windrelay.engine.methods import single
from windrelay.engine.methods.request import NotApplicableError, Request
from windrelay.engine.problem.diagnose import require_pickups
from windrelay.engine.problem.model import Problem
from windrelay.engine.problem.solution import SAME, Front, Solution, accept, undominated
from windrelay.engine.proof import exact
from windrelay.engine.proof.choices import NoneExistError, TooLargeError
from windrelay.engine.proof.milp import binary_count
from windrelay.engine.proof.pareto import spread
from windrelay.engine.search.layout import layout_of
from windrelay.engine.search.progress import Progress, silent
from windrelay.engine.search.robust import reoptimise

MOST_POINTS = 200
_MILP_RESOLUTION = 1e-5
"""The share of the energy at stake below which the MILP does not tell two points apart."""


def front_of(problem: Problem, request: Request, progress: Progress = silent) -> Front:
    """Return the undominated solutions that the method finds, at most ``MOST_POINTS`` of them."""
    return _timed(problem, request, progress, np.inf, MOST_POINTS)


def best_within(
    problem: Problem,
    request: Request,
    slowest_s: float | None,
    ens_mwh: float | None,
    progress: Progress = silent,
) -> Solution:
    """Return the fastest solution within an energy limit; without one, the one that loses least.

    ``slowest_s`` becomes a hard time limit on every relay, so the answer may lie off the front.
    """
    if any(limit is not None and not limit >= 0 for limit in (slowest_s, ens_mwh)):
        raise StudyError("A limit must be a number, 0 or more.")
    if slowest_s is not None:
        limit_s = np.minimum(problem.devices.hard_limit_s, max(slowest_s, SAME))
        problem = replace(problem, devices=replace(problem.devices, hard_limit_s=limit_s))
    most_mwh = np.inf if ens_mwh is None else ens_mwh + SAME
    solutions = _timed(problem, request, progress, most_mwh, 2).solutions
    if solutions[-1].ens_mwh > most_mwh:
        least = f"The least found is {solutions[-1].ens_mwh:,.2f} MWh a year."
        raise NoSolutionError([f"No settings lose as little as {ens_mwh:,g} MWh. {least}"])
    return solutions[-1 if ens_mwh is None else 0]


def _timed(
    problem: Problem, request: Request, progress: Progress, most_mwh: float, most: int
) -> Front:
    require_pickups(problem)
    started = time.perf_counter()
    try:
        front = _dispatch(problem, request, progress, most_mwh, most)
    except NoneExistError:
        raise single.proven_impossible(problem) from None
    values = np.array([(solution.objective_s, solution.ens_mwh) for solution in front.solutions])
    return replace(
        front,
        solutions=tuple(
            front.solutions[i] for i in _shown(values[:, 0], values[:, 1], most_mwh, most)
        ),
        size=front.size or len(values),
        solve_time_s=time.perf_counter() - started,
    )


def _shown(cost_s: Floats, ens_mwh: Floats, most_mwh: float, most: int) -> Ints:
    """Spread ``most`` points over those within the limit; keep the last even if it is not."""
    first = min(int((ens_mwh > most_mwh).sum()), len(ens_mwh) - 1)
    return first + spread(cost_s[first:], ens_mwh[first:], most)


def _dispatch(
    problem: Problem, request: Request, progress: Progress, most_mwh: float, most: int
) -> Front:
    if not _energy_at_stake_mwh(problem):
        solution = single.solve_problem(problem, request, progress)
        return Front(
            solutions=(solution,), method=solution.method, complete=solution.proven_optimal
        )
    if request.method == "milp":
        return _milp_front(problem, request, progress)
    if request.method not in ("auto", "exact") or exact.has_custom_curves(problem):
        return _searched_front(problem, request, progress)
    progress(0.0, "working out every trade-off")
    try:
        return _exact_front(problem, most_mwh, most)
    except NotApplicableError:
        if request.method == "exact":
            raise
    by_milp = None
    if binary_count(problem) <= single.MILP_BINARIES:
        with suppress(NoSolutionError):
            by_milp = _milp_front(problem, request, progress)
    if by_milp and by_milp.complete:
        return by_milp
    searched = _searched_front(problem, request, progress)
    if by_milp is None:
        return searched
    return Front(
        solutions=undominated(by_milp.solutions + searched.solutions), method="milp+de-lp-dfs"
    )


def instant_front(problem: Problem) -> Front | None:
    """Return the front if the exact method gives it, so that it takes no waiting for."""
    if not exact.has_custom_curves(problem):
        with suppress(NotApplicableError):
            return front_of(problem, Request("exact"))
    return None


def _energy_at_stake_mwh(problem: Problem) -> float:
    outages = problem.outages
    return float(outages.mwh_per_mw @ outages.tripped_mw(outages.trips(problem.lowest_pickup_a)))


def _exact_front(problem: Problem, most_mwh: float, most: int) -> Front:
    layout = layout_of(problem)
    try:
        whole = exact.whole_front(problem, layout, exact.MOST_SPLITS)
    except TooLargeError:
        raise NotApplicableError(single.TOO_LARGE) from None
    if not len(whole.cost_s):
        raise NoneExistError
    # A front that dropped links stands only if all its points meet them. One that overcounted
    # energy has to be sorted again. Either way every point is needed.
    trusted = whole.complete and exact.is_radial(problem, layout)
    every = np.arange(len(whole.cost_s))
    points = _shown(whole.cost_s, whole.ens_mwh, most_mwh, most) if trusted else every
    try:
        solutions = [accept(problem, whole.settings(point), "exact") for point in points]
    except NoSolutionError:
        if exact.is_radial(problem, layout):
            raise
        raise NotApplicableError(single.MESHED) from None
    kept = undominated(map(single.proven, solutions) if whole.complete else solutions)
    return Front(
        solutions=kept,
        method="exact",
        complete=whole.complete,
        size=len(every) if len(points) < len(every) else len(kept),
    )


def _searched_front(problem: Problem, request: Request, progress: Progress) -> Front:
    rng = request.rng()

    def search(raised: Problem, start: Solution | None, report: Progress) -> Solution:
        if (
            start is None
            and request.method in ("auto", "exact")
            and exact.has_custom_curves(raised)
        ):
            return single.solve_problem(raised, request, report)
        started = time.perf_counter()
        solution = request.search(raised, rng).run(start.settings if start else None, report)
        return replace(solution, solve_time_s=time.perf_counter() - started)

    solutions = reoptimise(problem, search, progress)
    if not exact.has_custom_curves(problem):
        with suppress(TooLargeError):
            whole = exact.whole_front(problem, layout_of(problem))
            if whole.complete:
                solutions = tuple(
                    single.bounded(s, float(whole.cost_s[whole.ens_mwh <= s.ens_mwh + 1e-6][0]))
                    for s in solutions
                )
    return Front(solutions=solutions, method=solutions[-1].method)


def _milp_front(problem: Problem, request: Request, progress: Progress) -> Front:
    """Solve again and again, each time asking for less energy lost than before."""
    deadline = time.monotonic() + request.time_limit_s
    milp, solver = single.milp_of(problem)
    at_stake_mwh = _energy_at_stake_mwh(problem)
    found: list[Solution] = []
    limit_mwh, ended = np.inf, False
    while not found or time.monotonic() < deadline:
        saved_mwh = found[0].ens_mwh - found[-1].ens_mwh if found else 0.0
        progress(saved_mwh / at_stake_mwh, f"{solver.name}, point {len(found) + 1}")
        try:
            answer = milp.solve(max(deadline - time.monotonic(), min(1.0, request.time_limit_s)))
        except NoneExistError:
            if not found:
                raise
            ended = True
            break
        if found and answer.settings is None:
            break
        found.append(single.from_answer(problem, answer, solver, request.time_limit_s))
        limit_mwh = min(limit_mwh, found[-1].ens_mwh) - _MILP_RESOLUTION * at_stake_mwh
        milp.limit_energy(limit_mwh)
    complete = ended and all(solution.proven_optimal for solution in found)
    return Front(solutions=undominated(found), method="milp", complete=complete)
