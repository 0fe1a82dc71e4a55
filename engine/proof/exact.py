"""The exact method: the least fixed point or the dynamic programme, whichever is valid."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from windrelay.engine.arrays import Floats, Ints
from windrelay.engine.curves import CUSTOM, WITHIN_CUSTOM
from windrelay.engine.problem.model import Problem
from windrelay.engine.problem.settings import SetRelays
from windrelay.engine.proof import fixed_point
from windrelay.engine.proof.choices import NoneExistError, choices_of
from windrelay.engine.proof.hub import tree_front
from windrelay.engine.proof.labels import Labels
from windrelay.engine.proof.pareto import add_fronts, staircase
from windrelay.engine.proof.programme import Programme
from windrelay.engine.proof.tree import Node, forest_of, parents_of
from windrelay.engine.search.layout import Layout, layout_of
from windrelay.engine.search.margins import likely_to_bind, worst_broken
from windrelay.engine.study.setting import Setting

MOST_SPLITS = 6
"""How often a front's problem may be halved; each time doubles the work."""


def has_custom_curves(problem: Problem) -> bool:
    """Say whether any relay is free to take a custom curve."""
    relays = zip(problem.study.relays, problem.devices.curves, strict=True)
    return any(CUSTOM in curves and not relay.locked for relay, curves in relays)


def with_standard_curves(problem: Problem) -> Problem:
    """Return the problem with each free custom curve narrowed to the standard ones within it."""
    devices, curves, tms_ranges = problem.devices, [], []
    for relay, codes, ranges in zip(
        problem.study.relays, devices.curves, devices.tms_ranges, strict=True
    ):
        own = dict(zip(codes, ranges, strict=True))
        if CUSTOM in own and not relay.locked:
            own = dict.fromkeys(WITHIN_CUSTOM, own.pop(CUSTOM)) | own
        curves.append(tuple(own))
        tms_ranges.append(tuple(own.values()))
    return replace(
        problem, devices=replace(devices, curves=tuple(curves), tms_ranges=tuple(tms_ranges))
    )


def is_radial(problem: Problem, layout: Layout) -> bool:
    """Say whether each relay has at most one backup, and no backups form a loop."""
    return parents_of(problem, layout)[1]


def settings_of(
    roots: Sequence[Node], trees: Sequence[Labels], picks: Sequence[int] | Ints
) -> tuple[Setting, ...]:
    """Return the settings of one label from each tree, in the study's order."""
    found = {}
    for root, labels, pick in zip(roots, trees, picks, strict=True):
        for node, (curve, gamma, tap, tms) in zip(
            root.walk(), labels.dials[:, :, pick].tolist(), strict=True
        ):
            found[node.choices.relay] = node.choices.setting(int(curve), gamma, int(tap), tms)
    return tuple(found[relay] for relay in sorted(found))


def optimum(problem: Problem) -> tuple[Setting, ...]:
    """Return the optimal settings of a radial problem, or of one that suits the fixed point.

    For any other, it solves with one backup per relay; settings that meet the rest are optimal.
    Most margins in outages never bind, so it starts with a few and adds those that it breaks.
    """
    active = likely_to_bind(problem.pairs)
    priced = any(not problem.study.relays[relay].locked for relay in problem.kept)
    solved: dict[tuple[tuple[int, ...], bytes], Labels] = {}
    while True:
        layout = layout_of(problem, np.flatnonzero(active))
        if fixed_point.applies(layout) and not priced:
            settings = fixed_point.fastest_settings(layout, choices_of(problem, layout))
        else:
            settings = _by_programme(problem, layout, solved)
        broken = worst_broken(problem, ~active, SetRelays(problem.devices, settings).time_s)
        if not len(broken):
            return settings
        active[broken] = True


def _by_programme(
    problem: Problem, layout: Layout, solved: dict[tuple[tuple[int, ...], bytes], Labels]
) -> tuple[Setting, ...]:
    """Solve each tree, unless ``solved`` holds it with the same links."""
    roots, trees = forest_of(problem, layout, with_energy=False).roots, []
    for root in roots:
        relays = tuple(node.choices.relay for node in root.walk())
        ends = [end for node in root.walk() for end in (node.primary_points, node.backup_points)]
        key = (relays, layout.current_a[np.concatenate(ends)].tobytes())
        if key not in solved:
            solved[key] = Programme().labels(root)
        trees.append(solved[key])
    if not all(trees):
        raise NoneExistError
    return settings_of(roots, trees, [0] * len(roots))


@dataclass(frozen=True, eq=False)
class WholeFront:
    """Every point of a front, as numbers; settings are written out only when asked for."""

    cost_s: Floats
    ens_mwh: Floats
    complete: bool
    """False where trips in different branches were counted as if they added up."""
    settings: Callable[[int], tuple[Setting, ...]]


def whole_front(problem: Problem, layout: Layout, splits: int = MOST_SPLITS) -> WholeFront:
    """Return the front of a radial problem with standard curves; it is empty if infeasible.

    A relay that an outage turns round shares turbines with another branch, so their losses do not
    add up. Its taps are then split into those that trip and those that hold, each solved apart.
    """
    forest = forest_of(problem, layout, with_energy=True)
    if forest.overlap is None or not splits:
        trees = [tree_front(root) for root in forest.roots]
        cost_s, ens_mwh, picks = add_fronts([(tree.cost_s, tree.ens_mwh) for tree in trees])
        return WholeFront(
            cost_s,
            ens_mwh + forest.certain_mwh,
            forest.overlap is None,
            lambda point: settings_of(forest.roots, trees, picks[:, point]),
        )
    relay, holding_a = forest.overlap
    lowest, highest = problem.lowest_tap.copy(), problem.highest_tap.copy()
    lowest[relay] = problem.devices.first_tap_holding(relay, holding_a)
    highest[relay] = lowest[relay] - 1
    trips = whole_front(replace(problem, highest_tap=highest), layout, splits - 1)
    holds = whole_front(replace(problem, lowest_tap=lowest), layout, splits - 1)
    cost_s, ens_mwh = np.append(trips.cost_s, holds.cost_s), np.append(trips.ens_mwh, holds.ens_mwh)
    kept, count = staircase(cost_s, ens_mwh), len(trips.cost_s)

    def settings(point: int) -> tuple[Setting, ...]:
        at = int(kept[point])
        return trips.settings(at) if at < count else holds.settings(at - count)

    return WholeFront(cost_s[kept], ens_mwh[kept], trips.complete and holds.complete, settings)
