"""A good plan found quickly, for the MILP to beat or to prove best.

CBC bounds this problem well but is slow to find plans, since so many cost the same.
"""

from collections.abc import Callable, Sequence

import numpy as np

from windrelay.engine.arrays import Floats
from windrelay.engine.planning.jobs import Job

_ROUNDS_PER_JOB = 60


def first_plan(
    jobs: Sequence[Job],
    windows: Sequence[range],
    crews: int,
    lost_mw: Callable[[frozenset[str]], float],
    mwh_per_mw: Floats,
) -> tuple[float, list[int]]:
    """Return a plan's loss and start days; the loss is infinite if none was found.

    It takes a few jobs out and puts each back on its cheapest day, over and over. ``lost_mw`` is
    infinite for feeders that may not be out together.
    """
    rng = np.random.default_rng(0)

    def placed(kept: dict[int, int], order: Sequence[int]) -> tuple[float, dict[int, int]]:
        starts, days = dict(kept), [tuple[str, ...]()] * len(mwh_per_mw)

        def occupy(j: int) -> None:
            for day in range(starts[j], starts[j] + jobs[j].days):
                days[day] += (jobs[j].feeder,)

        for j in kept:
            occupy(j)
        for j in order:
            job, window = jobs[j], windows[j]
            span = slice(window.start, window.stop + job.days - 1)
            added = {
                out: lost_mw(frozenset((*out, job.feeder))) - lost_mw(frozenset(out))
                if len(out) < crews
                else np.inf
                for out in set(days[span])
            }
            daily = np.array([added[out] for out in days[span]])
            daily = np.where(
                np.isinf(daily), np.inf, np.nan_to_num(daily, posinf=0.0) * mwh_per_mw[span]
            )
            cost = np.lib.stride_tricks.sliding_window_view(daily, job.days).sum(axis=1)
            if np.isinf(cost.min()):
                return np.inf, kept
            cheapest = np.flatnonzero(cost <= cost.min() + 1e-9)
            starts[j] = window.start + int(cheapest[-1 if kept and rng.random() < 0.5 else 0])
            occupy(j)
        return float(np.dot([lost_mw(frozenset(out)) for out in days], mwh_per_mw)), starts

    best_mwh, best = placed({}, sorted(range(len(jobs)), key=lambda j: len(windows[j])))
    answer = best
    for _ in range(_ROUNDS_PER_JOB * min(len(jobs), 15)):
        moved = rng.permutation(len(jobs))[: rng.integers(1, 7) if best else None].tolist()
        mwh, starts = placed({j: day for j, day in best.items() if j not in moved}, moved)
        if mwh < best_mwh - 1e-9:
            answer = starts
        if mwh < best_mwh + 1e-9:  # Equal plans are taken too, which lets it drift to a better one.
            best_mwh, best = mwh, starts
    return best_mwh, [answer[j] for j in sorted(answer)]
