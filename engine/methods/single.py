"""Find one solution: the fastest settings."""

import time
from contextlib import suppress
from dataclasses import replace

import numpy as np

from windrelay.engine.errors import NoSolutionError
from windrelay.engine.methods.request import NotApplicableError, Request
from windrelay.engine.problem.diagnose import require_pickups
from windrelay.engine.problem.model import Problem
from windrelay.engine.problem.solution import Solution, accept
from windrelay.engine.proof import exact
from windrelay.engine.proof.bound import lower_bound
from windrelay.engine.proof.choices import NoneExistError, TooLargeError
from windrelay.engine.proof.milp import Answer, Milp, binary_count
from windrelay.engine.search.layout import layout_of
from windrelay.engine.search.progress import Progress, silent
from windrelay.engine.search.solvers import Solver, find_solver

MILP_BINARIES = 2_000
"""Beyond this size ``auto`` searches instead: CBC seldom beats DE-LP-DFS within its time limit."""
_MILP_TOLERANCE = 1e-6

MESHED = (
    "The exact method cannot solve this study: some relay has several backups, or backups form a "
    "loop. Use the method milp or auto."
)
TOO_LARGE = "This study is too large for the exact method. Use the method de-lp-dfs or auto."


def solve_problem(problem: Problem, request: Request, progress: Progress = silent) -> Solution:
    """Return the fastest settings that the method finds."""
    require_pickups(problem)
    started = time.perf_counter()
    try:
        solution = _dispatch(problem, request, progress)
    except NoneExistError:
        raise proven_impossible(problem) from None
    return replace(solution, solve_time_s=time.perf_counter() - started)


def _dispatch(problem: Problem, request: Request, progress: Progress) -> Solution:
    if request.method == "milp":
        return _milp(problem, request, progress)
    if request.method not in ("auto", "exact"):
        return _search(problem, request, progress)
    if exact.has_custom_curves(problem):
        return _search_from_bound(problem, request, progress)
    try:
        return _exact(problem)
    except NotApplicableError:
        if request.method == "exact":
            raise
    by_milp = None
    if binary_count(problem) <= MILP_BINARIES:
        with suppress(NoSolutionError):  # Out of time; a proof of infeasibility is another error.
            by_milp = _milp(problem, request, progress)
    if by_milp is None:
        return _search(problem, request, progress)
    if by_milp.proven_optimal:
        return by_milp
    polished = request.search(problem).run(by_milp.settings, progress)
    best = min(by_milp, polished, key=lambda solution: solution.objective_s)
    return replace(bounded(best, by_milp.lower_bound_s or 0.0), method="milp+de-lp-dfs")


def proven(solution: Solution) -> Solution:
    """Mark a solution as optimal."""
    return replace(solution, proven_optimal=True, lower_bound_s=solution.objective_s)


def proven_impossible(problem: Problem) -> NoSolutionError:
    """Return the error for a problem without solutions, naming what a search leaves unmet."""
    try:
        Request().search(problem).run(None, silent)
    except NoSolutionError as closest:
        heading = "It is proven that no settings meet every limit. At the closest found:"
        return NoSolutionError([heading, *closest.reasons[1:]])
    return NoSolutionError(
        ["The limits can be met only to within rounding error. Relax cti_s or t_max_s slightly."]
    )


def _exact(problem: Problem) -> Solution:
    try:
        return proven(accept(problem, exact.optimum(problem), "exact"))
    except TooLargeError:
        raise NotApplicableError(TOO_LARGE) from None
    except NoSolutionError:
        if exact.is_radial(problem, layout_of(problem)):
            raise
        raise NotApplicableError(MESHED) from None


def _search(problem: Problem, request: Request, progress: Progress) -> Solution:
    solution = request.search(problem).run(None, progress)
    if not exact.has_custom_curves(problem):
        with suppress(NotApplicableError):
            return bounded(solution, _exact(problem).objective_s)
    return bounded(solution, lower_bound(problem, layout_of(problem), solution.objective_s).cost_s)


def bounded(solution: Solution, bound_s: float) -> Solution:
    """Attach a lower bound, which rounding error must not put above the solution."""
    return replace(solution, lower_bound_s=min(bound_s, solution.objective_s))


def _search_from_bound(problem: Problem, request: Request, progress: Progress) -> Solution:
    """For custom curves: solve the relaxed problem, then search the real steps from its answer."""
    progress(0.0, "bounding the objective")
    known_s = np.inf
    with suppress(NotApplicableError, NoneExistError):
        known_s = _exact(exact.with_standard_curves(problem)).objective_s
    bound = lower_bound(problem, layout_of(problem), known_s)
    solution = request.search(problem).run(bound.near, progress)
    return replace(bounded(solution, bound.cost_s), method="bound+de-lp-dfs")


def milp_of(problem: Problem) -> tuple[Milp, Solver]:
    """Return the problem's MILP and its solver."""
    if exact.has_custom_curves(problem):
        raise NotApplicableError("The method milp takes standard curves only. Use the method auto.")
    solver = find_solver()
    return Milp(problem, layout_of(problem), solver), solver


def from_answer(problem: Problem, answer: Answer, solver: Solver, time_limit_s: float) -> Solution:
    """Judge a MILP's answer. It is proven only if it still meets the bound once recomputed."""
    if answer.settings is None:
        raise NoSolutionError(
            [
                f"{solver.name} found no settings within {time_limit_s:g} s, though some may "
                "exist. Raise the time limit, or use the method de-lp-dfs."
            ]
        )
    solution = replace(accept(problem, answer.settings, "milp"), solver=solver.name)
    if answer.bound_s is None:
        return solution
    tight = solution.objective_s - answer.bound_s <= _MILP_TOLERANCE * max(1.0, answer.bound_s)
    return proven(solution) if answer.finished and tight else bounded(solution, answer.bound_s)


def _milp(problem: Problem, request: Request, progress: Progress) -> Solution:
    milp, solver = milp_of(problem)
    progress(0.0, f"solving with {solver.name}")
    return from_answer(problem, milp.solve(request.time_limit_s), solver, request.time_limit_s)
