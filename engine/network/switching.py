"""Feeders, and the switching that recovers the most turbines when some are out."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import dok_array

from windrelay.engine.network.topology import Topology, trace
from windrelay.engine.study.model import Study
from windrelay.engine.study.quick_start import line_current_a
from windrelay.engine.study.schema import Scenario
from windrelay.engine.threads import SOLVER_LOCK

_TRACE_MW = 1e-3
"""Drawn through every recovered bus, so that one without turbines is still tied to the grid."""


@dataclass(frozen=True)
class Feeder:
    """A string of turbines, named for the relay at its head."""

    name: str
    switches: tuple[str, ...]
    """What is opened to take it out: its relay, and the next relays along it."""
    dead_buses: frozenset[str]
    dead_km: float


def feeders_of(study: Study, normal: Topology) -> dict[str, Feeder]:
    """Return the feeders, in the study's order.

    An outage takes out the zone between a feeder's relay and the next ones. Where there are none,
    it takes out the first section alone, which is opened at its first turbine.
    """
    length_km = {row.section: row.length_km for row in study.sections}
    above_transformer = {
        relay
        for bus in normal.buses.values()
        if bus.branch is not None and bus.branch not in length_km
        for relay in normal.path_to_grid(bus.guard)
    }
    on_strings = {
        name
        for name, place in normal.relays.items()
        if place.branch in length_km and name not in above_transformer
    }
    found = {}
    for name in (relay.relay for relay in study.relays if relay.relay in on_strings):
        place = normal.relays[name]
        if place.upstream in on_strings or not normal.behind(name, study.turbines):
            continue
        following = [other for other in normal.relays.values() if other.upstream == name]
        dead = {bus for bus, at in normal.buses.items() if following and at.guard == name}
        branches = {place.branch, *(normal.buses[bus].branch or "" for bus in dead)}
        switches = (name, *(other.relay.relay for other in following))
        found[name] = Feeder(
            name, switches, frozenset(dead), sum(length_km[b] for b in sorted(branches))
        )
    return found


def feeders_out(
    study: Study, normal: Topology, feeders: Iterable[Feeder], scenario: Scenario
) -> frozenset[str]:
    """Return the feeders that an outage opens at their head; none if it opens a transformer."""
    opened = study.open_branches(scenario)
    if any(row.transformer in opened for row in study.transformers):
        return frozenset()
    return frozenset(f.name for f in feeders if normal.relays[f.name].branch in opened)


def ratings_mw(study: Study, normal: Topology) -> dict[str, float]:
    """Return what each branch can carry at nominal voltage."""
    rating_a = {cable.cable: cable.rating_a for cable in study.cables}
    ratings = {row.transformer: row.rated_mva for row in study.transformers}
    for row in study.sections:
        if bus := normal.buses.get(row.from_bus) or normal.buses.get(row.to_bus):
            ratings[row.section] = rating_a[row.cable] / line_current_a(1.0, bus.kv)
    return ratings


def best_switching(
    study: Study, normal: Topology, feeders: Sequence[Feeder], limits_mw: Mapping[str, float]
) -> Scenario:
    """Return the radial switching that recovers the most power within each branch's limit.

    Among equals it takes the fewest operations, then the lowest peak loading.
    """
    switches = tuple(switch for feeder in feeders for switch in feeder.switches)
    name = "+".join(feeder.name for feeder in feeders)[:200]
    outage = Scenario(scenario=name, group="generated", hours_per_year=0, open=switches)
    live, ties = trace(study, outage, normal), study.open_branches(None)
    dead = frozenset().union(*(feeder.dead_buses for feeder in feeders))
    dark = [bus for bus in normal.buses if bus not in live.buses and bus not in dead]
    out = study.open_branches(outage) - ties
    usable = {*dark, *live.buses}
    arcs = [
        (row.section, start, end)
        for row in study.sections
        for start, end in ((row.from_bus, row.to_bus), (row.to_bus, row.from_bus))
        if row.section not in out and start in usable and end in usable and end not in live.buses
    ]
    if not any(start in live.buses for _, start, _ in arcs):
        return outage
    used = _choose_arcs(study, live, dark, arcs, ties, limits_mw)
    closed, fed = {section for section, _, _ in used}, {end for _, _, end in used}
    cuts = (s for s, start, _ in arcs if start in fed and s not in closed and s not in ties)
    close = tuple(section for section, _, _ in used if section in ties)
    return outage.model_copy(update={"open": (*switches, *dict.fromkeys(cuts)), "close": close})


def _choose_arcs(
    study: Study,
    live: Topology,
    dark: Sequence[str],
    arcs: Sequence[tuple[str, str, str]],
    ties: Collection[str],
    limits_mw: Mapping[str, float],
) -> list[tuple[str, str, str]]:
    """Solve a small MILP. Per arc: whether it feeds its end, its flow, and whether it is cut."""
    mw: dict[str, float] = defaultdict(float)
    for turbine in study.turbines:
        mw[turbine.bus] += turbine.rated_mw
    count, most_mw = len(arcs), sum(mw[bus] + _TRACE_MW for bus in dark)
    feeds, flow, cut, peak = 0, count, 2 * count, 3 * count
    rows: list[tuple[dict[int, float], float, float]] = []
    entering, leaving, along = defaultdict(list), defaultdict(list), defaultdict(list)
    for k, (section, start, end) in enumerate(arcs):
        entering[end].append(k)
        leaving[start].append(k)
        along[section].append(k)
        rows.append(({flow + k: 1, feeds + k: -most_mw}, -np.inf, 0))
    for bus in dark:
        rows.append(({feeds + k: 1 for k in entering[bus]}, 0, 1))
        balance = {flow + k: 1.0 for k in entering[bus]} | {flow + k: -1.0 for k in leaving[bus]}
        rows.append((balance | {feeds + k: -mw[bus] - _TRACE_MW for k in entering[bus]}, 0, 0))
    for section, start, _ in arcs:
        if section not in ties:  # It must be opened if its start is fed and it carries nothing.
            terms: dict[int, float] = defaultdict(float, {cut + along[section][0]: 1})
            for other, sign in [(o, 1) for o in along[section]] + [
                (o, -1) for o in entering[start]
            ]:
                terms[feeds + other] += sign
            rows.append((terms, 0, np.inf))
    carried_mw: dict[str, float] = defaultdict(float)
    for start, at in live.buses.items():
        while at.parent is not None and at.branch is not None:
            carried_mw[at.branch] += mw[start]
            along[at.branch] += leaving[start]
            at = live.buses[at.parent]
    for branch, through in along.items():
        if through and branch in limits_mw:
            spare_mw = max(limits_mw[branch] - carried_mw[branch], 0.0) + _TRACE_MW * len(dark)
            flows = {flow + k: 1.0 for k in through}
            rows.append((flows, 0, spare_mw))
            rows.append((flows | {peak: -limits_mw[branch]}, -np.inf, -carried_mw[branch]))

    matrix = dok_array((len(rows), peak + 1))
    for index, (coefficients, _, _) in enumerate(rows):
        for column, value in coefficients.items():
            matrix[index, column] = value
    per_mw = 2 * count / min((mw[bus] for bus in dark if mw[bus]), default=1.0) * 100
    gains = [(section in ties) + 1e-3 - per_mw * mw[end] for section, _, end in arcs]
    with SOLVER_LOCK:
        result = milp(
            np.concatenate([gains, np.zeros(count), np.ones(count), [0.3]]),
            constraints=LinearConstraint(
                matrix.tocsr(), [r[1] for r in rows], [r[2] for r in rows]
            ),
            integrality=(np.arange(peak + 1) < count).astype(int),
            bounds=Bounds(0, np.inf),
            options={"mip_rel_gap": 0},
        )
    assert result.x is not None, "Recovering nothing is always feasible."
    return [arc for arc, chosen in zip(arcs, result.x, strict=False) if chosen > 0.5]
