"""Real faults all along a farm, by a plain nodal solver that shares no code with the engine.

It takes only the study's rows and the settings. Each section is cut into pieces, with a node just
inside either end. Everything is in per unit of 1 MVA, and phase currents are built from sequences.
"""

import itertools
import math
from collections import Counter

import numpy as np

CURVES = {"NI": (0, 0.14, 0.02), "VI": (0, 13.5, 1), "EI": (0, 80, 2), "DT": (1, 0, 1)}
CUTS = np.diff([0, 1e-4, 0.3, 0.65, 1 - 1e-4, 1])
OHMS = (0, 0.3, 1, 2, 3, 5, 7, 10, 14, 20, 28, 40)
TURN = np.exp(2j * np.pi / 3)


def _impedance(size, r_over_x):
    return size * (r_over_x + 1j) / math.hypot(r_over_x, 1)


class Net:
    """One switching state as a tree of nodes. Node k hangs from ``parent[k]`` by ``z1[k]``."""

    def __init__(self, study, scenario):
        self.study, (grid,) = study, study.grids
        relay_at = {(relay.branch, relay.bus): relay for relay in study.relays}
        branch_of = {relay.relay: relay.branch for relay in study.relays}
        opened = {row.section for row in study.sections if row.normally_open}
        if scenario:
            opened = opened - set(scenario.close) | {branch_of.get(n, n) for n in scenario.open}
        self.node, self.kv, self.parent, self.z1, self.z0 = {grid.bus: 0}, [grid.kv], [0], [1], [1]
        self.earth, self.shift, self.path, self.on_cable = [0], [0], [()], [False]
        self.piece = {}  # For each relay, the node whose feeding piece carries its current.
        self.relay_kv = {}
        cables = {cable.cable: cable for cable in study.cables}
        waiting = [grid.bus]
        for bus in waiting:
            for row in study.transformers:
                if row.hv_bus == bus and row.transformer not in opened:
                    ends = [relay_at.get((row.transformer, b)) for b in (bus, row.lv_bus)]
                    self._transformer(row, self.node[bus], *ends)
                    waiting.append(row.lv_bus)
            for row in study.sections:
                far = {row.from_bus: row.to_bus, row.to_bus: row.from_bus}.get(bus)
                if far and far not in self.node and row.section not in opened:
                    ends = [relay_at.get((row.section, b)) for b in (bus, far)]
                    self.node[far] = self._section(row, cables[row.cable], self.node[bus], *ends)
                    waiting.append(far)
        self.kv, self.parent, self.shift = map(np.array, (self.kv, self.parent, self.shift))

    def _hang(self, parent, kv, z1, z0, relays, on_cable, shift=0):
        for column, value in (
            *((self.parent, parent), (self.kv, kv), (self.z1, z1), (self.z0, z0), (self.earth, 0)),
            *((self.shift, self.shift[parent] + shift), (self.on_cable, on_cable)),
            (self.path, self.path[parent] + tuple(relay.relay for relay in relays if relay)),
        ):
            column.append(value)
        self.piece |= {relay.relay: len(self.kv) - 1 for relay in relays if relay}
        return len(self.kv) - 1

    def _section(self, row, cable, at, near_relay, far_relay):
        kv, omega = self.kv[at], 2 * math.pi * self.study.options.frequency_hz
        z1 = complex(cable.r_ohm_per_km, cable.x_ohm_per_km) / kv**2
        z0 = complex(cable.r0_ohm_per_km or 1, cable.x0_ohm_per_km or 1) / kv**2
        relays = [near_relay, *[None] * (len(CUTS) - 2), far_relay]
        for k, (km, relay) in enumerate(zip(CUTS * row.length_km, relays, strict=True)):
            at = self._hang(at, kv, z1 * km, z0 * km, [relay], True)
            if k in (0, len(CUTS) - 2):
                farad = (cable.capacitance_nf_per_km or 0) * 1e-9 * row.length_km / 2
                self.earth[at] += 1j * omega * farad * kv**2
        return at

    def _transformer(self, row, at, hv_relay, lv_relay):
        """YNd or Dyn, which pass no zero sequence. A node inside gives the LV relay a piece."""
        group, z = row.vector_group or "YNd1", _impedance(row.impedance_pct / 100, row.r_over_x)
        z /= row.rated_mva
        neutral = 3 * row.neutral_ohm / row.lv_kv**2
        at = self._hang(at, row.hv_kv, z * 1e-6, 1e9, [hv_relay], False)
        at = self._hang(at, row.lv_kv, z, 1e9, [], False, shift=1)
        if group.startswith("Dyn"):
            self.earth[at] += 1 / (z + neutral)
        if row.earthing_x0_ohm:
            self.earth[at] += 1 / (1j * row.earthing_x0_ohm / row.lv_kv**2 + neutral)
        in_turbine = row.lv_kv < 1
        self.node[row.lv_bus] = self._hang(
            at, row.lv_kv, z * 1e-6, z * 1e-6, [lv_relay], not in_turbine
        )

    def _solve(self, series, shunt):
        """Return each node's own impedance, and each relay's share of each node's fault current."""
        y = np.diag(np.array(shunt, dtype=complex) + 1e-12)
        child, parent, admittance = np.arange(1, len(y)), self.parent[1:], 1 / np.array(series[1:])
        for row, column, sign in (
            (child, child, 1),
            (parent, parent, 1),
            (child, parent, -1),
            (parent, child, -1),
        ):
            np.add.at(y, (row, column), sign * admittance)
        z = np.linalg.inv(y)
        pieces = list(self.piece.values())
        return z.diagonal(), (z[pieces] - z[self.parent[pieces]]) / np.array(series)[pieces, None]

    def currents(self, grid_mva, running, c, earth_ohms=()):
        """Yield a fault's kind and resistance, and each relay's amperes (rows) at each node."""
        shunt = np.zeros(len(self.kv), dtype=complex)
        shunt[0] = 1 / _impedance(1 / grid_mva, self.study.grids[0].r_over_x)
        for turbine in running:
            if turbine.bus in self.node:
                shunt[self.node[turbine.bus]] += turbine.rated_mw * turbine.fault_current_pu / 1j
        z1, share = self._solve(self.z1, shunt)
        pieces = list(self.piece.values())
        base_a = c * 1e3 / (math.sqrt(3) * self.kv[pieces, None])
        lag = np.exp(1j * np.pi / 6 * (self.shift - self.shift[pieces, None]))
        worst_phase = np.max([abs(lag * TURN**-k - TURN**k / lag) for k in range(3)], axis=0)
        share_a = abs(share) * base_a
        for ohm in OHMS:
            resistance = ohm / self.kv**2
            yield "three-phase", ohm, share_a / abs(z1 + resistance)
            yield "phase-to-phase", ohm, share_a * worst_phase / abs(2 * z1 + resistance)
        if earth_ohms:
            z0, share = self._solve(self.z0, self.earth)
        for ohm in earth_ohms:
            yield "earth", ohm, 3 * abs(share) * base_a / abs(2 * z1 + z0 + 3 * ohm / self.kv**2)


def dials(relay, setting, earth):
    curve, tms, pickup_a = setting.curve, setting.tms, setting.mc * relay.ct_ratio
    if earth:
        curve, tms = setting.earth_curve or "DT", setting.earth_tms or 1
        pickup_a = setting.earth_pickup_a or np.inf
    high_a = np.inf if earth else setting.high_set_a or np.inf
    saturation = relay.saturation_multiple or np.inf
    return *CURVES[curve], tms, pickup_a, high_a, saturation, relay.min_time_s


def trip_s(amps, alpha, beta, gamma, tms, pickup_a, high_a, saturation, min_time_s):
    multiple = np.clip(amps / pickup_a, 1 + 1e-12, saturation)
    time_s = np.where(amps > pickup_a, tms * (alpha + beta / (multiple**gamma - 1)), np.inf)
    time_s[amps >= high_a] = 0
    return np.maximum(time_s, min_time_s)


def sweep(study, settings, seed=0):
    """Count the faults tried, and those that go wrong in each way."""
    keys, (grid,), count = study.options, study.grids, Counter()
    relays, by_name = {r.relay: r for r in study.relays}, {s.relay: s for s in settings}
    has_earth = any(setting.earth_curve for setting in settings)
    earth_ohms = [x * keys.earth_fault_ohm for x in (0, 0.1, 0.3, 0.6, 1)] * has_earth
    rng = np.random.default_rng(seed)
    for scenario in (None, *study.scenarios):
        net = Net(study, scenario)
        names = list(net.piece)
        nodes = np.array([k for k, path in enumerate(net.path) if path and net.on_cable[k]])
        primary = np.array([names.index(net.path[k][-1]) for k in nodes])
        on_path = np.array([[name in net.path[k] for k in nodes] for name in names])
        own = np.arange(len(names))[:, None] == primary
        behind = np.array(
            [[names[p] in net.path[net.piece[name]] for p in primary] for name in names]
        )
        exposed = np.array([not relays[name].directional for name in names])[:, None]
        stages = [
            np.array([dials(relays[n], by_name[n], earth) for n in names]).T[:, :, None]
            for earth in (False, True)
        ]
        high_a = np.array([by_name[name].high_set_a or np.inf for name in names])
        some = [turbine for turbine in study.turbines if rng.random() < 0.5]
        grids = (
            (grid.fault_mva, 1),
            (grid.fault_mva, keys.voltage_factor),
            (grid.min_fault_mva or grid.fault_mva, 1),
        )
        for (mva, c), running in itertools.product(
            dict.fromkeys(grids), ([], some, study.turbines)
        ):
            for kind, ohm, seen in net.currents(mva, running, c, earth_ohms):
                earth = kind == "earth"
                amps = seen[:, nodes]
                time_s = trip_s(amps, *stages[earth])
                own_s = time_s[primary, np.arange(len(nodes))]
                backup_s = np.where(on_path & ~own, time_s, np.inf).min(axis=0)
                count[kind] += len(nodes)
                wrong = {
                    "short margin": np.isfinite(backup_s) & (backup_s < own_s + keys.cti_s - 1e-6)
                }
                if earth:
                    wrong["uncleared"] = np.isinf(own_s)
                    wrong["healthy relay picks up"] = np.isfinite(time_s).any(
                        axis=0, where=~on_path
                    )
                elif ohm == 0:
                    wrong["uncleared"] = own_s > keys.max_clearing_s + 1e-6
                    wrong["healthy relay trips"] = (time_s <= own_s).any(
                        axis=0, where=~on_path & ~behind & exposed
                    )
                if not earth:
                    wrong["high-set overreaches"] = (amps >= high_a[:, None]).any(
                        axis=0, where=~own & (exposed | on_path)
                    )
                for what, where in wrong.items():
                    count[f"{kind}: {what}"] += int(where.sum())
    return +count


def wrongs(count):
    return {what: number for what, number in count.items() if ":" in what}
