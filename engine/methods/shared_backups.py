"""The fastest settings of a network in which some relay has several backups."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from windrelay.engine.errors import NoSolutionError
from windrelay.engine.methods import ties
from windrelay.engine.problem.model import Problem
from windrelay.engine.problem.solution import Solution, accept
from windrelay.engine.proof import exact, shared
from windrelay.engine.proof.choices import NoneExistError, TooLargeError
from windrelay.engine.solving.layout import layout_of


def fastest_shared(problem: Problem) -> Solution | None:
    """Return them, proven or with a bound; None where the method does not apply.

    Raises ``NoneExistError`` if it proves that there are none.
    """
    if exact.has_custom_curves(problem) or not (problem.study.has_network or len(problem.couples)):
        return None
    if exact.is_radial(problem, layout_of(problem)):
        return None
    try:
        settings, gap_s = shared.optimum(problem)
        solution = accept(problem, settings, "exact")
    except (TooLargeError, NoSolutionError):
        return None
    return replace(solution, proven_optimal=not gap_s, lower_bound_s=solution.objective_s - gap_s)


def losing_least(problem: Problem, solution: Solution) -> Solution:
    """Try whether pickups that hold every outage's load are as fast, then raise each in turn."""
    if ties.could_lose_less(problem, solution):
        holds_a = problem.outages.holding_pickup_a.max(axis=0)
        taps = [problem.devices.first_tap_holding(relay, a) for relay, a in enumerate(holds_a)]
        raised = problem.with_lowest_taps(np.clip(taps, problem.lowest_tap, problem.highest_tap))
        with suppress(NoneExistError):
            if other := fastest_shared(raised):
                solution = ties.with_settings(problem, solution, other.settings)
    return ties.polished(problem, solution)
