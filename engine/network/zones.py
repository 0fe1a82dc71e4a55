"""Bolted faults all over the network: the weakest in each relay's zone, and what each stresses."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from windrelay.engine.network.circuit import Circuit
from windrelay.engine.network.nodal import Faults, Sites
from windrelay.engine.network.topology import Topology
from windrelay.engine.study.model import Study
from windrelay.engine.study.schema import Fault

PHASE_TO_PHASE = math.sqrt(3) / 2
"""A phase-to-phase fault's current over a three-phase one's, with equal sequence impedances."""
END_SUFFIX = "/end"


class EndFault(Fault):
    """A far-end fault. It constrains the settings, and adds nothing to the objective."""


class BusFaults:
    """A three-phase bolted fault at each of some buses, with or without the turbines' infeed."""

    def __init__(self, study: Study, topology: Topology, buses: list[str], infeed: bool) -> None:
        self._topology, self._circuit = topology, Circuit(study, topology)
        self._faults = Faults(self._circuit, running=infeed)

    def through_branch_a(
        self, bus: str, branch: str, end: str | None, inside: bool = False
    ) -> float:
        """Return the current at a branch's end; ``inside`` puts the fault just past that end."""
        circuit, number = self._circuit, np.array(self._circuit.branches[branch])
        site = (
            Sites.inside(circuit, number, 0.0) if inside else Sites.at(np.array(circuit.buses[bus]))
        )
        at = 2 * number + (end != self._topology.branches[branch][0])
        return float(abs(self._faults.phasor_a(at, site)))

    def through_relay_a(self, bus: str, relay: str) -> float:
        """Return the current through a relay."""
        place = self._topology.relays[relay]
        return self.through_branch_a(bus, place.branch, place.relay.bus)


@dataclass(frozen=True)
class ZoneEnd:
    """The phase-to-phase fault that a relay sees least of, among the far ends of its zone."""

    bus: str
    currents_a: dict[str, float]
    """Through the relay, then through each one toward the grid."""


def zone_ends(study: Study, topology: Topology) -> dict[str, ZoneEnd]:
    """Return each relay's weakest far-end fault, whether the turbines are running or not."""
    ends: dict[str, set[str]] = defaultdict(set)
    feeding = {bus.parent for bus in topology.buses.values()}
    for name, bus in topology.buses.items():
        if name not in feeding and (guard := topology.facing(bus.guard)):
            ends[guard].add(name)
    for name, place in topology.relays.items():
        if not place.faces_grid and (guard := topology.backup_of(name)):
            ends[guard].add(place.relay.bus or "")
    buses = sorted(set().union(*ends.values()))
    if not buses:
        return {}
    cases = [BusFaults(study, topology, buses, infeed) for infeed in (False, True)]
    found = {}
    for relay in (relay for relay in topology.relays if relay in ends):
        sites = [(case, bus) for case in cases for bus in sorted(ends[relay])]
        case, end = min(sites, key=lambda site: site[0].through_relay_a(site[1], relay))
        path = topology.watchers(relay)
        found[relay] = ZoneEnd(
            end, {r: PHASE_TO_PHASE * case.through_relay_a(end, r) for r in path}
        )
    return found


def zone_end_faults(ends: dict[str, ZoneEnd]) -> Iterator[Fault]:
    """Yield far-end faults as rows of a faults table."""
    for relay, end in ends.items():
        (_, primary_a), (backup, backup_a), *_ = [*end.currents_a.items(), (None, None)]
        yield EndFault.model_construct(
            fault=relay + END_SUFFIX,
            primary=relay,
            primary_current_a=primary_a,
            backup=backup,
            backup_current_a=backup_a,
            weight=0.0,
        )


@dataclass(frozen=True)
class Stress:
    """A fault, the relay that clears it if its primary fails, and the branches that carry it."""

    place: str
    cleared_by: str | None
    """The backup, or the primary where it has none."""
    relay_a: float
    branches_a: dict[str, float]
    """Each at its end toward the grid."""


@dataclass(frozen=True)
class Backfeed:
    """What a healthy relay carries, from its own turbines, into another relay's close-in fault."""

    primary: str
    primary_a: float
    healthy_a: dict[str, float]


class Survey:
    """Faults at both ends of every live branch, with the turbines running."""

    def __init__(self, study: Study, topology: Topology) -> None:
        self.stresses: list[Stress] = []
        self.backfeeds: list[Backfeed] = []
        if all(bus.branch is None for bus in topology.buses.values()):
            return
        self._topology = topology
        faults = BusFaults(study, topology, list(topology.buses), infeed=True)
        self._add_stresses(faults, {row.transformer for row in study.transformers})
        self._add_backfeeds(faults)

    def _add_stresses(self, faults: BusFaults, transformers: set[str]) -> None:
        topology = self._topology
        near_relay = {p.branch: name for name, p in topology.relays.items() if p.at_near_end}
        path: dict[str, list[tuple[str, str]]] = {}

        def add(place: str, bus: str, guard: str | None, inside: str | None = None) -> None:
            carried = {
                branch: faults.through_branch_a(bus, branch, end) for branch, end in path[bus]
            }
            if inside:
                carried[inside] = faults.through_branch_a(bus, inside, bus, inside=True)
            relay = next(reversed(topology.watchers(guard)[:2]), None)
            relay_a = 0.0
            if relay:
                own = inside and topology.relays[relay].branch == inside
                relay_a = carried[inside] if inside and own else faults.through_relay_a(bus, relay)
            self.stresses.append(Stress(place, relay, relay_a, carried))

        for name, bus in topology.buses.items():
            if bus.parent is None or bus.branch is None:
                path[name] = []
                continue
            path[name] = [*path[bus.parent], (bus.branch, bus.parent)]
            guard = near_relay.get(bus.branch, topology.buses[bus.parent].guard)
            if bus.branch not in transformers:
                add(f"the start of {bus.branch}", bus.parent, guard, inside=bus.branch)
            if guard != bus.guard:
                add(f"the end of {bus.branch}", name, guard)
            add(f"bus {name}", name, bus.guard)

    def _add_backfeeds(self, faults: BusFaults) -> None:
        topology = self._topology
        paths = {name: set(topology.path_to_grid(name)) for name in topology.relays}
        exposed = [n for n, p in topology.relays.items() if p.faces_grid or not p.relay.directional]
        for name, place in topology.relays.items():
            if not place.faces_grid:
                bus = place.relay.bus or ""
                healthy = (r for r in exposed if r not in paths[name] and name not in paths[r])
                primary_a = faults.through_branch_a(bus, place.branch, bus, place.at_near_end)
                healthy_a = {relay: faults.through_relay_a(bus, relay) for relay in healthy}
                self.backfeeds.append(Backfeed(name, primary_a, healthy_a))
