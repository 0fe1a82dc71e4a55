"""The problem as searches see it: distinct operating points, and only the pairs that can bind.

A *point* is a relay at one current. Costs are weights on points, and a *link* says that one point
must be slower than another by the CTI.
"""

from dataclasses import dataclass

import numpy as np

from windrelay.engine.arrays import Floats, Ints, Real
from windrelay.engine.problem.model import Problem
from windrelay.engine.search.margins import binding_rows


@dataclass(frozen=True, eq=False)
class Layout:
    """Points sorted by relay, and links sorted by backup."""

    relay: Ints
    current_a: Floats
    primary_weight: Floats
    """Each point's weight as a primary; only this part pays the penalty over the time limit."""
    weight: Floats
    """Its weight as a primary and as a backup together."""
    limit_s: Floats
    """Its hard time limit."""
    primary_point: Ints
    backup_point: Ints
    t_max_s: float
    penalty: float
    cti_s: float

    def layers(self, relay_count: int) -> tuple[list[Ints], Ints]:
        """Order the relays from the leaves up; also return those on or above a loop of backups."""
        primary, backup = self.relay[self.primary_point], self.relay[self.backup_point]
        waiting = np.ones(relay_count, dtype=bool)
        layers: list[Ints] = []
        while True:
            ready = waiting.copy()
            ready[backup[waiting[primary]]] = False
            if not ready.any():
                return layers, np.flatnonzero(waiting)
            layers.append(np.flatnonzero(ready))
            waiting &= ~ready


class Costs:
    """The cost of some points, given a row of times for each.

    With ``groups``, a matrix of 0 and 1 with a column per point, it has a row for each group.
    """

    def __init__(self, layout: Layout, points: Ints | slice, groups: Real = 1.0) -> None:
        self._weight = groups * layout.weight[points]
        self._timed = np.flatnonzero(layout.penalty * layout.primary_weight[points])
        self._penalty = (groups * layout.penalty * layout.primary_weight[points])[..., self._timed]
        self._t_max_s = layout.t_max_s

    def __call__(self, time_s: Floats) -> Floats:
        cost_s: Floats = self._weight @ time_s
        if len(self._timed):
            cost_s += self._penalty @ np.maximum(time_s[self._timed] - self._t_max_s, 0.0)
        return cost_s


def layout_of(problem: Problem, rows: Ints | None = None) -> Layout:
    """Reduce a problem to points and links. With ``rows``, only those pairs are links."""
    pairs, options = problem.pairs, problem.options
    links = binding_rows(pairs, np.flatnonzero(pairs.backed) if rows is None else rows)
    timed = np.flatnonzero(pairs.weight > 0)
    backing = np.flatnonzero(pairs.backup_counts & (options.backup_weight > 0))
    as_primary, as_backup = np.concatenate([links, timed]), np.concatenate([links, backing])
    relay = np.concatenate([pairs.primary[as_primary], pairs.backup[as_backup]])
    current_a = np.concatenate([pairs.primary_a[as_primary], pairs.backup_a[as_backup]])
    points, point_of = np.unique(relay + 1j * current_a, return_inverse=True)
    primary_point, timed_point, backup_point, backing_point = np.split(
        point_of, np.cumsum([len(links), len(timed), len(links)])
    )
    primary_weight = np.bincount(timed_point, pairs.weight[timed], len(points)).astype(float)
    backup_weight = options.backup_weight * np.bincount(backing_point, minlength=len(points))
    point_relay = points.real.astype(np.intp)
    return Layout(
        relay=point_relay,
        current_a=points.imag.copy(),
        primary_weight=primary_weight,
        weight=primary_weight + backup_weight,
        limit_s=np.where(primary_weight > 0, problem.devices.hard_limit_s[point_relay], np.inf),
        primary_point=primary_point,
        backup_point=backup_point,
        t_max_s=options.t_max_s or np.inf,
        penalty=options.penalty if options.t_max_s else 0.0,
        cti_s=options.cti_s,
    )
