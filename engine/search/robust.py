"""Robust re-optimisation: raise the pickups that trip in the worst outage, and optimise again."""

from collections.abc import Callable

import numpy as np

from windrelay.engine.arrays import Bools, Ints
from windrelay.engine.errors import NoSolutionError
from windrelay.engine.problem.model import Problem
from windrelay.engine.problem.outages import GRID
from windrelay.engine.problem.settings import SetRelays
from windrelay.engine.problem.solution import SAME, Solution, undominated
from windrelay.engine.search.progress import Progress

Optimiser = Callable[[Problem, Solution | None, Progress], Solution]
"""Optimises a problem, starting from an earlier solution if there is one."""


def reoptimise(problem: Problem, search: Optimiser, progress: Progress) -> tuple[Solution, ...]:
    """Return the undominated solutions met on the way from the fastest to the most robust."""
    outages, devices = problem.outages, problem.devices
    holding_tap = np.array(
        [np.searchsorted(devices.pickups_a(r), a) for r, a in enumerate(outages.holding_pickup_a.T)]
    ).T
    stuck = holding_tap > problem.highest_tap
    one_by_one: set[int] = set()
    most_steps = 1 + int((holding_tap > problem.lowest_tap).any(axis=1).sum())
    done = 0.0

    def step(raised: Problem, start: Solution | None, title: str, steps_left: int) -> Solution:
        before, width = done, (1 - done) / (steps_left + (start is not None) / 2)

        def report(share: float, message: str) -> None:
            nonlocal done
            done = max(done, before + share * width)
            progress(done, f"{title}: {message}")

        return search(raised, start, report)

    archive = [step(problem, None, "Fastest settings", most_steps)]
    while True:
        trips = outages.trips(SetRelays(devices, archive[-1].settings).pickup_a)
        lost_mw = outages.tripped_mw(trips)
        recoverable = outages.mwh_per_mw * (lost_mw - outages.tripped_mw(trips & stuck)) > SAME
        if not recoverable.any():
            return undominated(archive)
        worst = int(np.argmax(np.where(recoverable, outages.mwh_per_mw * lost_mw, -1)))
        relays = _worth_raising(problem, worst, trips & ~outages.cut_off(trips & stuck))
        relays = relays[:1] if worst in one_by_one else relays
        lowest_tap = problem.lowest_tap.copy()
        lowest_tap[relays] = holding_tap[worst, relays]
        raised = problem.with_lowest_taps(lowest_tap)
        title = f"Holding outage {outages.names[worst]}"
        try:
            archive.append(step(raised, archive[-1], title, int(recoverable.sum())))
            problem = raised
        except NoSolutionError:
            one_by_one.add(worst)
            if len(relays) == 1:
                stuck[:, relays] |= holding_tap[:, relays] >= lowest_tap[relays]


def _worth_raising(problem: Problem, outage: int, raisable: Bools) -> Ints:
    """Return an outage's raisable relays, those nearest the grid first."""
    upstream = problem.outages.upstream[outage]

    def depth(relay: int) -> int:
        steps = 0
        while (relay := upstream[relay]) != GRID:
            steps += 1
        return steps

    return np.array(sorted(np.flatnonzero(raisable[outage]).tolist(), key=depth))
