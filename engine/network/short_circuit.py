"""Three-phase fault currents, with the voltage factor c = 1."""

import cmath
from collections.abc import Sequence
from typing import Any, cast

from power_grid_model import (
    ComponentType,
    DatasetType,
    FaultPhase,
    FaultType,
    ShortCircuitVoltageScaling,
    initialize_array,
)

from windrelay.engine.network.grid_model import GridModel
from windrelay.engine.network.topology import Topology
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
        output = self._output[component]
        return cmath.rect(output[name][fault, row, 0], output[f"{name}_angle"][fault, row, 0])

    def into_branch(self, fault: int, branch: str, bus: str | None) -> complex:
        """Return the current that enters a branch from one of its buses."""
        component, row, side = self._terminal[branch, bus or ""]
        return self._phasor(component, fault, row, f"i_{side}")

    def into_fault(self, fault: int) -> complex:
        """Return the whole fault current."""
        return self._phasor(ComponentType.fault, fault, 0, "i_f")


class RelayFaults:
    """The faults of some relays, each on its own section or terminals, at some resistances."""

    def __init__(
        self, study: Study, topology: Topology, relays: Sequence[str], ohms: Sequence[float]
    ) -> None:
        self._topology = topology
        sections, at = (
            {row.section for row in study.sections},
            round(study.options.fault_position, 6),
        )
        places = [topology.relays[relay] for relay in relays]
        along = {p.relay.relay: at if p.branch in sections else 0 for p in places if p.at_near_end}
        splits = {topology.relays[name].branch: x for name, x in along.items() if 0 < x < 1}
        model = GridModel(study, topology, splits)
        model.add_turbines_as_sources()
        self._close_in = {name for name, position in along.items() if position == 0}
        self._node = {}
        for name, place in zip(relays, places, strict=True):
            if 0 < along.get(name, 0) < 1:
                self._node[name] = model.split_node[place.branch]
            else:
                self._node[name] = model.node[
                    place.near_bus if name in self._close_in else place.far_bus
                ]
        # Close-in faults of the relays on one busbar are one and the same, so each is solved once.
        distinct = dict.fromkeys((node, ohm) for node in self._node.values() for ohm in ohms)
        self._row = {fault: row for row, fault in enumerate(distinct)}
        self._results = FaultResults(model, list(distinct))

    def current_a(self, primary: str, ohm: float, seen_by: str) -> float:
        """Return the current through one relay at a primary's fault."""
        row, place = self._row[self._node[primary], ohm], self._topology.relays[seen_by]
        current = self._results.into_branch(row, place.branch, place.relay.bus)
        if seen_by == primary and primary in self._close_in:
            # The fault is solved at the bus but lies just past the relay, which so carries it too.
            current += self._results.into_fault(row)
        return abs(current)


def relay_faults(study: Study, topology: Topology) -> tuple[Fault, ...]:
    """Return each live relay's fault at each studied resistance, as it and its backup see it."""
    names = (relay.relay for relay in study.relays)
    backups = {
        n: topology.backup_of(n) for n in names if n in topology.relays and topology.facing(n) == n
    }
    if not backups:
        return ()
    ohms = study.impedances_ohm
    solved = RelayFaults(study, topology, list(backups), ohms)
    return tuple(
        Fault.model_construct(
            fault=f"{name}/{ohm:g}",
            impedance_ohm=ohm,
            primary=name,
            primary_current_a=solved.current_a(name, ohm, name),
            backup=backup,
            backup_current_a=solved.current_a(name, ohm, backup) if backup else None,
        )
        for name, backup in backups.items()
        for ohm in ohms
    )
