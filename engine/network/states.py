"""The network's switching states: normal, and one per outage, each with its currents."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from windrelay.engine.arrays import Floats
from windrelay.engine.network.circuit import Circuit
from windrelay.engine.network.load_flow import load_currents_a
from windrelay.engine.network.nodal import Faults
from windrelay.engine.network.short_circuit import own_sites, relay_faults
from windrelay.engine.network.topology import Topology, trace
from windrelay.engine.network.zones import END_SUFFIX, Survey, ZoneEnd, zone_end_faults, zone_ends
from windrelay.engine.study.model import Study
from windrelay.engine.study.schema import Fault, Scenario

_NO_LOAD_A = 1e-3


@dataclass(frozen=True, eq=False)
class State:
    """One switching state. Currents are computed when first asked for."""

    study: Study
    scenario: Scenario | None
    topology: Topology

    @property
    def name(self) -> str | None:
        """The outage's name; None for the normal topology."""
        return self.scenario.scenario if self.scenario else None

    @property
    def title(self) -> str:
        """The state in words, to follow "in"."""
        return f"outage {self.name}" if self.scenario else "normal operation"

    @cached_property
    def _loads_a(self) -> tuple[Floats, Floats]:
        if not self.topology.branches:
            return np.zeros(0), np.zeros(0)
        return load_currents_a(self.circuit, self.title)

    @cached_property
    def branch_load_a(self) -> dict[tuple[str, str], float]:
        """The greatest load at each end of each live branch: at full output, or in a calm."""
        ends = ((branch, bus) for branch, buses in self.topology.branches.items() for bus in buses)
        return dict(zip(ends, np.maximum(*self._loads_a).tolist(), strict=True))

    @cached_property
    def relay_load_a(self) -> dict[str, float]:
        """The load that each live relay must hold. One that faces turbines ignores their export."""
        loads_a, (export_a, calm_a) = {}, self._loads_a
        for name, place in self.topology.relays.items():
            end = self.circuit.relay_end[self.circuit.relays[name]]
            if not place.relay.directional or place.faces_grid:
                loads_a[name] = float(max(export_a[end], calm_a[end] * (not place.faces_grid)))
            elif calm_a[end] > _NO_LOAD_A:
                loads_a[name] = float(calm_a[end])
        return loads_a

    @cached_property
    def circuit(self) -> Circuit:
        """The live network as arrays."""
        return Circuit(self.study, self.topology)

    @cached_property
    def faults(self) -> tuple[Fault, ...]:
        """The studied faults. A ``faults`` table stands for the normal topology's."""
        ends = zone_end_faults(self.zone_ends) if self.study.options.zone_end_faults else ()
        if self.scenario is None and self.study.faults:
            studied = self.study.impedances_ohm
            given = [row for row in self.study.faults if row.impedance_ohm in studied]
            names = {row.fault for row in given}
            return (*given, *(end for end in ends if end.fault not in names))
        return (*relay_faults(self.circuit).rows(self.study), *ends)

    @cached_property
    def zone_ends(self) -> dict[str, ZoneEnd]:
        """Each relay's weakest far-end fault."""
        return zone_ends(self.study, self.topology)

    @cached_property
    def survey(self) -> Survey:
        """Faults at both ends of every branch."""
        return Survey(self.study, self.topology)

    @cached_property
    def loading(self) -> dict[str, float]:
        """Each live branch's current at full output, over its rating."""
        rating_a = {cable.cable: cable.rating_a for cable in self.study.cables}
        rated = {(row.section, row.from_bus): rating_a[row.cable] for row in self.study.sections}
        rated |= {(t.transformer, t.lv_bus): t.rated_a(t.lv_bus) for t in self.study.transformers}
        return {
            end[0]: amps / rated[end] for end, amps in self.branch_load_a.items() if end in rated
        }

    def sightings_a(self, fault: str, primary: str) -> dict[str, float]:
        """Return the current through a fault's primary, its backups, and all relays beyond them."""
        rows = [row for row in self.faults if (row.fault, row.primary) == (fault, primary)]
        if not rows:
            return self.zone_ends[primary].currents_a
        listed = {primary: rows[0].primary_current_a}
        listed |= {row.backup: row.backup_current_a or 0.0 for row in rows if row.backup}
        if primary not in self.topology.relays:
            return listed
        if fault == primary + END_SUFFIX and primary in self.zone_ends:
            return self.zone_ends[primary].currents_a | listed
        ohm, path = rows[0].impedance_ohm, self.topology.watchers(primary)
        relays = np.array([self.circuit.relays[name] for name in (primary, *path)])
        seen_a = Faults(self.circuit).relay_a(relays[1:], own_sites(self.circuit, relays[:1]), ohm)
        return dict(zip(path, seen_a.tolist(), strict=True)) | listed


def states_of(study: Study) -> tuple[State, ...]:
    """Return the normal state, then one for each studied outage."""
    normal = trace(study)
    outages = (State(study, row, trace(study, row, normal)) for row in study.studied_scenarios)
    return (State(study, None, normal), *outages)
