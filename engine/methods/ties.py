"""Among equally fast settings, those that lose least energy."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from windrelay.engine.errors import NoSolutionError
from windrelay.engine.problem.evaluate import objective_s, violations
from windrelay.engine.problem.model import Problem
from windrelay.engine.problem.settings import SetRelays
from windrelay.engine.problem.solution import SAME, Solution, accept
from windrelay.engine.proof import exact
from windrelay.engine.proof.choices import TooLargeError
from windrelay.engine.proof.whole_front import checked_front
from windrelay.engine.search.margins import Margins
from windrelay.engine.study.setting import Setting


def could_lose_less(problem: Problem, solution: Solution) -> bool:
    """Say whether the highest pickups would lose less than a solution."""
    return solution.ens_mwh > problem.outages.ens_mwh(problem.highest_pickup_a) + SAME


def with_settings(problem: Problem, solution: Solution, settings: tuple[Setting, ...]) -> Solution:
    """Put other settings into a solution if they are as fast and lose less."""
    other = accept(problem, settings, solution.method)
    if other.objective_s > solution.objective_s + SAME or other.ens_mwh > solution.ens_mwh - SAME:
        return solution
    names = ("settings", "objective_s", "ens_mwh", "slowest_relay", "slowest_time_s")
    bound_s = solution.lower_bound_s and min(solution.lower_bound_s, other.objective_s)
    return replace(
        solution, lower_bound_s=bound_s, **{name: getattr(other, name) for name in names}
    )


def least_energy(problem: Problem, fastest: Solution, margins: Margins) -> Solution:
    """Return the first point of the front, worked out over only the taps that can tie."""
    if not could_lose_less(problem, fastest):
        return fastest
    with suppress(TooLargeError, NoSolutionError):  # Such as where the backups form no tree.
        narrow = exact.among_the_fastest(problem, margins)
        if not could_lose_less(narrow, fastest):
            return fastest
        whole, settings = checked_front(
            narrow,
            replace(margins, problem=narrow),
            lambda whole: np.flatnonzero(whole.cost_s <= whole.cost_s[0] + SAME)[-1:],
        )
        fastest = with_settings(problem, fastest, settings[0])
        if whole.complete:
            return fastest
    return polished(problem, fastest)


def polished(problem: Problem, solution: Solution) -> Solution:
    """Raise each pickup in turn as far as that saves energy and costs no time."""
    settings, devices = solution.settings, problem.devices
    for relay in range(len(settings)) if could_lose_less(problem, solution) else ():
        tap = devices.nearest_tap(relay, settings[relay].mc)
        holds_a = problem.outages.holding_pickup_a[:, relay].max()
        top, step = min(devices.first_tap_holding(relay, holds_a), problem.highest_tap[relay]), 1
        while step and tap < top:  # In doubling steps, then in halving ones.
            higher = min(tap + step, top)
            raised = replace(settings[relay], mc=float(devices.taps[relay][higher]))
            tried = SetRelays(devices, (*settings, raised))
            if objective_s(problem, tried) > solution.objective_s + SAME or violations(
                problem, tried
            ):
                top, step = higher - 1, step // 2
            else:
                settings, tap, step = tried.settings, higher, step * 2
    return solution if settings is solution.settings else with_settings(problem, solution, settings)
