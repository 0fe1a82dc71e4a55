"""Translate one topology into power-grid-model's input."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from power_grid_model import (
    ComponentType,
    DatasetType,
    LoadGenType,
    PowerGridModel,
    WindingType,
    initialize_array,
)

from windrelay.engine.network.topology import Topology
from windrelay.engine.study.model import Study


class GridModel:
    """The live part of a network, without cable capacitance or magnetising current.

    ``splits`` gives sections an extra node at a fraction of their length from the grid's end.
    """

    def __init__(
        self, study: Study, topology: Topology, splits: Mapping[str, float] | None = None
    ) -> None:
        self._study = study
        self._rows: dict[ComponentType, list[dict[str, Any]]] = {}
        self._count = 0
        self.node = {name: self._add_node(bus.kv) for name, bus in topology.buses.items()}
        self.split_node: dict[str, int] = {}
        self.terminal: dict[tuple[str, str], tuple[ComponentType, int, str]] = {}
        """For a branch and one of its buses: the component, its row and its side."""
        self._add_branches(topology, splits or {})
        for grid in study.grids:
            self._add_source(grid.bus, grid.fault_mva, grid.r_over_x, grid.voltage_pu)

    def add(self, component: ComponentType, **values: Any) -> int:
        """Add one component and return its id."""
        self._count += 1
        self._rows.setdefault(component, []).append({"id": self._count, **values})
        return self._count

    def add_turbines_as_generators(self) -> None:
        """Add the live turbines at rated power and unity power factor."""
        for turbine in self._study.turbines:
            if turbine.bus in self.node:
                self.add(
                    ComponentType.sym_gen,
                    node=self.node[turbine.bus],
                    status=1,
                    type=LoadGenType.const_power,
                    p_specified=turbine.rated_mw * 1e6,
                    q_specified=0.0,
                )

    def add_turbines_as_sources(self) -> None:
        """Add the live turbines as reactive sources, since a short circuit ignores generators."""
        for turbine in self._study.turbines:
            if turbine.bus in self.node and turbine.fault_current_pu > 0:
                self._add_source(turbine.bus, turbine.rated_mw * turbine.fault_current_pu, 0.0, 1.0)

    def build(self) -> PowerGridModel:
        """Return the model of everything added so far."""
        data = {}
        for component, rows in self._rows.items():
            array = initialize_array(DatasetType.input, component, len(rows))
            for attribute in rows[0]:
                array[attribute] = np.array([row[attribute] for row in rows])
            data[component] = array
        return PowerGridModel(data)

    def _add_node(self, kv: float) -> int:
        return self.add(ComponentType.node, u_rated=kv * 1e3)

    def _add_source(self, bus: str, mva: float, r_over_x: float, voltage_pu: float) -> None:
        self.add(
            ComponentType.source,
            node=self.node[bus],
            status=1,
            u_ref=voltage_pu,
            sk=mva * 1e6,
            rx_ratio=r_over_x,
        )

    def _add_branch(self, component: ComponentType, start: int, end: int, **values: Any) -> int:
        self.add(component, from_node=start, to_node=end, from_status=1, to_status=1, **values)
        return len(self._rows[component]) - 1

    def _add_line(self, start: int, end: int, ohm: complex) -> int:
        return self._add_branch(
            ComponentType.line, start, end, r1=ohm.real, x1=ohm.imag, c1=0.0, tan1=0.0
        )

    def _add_branches(self, topology: Topology, splits: Mapping[str, float]) -> None:
        per_km = {
            row.cable: complex(row.r_ohm_per_km, row.x_ohm_per_km) for row in self._study.cables
        }
        ohms = {row.section: row.length_km * per_km[row.cable] for row in self._study.sections}
        live = set()
        for name, bus in topology.buses.items():
            live.add(bus.branch)
            if bus.branch is None or bus.parent is None or bus.branch not in ohms:
                continue
            start, end, ohm = self.node[bus.parent], self.node[name], ohms[bus.branch]
            if bus.branch in splits:
                middle = self.split_node[bus.branch] = self._add_node(bus.kv)
                first = self._add_line(start, middle, ohm * splits[bus.branch])
                last = self._add_line(middle, end, ohm * (1 - splits[bus.branch]))
            else:
                first = last = self._add_line(start, end, ohm)
            self.terminal[bus.branch, bus.parent] = (ComponentType.line, first, "from")
            self.terminal[bus.branch, name] = (ComponentType.line, last, "to")
        for row in self._study.transformers:
            if row.transformer not in live:
                continue
            impedance_pu = row.impedance_pct / 100
            resistance_pu = impedance_pu * row.r_over_x / math.hypot(1, row.r_over_x)
            index = self._add_branch(
                ComponentType.transformer,
                self.node[row.hv_bus],
                self.node[row.lv_bus],
                u1=row.hv_kv * 1e3,
                u2=row.lv_kv * 1e3,
                sn=row.rated_mva * 1e6,
                uk=impedance_pu,
                pk=resistance_pu * row.rated_mva * 1e6,
                winding_from=WindingType.wye_n,
                winding_to=WindingType.wye_n,
                **dict.fromkeys(("i0", "p0", "clock", "tap_side", "tap_size"), 0),
                **dict.fromkeys(("tap_pos", "tap_min", "tap_max", "tap_nom"), 0),
            )
            self.terminal[row.transformer, row.hv_bus] = (ComponentType.transformer, index, "from")
            self.terminal[row.transformer, row.lv_bus] = (ComponentType.transformer, index, "to")
