"""Faults by power-grid-model's short circuit, built from a study's own rows."""

import math

import numpy as np
from power_grid_model import PowerGridModel, WindingType, initialize_array

WINDINGS = {"yn": WindingType.wye_n, "y": WindingType.wye, "d": WindingType.delta}
SHORT_CIRCUIT = {"short_circuit_voltage_scaling": "minimum"}  # c = 1 above 1 kV.


class Peer:
    """One state in power-grid-model. Three-phase faults are studied without phase shifts."""

    def __init__(self, state, *, earth, running=False, least=False, charging=False):
        self.study = study = state.study
        self.rows, self.ids, self.earth = {}, {}, earth
        kv = {name: bus.kv for name, bus in state.topology.buses.items()}
        opened, cables = study.open_branches(state.scenario), {c.cable: c for c in study.cables}
        for name in kv:
            self.add("node", name, u_rated=1e3 * kv[name])
        for grid in study.grids:
            mva = grid.min_fault_mva if least else grid.fault_mva
            self.source(grid.bus, mva, grid.r_over_x, grid.z0_over_z1)
        for turbine in (t for t in study.turbines if running and t.bus in kv):
            # Behind a delta winding, a turbine gives no zero-sequence current.
            self.source(turbine.bus, turbine.rated_mw * turbine.fault_current_pu, 0, 1e12)
        for row in (t for t in study.transformers if t.transformer not in opened):
            self.transformer(row)
        for row in (s for s in study.sections if s.section not in opened and s.from_bus in kv):
            cable, km = cables.get(row.cable, study.cables[0]), row.length_km or 1e-5
            farad = km * (cable.capacitance_nf_per_km or 0) * 1e-9 * earth
            self.branch(
                "line",
                row.section,
                r1=km * cable.r_ohm_per_km,
                x1=km * cable.x_ohm_per_km,
                r0=km * (cable.r0_ohm_per_km or 1),
                x0=km * (cable.x0_ohm_per_km or 1),
                **{"c1": farad * charging, "c0": farad, "tan1": 0, "tan0": 0},
            )

    def add(self, kind, name, **values):
        self.ids[kind, name] = number = sum(map(len, self.rows.values()))
        self.rows.setdefault(kind, []).append({"id": number, **values})

    def source(self, bus, mva, r_over_x, z0_over_z1):
        levels = {"sk": 1e6 * mva, "rx_ratio": r_over_x, "z01_ratio": z0_over_z1}
        self.add("source", bus, node=self.ids["node", bus], status=1, u_ref=1, **levels)

    def branch(self, kind, name, **values):
        one, other = (self.ids["node", bus] for bus in self.study.branch_ends[name])
        self.add(kind, name, from_node=one, to_node=other, from_status=1, to_status=1, **values)

    def transformer(self, row):
        high, low = row.windings if self.earth else ("yn", "yn")
        resistance = row.impedance_pct / 100 * row.r_over_x / math.hypot(1, row.r_over_x)
        self.branch(
            "transformer",
            row.transformer,
            **{"u1": 1e3 * row.hv_kv, "u2": 1e3 * row.lv_kv, "sn": 1e6 * row.rated_mva},
            **{"uk": row.impedance_pct / 100, "pk": 1e6 * row.rated_mva * resistance},
            **{"winding_from": WINDINGS[high], "winding_to": WINDINGS[low]},
            clock=int(self.earth and row.shifts_phases),
            r_grounding_to=row.neutral_ohm * (self.earth and low == "yn"),
            **dict.fromkeys(["i0", "p0", "tap_side", "tap_pos", "tap_min", "tap_max"], 0),
            tap_size=0,
        )
        if row.earthing_x0_ohm:  # Its zig-zag winding has a fixed Z0, so this is a shunt.
            siemens = 1 / complex(3 * row.neutral_ohm, row.earthing_x0_ohm)
            admittance = {"g1": 0, "b1": 0, "g0": siemens.real, "b0": siemens.imag}
            node = self.ids["node", row.lv_bus]
            self.add("shunt", row.transformer, node=node, status=1, **admittance)

    def relay_a(self, relays, bus, ohm):
        """Return each relay's phase or residual current for a fault at a bus."""
        fault = {"id": 10**6, "status": 1, "fault_object": self.ids["node", bus], "r_f": ohm}
        data = {}
        for kind, rows in {**self.rows, "fault": [fault | {"fault_type": int(self.earth)}]}.items():
            data[kind] = initialize_array("input", kind, len(rows))
            for column in rows[0]:
                data[kind][column] = [row[column] for row in rows]
        model = PowerGridModel(data, system_frequency=self.study.options.frequency_hz)
        result = model.calculate_short_circuit(**SHORT_CIRCUIT)

        def phasors(kind, name, column):
            (row,) = result[kind][result[kind]["id"] == self.ids[kind, name]]
            return row[column] * np.exp(1j * row[f"{column}_angle"])

        def through(relay):
            kind = "line" if ("line", relay.branch) in self.ids else "transformer"
            side = "i_from" if relay.bus == self.study.branch_ends[relay.branch][0] else "i_to"
            amperes = phasors(kind, relay.branch, side)
            if side == "i_to" and ("shunt", relay.branch) in self.ids:
                amperes = amperes - phasors("shunt", relay.branch, "i")
            return abs(amperes.sum() if self.earth else amperes[0])

        return [through(self.study.relays[relay]) for relay in relays]
