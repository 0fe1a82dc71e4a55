"""Pareto filters and sums over plain arrays."""

from collections.abc import Sequence

import numpy as np

from windrelay.engine.arrays import Bools, Floats, Ints
from windrelay.engine.problem.solution import SAME

_BLOCK = 32


def _covers(some: Floats, others: Floats) -> Bools:
    """Say for each of ``some`` and each of ``others`` whether it is no larger in any row."""
    covers = np.ones((some.shape[1], others.shape[1]), dtype=bool)
    for mine, theirs in zip(some, others, strict=True):
        covers &= mine[:, None] <= theirs
    return covers


def minimal(cost: Floats, traits: Floats, blur_after: int | None = None) -> tuple[Ints, Floats]:
    """Return, cheapest first, the columns that no other matches in cost and in every trait.

    Also returns their traits. With ``blur_after``, traits are rounded down onto a grid that gets
    twice as coarse each time that many columns are kept: fewer survive, and none is overstated.
    """
    order = np.argsort(cost + 1e-13 * np.minimum(traits.sum(axis=0), 1e3), kind="stable")
    rest = traits.take(order, axis=1)
    kept, kept_traits, count, grid = [order[:0]], [rest[:, :0]], 0, 2.0**-13
    size = 1  # The cheapest alone usually removes most of the others.
    while len(order):
        head = rest[:, :size]
        fresh = ~np.triu(_covers(head, head), 1).any(axis=0)
        kept.append(order[:size][fresh])
        kept_traits.append(head[:, fresh])
        alive = size + np.flatnonzero(~_covers(head[:, fresh], rest[:, size:]).any(axis=0))
        order, rest, size = (
            order[alive],
            rest.take(alive, axis=1),
            _BLOCK * (1 + (len(alive) < 256)),
        )
        count += len(kept[-1])
        if blur_after and count >= blur_after:
            count, grid = 0, grid * 2
            rest = np.exp2(np.floor(np.log2(rest) / grid + 1e-9) * grid)
    return np.concatenate(kept), np.concatenate(kept_traits, axis=1)


def staircase(cost: Floats, ens: Floats) -> Ints:
    """Return the undominated points of two objectives, cheapest first."""
    order = np.argsort(cost, kind="stable")
    order = order[np.isfinite(cost[order])]
    best_before = np.minimum.accumulate(np.concatenate([[np.inf], ens[order]]))[:-1]
    order = order[ens[order] < best_before - SAME]
    return np.asarray(order[np.diff(cost[order], append=np.inf) > SAME / 1000])


def add_fronts(fronts: Sequence[tuple[Floats, Floats]]) -> tuple[Floats, Floats, Ints]:
    """Return the undominated sums of one point from each front, and the points that make each."""
    cost, ens, trail = np.zeros(1), np.zeros(1), []
    for other_cost, other_ens in fronts:
        sums = (other_cost[:, None] + cost).ravel(), (other_ens[:, None] + ens).ravel()
        kept = staircase(*sums)
        trail.append(np.divmod(kept, max(len(cost), 1)))
        cost, ens = sums[0][kept], sums[1][kept]
    picks, at = np.zeros((len(fronts), len(cost)), dtype=np.intp), np.arange(len(cost))
    for row, (own, earlier) in reversed(list(enumerate(trail))):
        picks[row], at = own[at], earlier[at]
    return cost, ens, picks


def thinned(ens: Floats, tolerance: float) -> Ints:
    """Return points of a front such that each other has one before it within a tolerance in energy.

    Both ends are kept.
    """
    kept, last = [0], len(ens) - 1
    while kept[-1] < last:
        kept.append(min(int(np.searchsorted(-ens, tolerance - ens[kept[-1]], side="right")), last))
    return np.array(kept)


def spread(cost: Floats, ens: Floats, most: int) -> Ints:
    """Return at most ``most`` points of a front, both ends included, evenly spaced along it."""
    if len(cost) <= most:
        return np.arange(len(cost))
    steps = np.hypot(np.diff(cost) / np.ptp(cost), np.diff(ens) / np.ptp(ens))
    along = np.concatenate([[0.0], np.cumsum(steps)])
    distance, chosen = np.minimum(along, along[-1] - along), [0, len(cost) - 1]
    while len(chosen) < most:  # Always the point farthest from those chosen.
        chosen.append(int(distance.argmax()))
        distance = np.minimum(distance, np.abs(along - along[chosen[-1]]))
    return np.sort(chosen)
