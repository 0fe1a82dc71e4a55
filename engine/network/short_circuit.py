"""Three-phase fault currents, with the voltage factor c = 1."""

from collections.abc import Sequence
from typing import Any, cast

import numpy as np
from power_grid_model import (
    ComponentType,
    DatasetType,
    FaultPhase,
    FaultType,
    ShortCircuitVoltageScaling,
    initialize_array,
)

from windrelay.engine.network.grid_model import GridModel
from windrelay.engine.network.topology import Placement, Topology
from windrelay.engine.study.model import Study
from windrelay.engine.study.schema import Fault


class FaultResults:
    """The solved currents of a batch of faults, each given as a node and a resistance."""

    def __init__(self, model: GridModel, faults: Sequence[tuple[int, float]]) -> None:
        self._terminal = model.terminal
        fault_id = model.add(
            ComponentType.fault,
            status=1,
            fault_type=FaultType.three_phase,
            fault_phase=FaultPhase.abc,
            fault_object=faults[0][0],
        )
        solver = model.build()
        wanted = {component for component, _, _ in model.terminal.values()} | {ComponentType.fault}
        update = initialize_array(DatasetType.update, ComponentType.fault, (len(faults), 1))
        update["id"], update["x_f"] = fault_id, 0.0
        update["fault_object"][:, 0], update["r_f"][:, 0] = zip(*faults, strict=True)
        self._output = cast(
            dict[ComponentType, Any],
            solver.calculate_short_circuit(
                update_data={ComponentType.fault: update},
                output_component_types=wanted,
                short_circuit_voltage_scaling=ShortCircuitVoltageScaling.minimum,
            ),
        )

    def _phasor(self, component: ComponentType, fault: int, row: int, name: str) -> complex:
        cell = self._output[component][fault, row]
        return complex(cell[name][0] * np.exp(1j * cell[f"{name}_angle"][0]))

    def into_branch(self, fault: int, branch: str, bus: str | None) -> complex:
        """Return the current that enters a branch from one of its buses."""
        component, row, side = self._terminal[branch, bus or ""]
        return self._phasor(component, fault, row, f"i_{side}")

    def into_fault(self, fault: int) -> complex:
        """Return the whole fault current."""
        return self._phasor(ComponentType.fault, fault, 0, "i_f")


def relay_faults(study: Study, topology: Topology) -> tuple[Fault, ...]:
    """Return each live relay's fault at each studied resistance, as it and its backup see it."""
    live = (topology.relays.get(relay.relay) for relay in study.relays)
    places = [place for place in live if place and not place.faces_grid]
    if not places:
        return ()
    sections = {row.section for row in study.sections}
    along = {
        place.relay.relay: round(study.options.fault_position, 6)
        for place in places
        if place.at_near_end and place.branch in sections
    }
    splits = {topology.relays[name].branch: at for name, at in along.items() if 0 < at < 1}
    model = GridModel(study, topology, splits)
    model.add_turbines_as_sources()

    def fault_node(place: Placement) -> int:
        position = along.get(place.relay.relay, 0.0)
        if 0 < position < 1:
            return model.split_node[place.branch]
        return model.node[place.near_bus if place.at_near_end and not position else place.far_bus]

    studied = [(place, ohm) for place in places for ohm in study.impedances_ohm]
    results = FaultResults(model, [(fault_node(place), ohm) for place, ohm in studied])
    faults = []
    for index, (place, ohm) in enumerate(studied):
        name = place.relay.relay
        current = results.into_branch(index, place.branch, place.relay.bus)
        if fault_node(place) == model.node[place.near_bus]:
            # The fault is solved at the bus but lies just past the relay, which so carries it too.
            current += results.into_fault(index)
        backup = topology.backup_of(name)
        backup_a = None
        if backup is not None:
            behind = topology.relays[backup]
            backup_a = abs(results.into_branch(index, behind.branch, behind.relay.bus))
        faults.append(
            Fault.model_construct(
                fault=f"{name}/{ohm:g}",
                impedance_ohm=ohm,
                primary=name,
                primary_current_a=abs(current),
                backup=backup,
                backup_current_a=backup_a,
            )
        )
    return tuple(faults)
