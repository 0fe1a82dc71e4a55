"""The live branches of one state as arrays, and their admittances."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from windrelay.engine.arrays import Complexes, Floats, Ints
from windrelay.engine.network.topology import Topology
from windrelay.engine.study.model import Study
from windrelay.engine.study.schema import Transformer

NONE = -1
"""In place of the position of a bus, a branch or a relay."""


def impedance_ohm(kv: float, mva: float, r_over_x: float) -> complex:
    """Return the impedance through which a voltage gives a short-circuit power."""
    return kv**2 / mva * complex(r_over_x, 1) / math.hypot(r_over_x, 1)


def leakage_ohm(row: Transformer) -> complex:
    """Return a transformer's short-circuit impedance, seen from its low-voltage side."""
    return impedance_ohm(row.lv_kv, row.rated_mva * 100 / row.impedance_pct, row.r_over_x)


@dataclass(frozen=True, eq=False)
class TwoPorts:
    """Branches in one sequence. Into an end flows own × V there + mutual × V opposite."""

    own_s: Complexes
    """For each end."""
    mutual_s: Complexes
    """For each branch, as is its series impedance."""
    series_ohm: Complexes


class Circuit:
    """Buses and branches by position. Branch b has the *ends* 2b, toward the grid, and 2b + 1.

    Arrays over relays follow the study's order, and hold ``NONE`` for a relay that is not live.
    """

    def __init__(self, study: Study, topology: Topology) -> None:
        self.study, self.topology = study, topology
        self.buses = {name: position for position, name in enumerate(topology.buses)}
        self.kv: Floats = np.array([bus.kv for bus in topology.buses.values()])
        self.branches = {name: position for position, name in enumerate(topology.branches)}
        self.bus_at: Ints = np.array(
            [self.buses[bus] for ends in topology.branches.values() for bus in ends], dtype=np.intp
        )
        """The bus at each end."""
        self.relays = {relay.relay: position for position, relay in enumerate(study.relays)}
        self.relay_end: Ints = np.full(len(self.relays), NONE)
        self.backup: Ints = np.full(len(self.relays), NONE)
        """The next relay toward the grid that sees a relay's faults."""
        for name, place in topology.relays.items():
            relay = self.relays[name]
            self.relay_end[relay] = 2 * self.branches[place.branch] + (not place.at_near_end)
            self.backup[relay] = self.position_of(topology.backup_of(name))
        watching = (name for name, place in topology.relays.items() if not place.faces_grid)
        self.watching: Ints = np.array(sorted(map(self.position_of, watching)), dtype=np.intp)
        """The live relays that see the faults beyond them."""

    def position_of(self, relay: str | None) -> int:
        """Return a relay's position in the study."""
        return NONE if relay is None else self.relays[relay]

    def relay_bus(self, relay: Ints) -> Ints:
        """Return the buses of some live relays."""
        return np.asarray(self.bus_at[self.relay_end[relay]])

    @cached_property
    def transformers(self) -> dict[int, Transformer]:
        """The live transformers, by branch."""
        rows = (row for row in self.study.transformers if row.transformer in self.branches)
        return {self.branches[row.transformer]: row for row in rows}

    def hv_end(self, branch: int) -> int:
        """Return a transformer's high-voltage end."""
        return 2 * branch + int(
            self.bus_at[2 * branch] != self.buses[self.transformers[branch].hv_bus]
        )

    @cached_property
    def positive(self) -> TwoPorts:
        """The positive sequence, without capacitance or magnetising current."""
        per_km = {
            row.cable: complex(row.r_ohm_per_km, row.x_ohm_per_km) for row in self.study.cables
        }
        series_ohm = np.ones(len(self.branches), dtype=complex)
        for section in self.study.sections:
            if section.section in self.branches:
                series_ohm[self.branches[section.section]] = (
                    section.length_km * per_km[section.cable]
                )
        turns = np.ones(len(self.bus_at))
        for branch, row in self.transformers.items():
            series_ohm[branch], turns[self.hv_end(branch)] = leakage_ohm(row), row.hv_kv / row.lv_kv
        own_s = 1 / (np.repeat(series_ohm, 2) * turns**2)
        return TwoPorts(own_s, -1 / (series_ohm * turns[::2] * turns[1::2]), series_ohm)
