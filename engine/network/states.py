"""The network's switching states: normal, and one per outage, each with its currents."""

from dataclasses import dataclass
from functools import cached_property

from windrelay.engine.network.load_flow import load_currents_a
from windrelay.engine.network.short_circuit import relay_faults
from windrelay.engine.network.topology import Topology, trace
from windrelay.engine.study.model import Study
from windrelay.engine.study.schema import Fault, Scenario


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
    def branch_load_a(self) -> dict[tuple[str, str], float]:
        """The current at full output at each end of each live branch."""
        return load_currents_a(self.study, self.topology, self.title) if self.topology.buses else {}

    @cached_property
    def relay_load_a(self) -> dict[str, float]:
        """The load that each live relay must hold; none for a directional one facing turbines."""
        return {
            name: self.branch_load_a[place.branch, place.relay.bus or ""]
            for name, place in self.topology.relays.items()
            if place.faces_grid or not place.relay.directional
        }

    @cached_property
    def faults(self) -> tuple[Fault, ...]:
        """The studied faults. A ``faults`` table stands for the normal topology's."""
        if self.scenario is None and self.study.faults:
            studied = self.study.impedances_ohm
            return tuple(row for row in self.study.faults if row.impedance_ohm in studied)
        return relay_faults(self.study, self.topology)


def states_of(study: Study) -> tuple[State, ...]:
    """Return the normal state, then one for each studied outage."""
    normal = trace(study)
    outages = (State(study, row, trace(study, row, normal)) for row in study.studied_scenarios)
    return (State(study, None, normal), *outages)
