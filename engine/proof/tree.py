"""The relays as a forest, each under its one backup, with the energy that each can lose."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from windrelay.engine.arrays import Floats, Ints
from windrelay.engine.problem.model import Problem
from windrelay.engine.problem.outages import GRID
from windrelay.engine.proof.choices import Choices, choices_of
from windrelay.engine.search.layout import Layout

Lost = frozenset[int]
"""The outages in which a relay nearer the grid has tripped already."""


@dataclass(eq=False)
class Node:
    """A relay, its links to its backup, and the relays that it backs up."""

    choices: Choices
    primary_points: Ints
    """Its own end of each link to its backup."""
    backup_points: Ints
    children: list["Node"] = field(default_factory=list)
    risks: dict[int, tuple[float, float]] = field(default_factory=dict)
    """Per outage in which it can trip: the pickup that holds, and the MWh that a trip loses."""
    risks_within: Lost = frozenset()
    """The outages in which it, or any relay under it, can trip."""

    def walk(self) -> Iterator["Node"]:
        """Yield the subtree, children before their backup."""
        for child in self.children:
            yield from child.walk()
        yield self

    def ens_mwh(self, choices: Choices, lost: Lost) -> Floats:
        """Return the energy that its own trips add, for each choice."""
        pickup_a = choices.problem.devices.pickups_a(choices.relay)[choices.tap]
        ens_mwh = np.zeros(len(choices))
        for outage, (holding_a, mwh) in self.risks.items():
            if outage not in lost:
                ens_mwh += mwh * (pickup_a < holding_a)
        return ens_mwh

    def classes(self, lost: Lost, only_children: bool = True) -> list[tuple[Choices, Lost]]:
        """Split its choices by the outages then lost: all, or those that matter to children."""
        below = frozenset().union(*(child.risks_within for child in self.children))
        risks = {s: a for s, (a, _) in self.risks.items() if s not in lost}
        risks = {s: a for s, a in risks.items() if s in below or not only_children}
        if not risks:
            return [(self.choices, lost)]
        own = self.choices
        levels_a = np.unique(list(risks.values()))
        pickup_a = own.problem.devices.pickups_a(own.relay)[own.tap]
        held = np.searchsorted(levels_a, pickup_a, side="right")
        return [
            (own.only(held == n), lost | {s for s, a in risks.items() if a in levels_a[n:]})
            for n in np.unique(held)
        ]


@dataclass(frozen=True)
class Forest:
    """The trees, and how their energy relates to the farm's."""

    roots: list[Node]
    certain_mwh: float = 0.0
    """What is lost whatever the settings."""
    overlap: tuple[int, float] | None = None
    """A relay whose trip can overlap one in another branch, and the pickup that would hold."""


def parents_of(problem: Problem, layout: Layout) -> tuple[list[int], bool]:
    """Give each relay one backup, without loops, and say whether that covers every link."""
    index = problem.devices.index
    links = np.stack([layout.relay[layout.primary_point], layout.relay[layout.backup_point]])
    couples = dict.fromkeys(map(tuple, links.T.tolist()))
    normal = [
        (index[name], index[place.upstream])
        for name, place in problem.states[0].topology.relays.items()
        if place.upstream
    ]
    parents = [GRID] * len(index)
    for child, parent in [*(c for c in normal if c in couples), *couples, *normal]:
        above = parent
        while above not in (GRID, child):
            above = parents[above]
        if parents[child] == GRID and above == GRID:
            parents[child] = parent
    return parents, all(parents[child] == parent for child, parent in couples)


def forest_of(problem: Problem, layout: Layout, with_energy: bool) -> Forest:
    """Arrange the relays. Links that do not fit a forest are dropped, which relaxes the problem."""
    parents = parents_of(problem, layout)[0]
    primary, backup = layout.relay[layout.primary_point], layout.relay[layout.backup_point]
    nodes, choices = [], choices_of(problem, layout)
    for relay, parent in enumerate(parents):
        links = (primary == relay) & (backup == parent)
        nodes.append(Node(choices[relay], layout.primary_point[links], layout.backup_point[links]))
    roots: list[Node] = []
    for node, parent in zip(nodes, parents, strict=True):
        (roots if parent == GRID else nodes[parent].children).append(node)
    forest = Forest(roots, *_add_risks(problem, nodes, parents)) if with_energy else Forest(roots)
    for node in (node for root in roots for node in root.walk()):
        node.risks_within = frozenset(node.risks).union(*(c.risks_within for c in node.children))
    return forest


def _ancestors(parents: list[int], relay: int) -> Iterator[int]:
    while (relay := parents[relay]) != GRID:
        yield relay


def _add_risks(
    problem: Problem, nodes: list[Node], parents: list[int]
) -> tuple[float, tuple[int, float] | None]:
    outages = problem.outages
    always_dark = outages.cut_off(outages.trips(problem.highest_pickup_a))
    can_trip = outages.trips(problem.lowest_pickup_a) & ~always_dark
    zone_mwh = outages.zone_mw * ~always_dark * outages.mwh_per_mw[:, None]
    overlap = None
    for outage, row in enumerate(can_trip):
        upstream, behind_mwh = outages.upstream[outage].tolist(), zone_mwh[outage].copy()
        for relay, mwh in enumerate(zone_mwh[outage].tolist()):
            for above in _ancestors(upstream, relay):
                behind_mwh[above] += mwh
        at_risk = set(np.flatnonzero(row & (behind_mwh > 0)).tolist())
        for relay in sorted(at_risk):
            holding_a = float(outages.holding_pickup_a[outage, relay])
            nodes[relay].risks[outage] = (holding_a, float(behind_mwh[relay]))
            in_outage, in_forest = _ancestors(upstream, relay), _ancestors(parents, relay)
            if at_risk.intersection(in_outage) != at_risk.intersection(in_forest):
                overlap = overlap or (relay, holding_a)
    return outages.ens_mwh(problem.highest_pickup_a), overlap
