"""The radial tree that the closed branches form, and each relay's place in it."""

from collections import defaultdict, deque
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from windrelay.engine.study.model import Study
from windrelay.engine.study.schema import Relay, Scenario, Turbine


@dataclass(frozen=True)
class Bus:
    """A live bus. ``branch`` feeds it from ``parent``; a grid's bus has neither."""

    kv: float
    parent: str | None
    branch: str | None
    guard: str | None
    """The nearest relay between it and the grid."""


@dataclass(frozen=True)
class Placement:
    """A relay on a live branch."""

    relay: Relay
    branch: str
    near_bus: str
    """The branch's end toward the grid."""
    far_bus: str
    upstream: str | None
    """The next relay toward the grid."""
    faces_grid: bool
    """A directional relay that switching has turned round: it sees export, and not faults."""

    @property
    def at_near_end(self) -> bool:
        """Whether its own branch lies on the side that it protects."""
        return self.relay.bus == self.near_bus


@dataclass(frozen=True)
class Topology:
    """What is live in one switching state. Both mappings list parents before children."""

    buses: dict[str, Bus]
    relays: dict[str, Placement]

    @cached_property
    def branches(self) -> dict[str, tuple[str, str]]:
        """Each live branch's two buses, the one toward the grid first."""
        return {
            b.branch: (b.parent, name) for name, b in self.buses.items() if b.branch and b.parent
        }

    def path_to_grid(self, relay: str | None) -> list[str]:
        """Return this relay and each one after it toward the grid."""
        path = []
        while relay is not None:
            path.append(relay)
            relay = self.relays[relay].upstream
        return path

    def watchers(self, relay: str | None) -> list[str]:
        """Return those of ``path_to_grid`` that look away from the grid, toward its faults."""
        return [name for name in self.path_to_grid(relay) if not self.relays[name].faces_grid]

    def facing(self, relay: str | None) -> str | None:
        """Return the first of ``watchers``."""
        while relay is not None and self.relays[relay].faces_grid:
            relay = self.relays[relay].upstream
        return relay

    def kv_at(self, relay: str) -> float:
        """Return the voltage of a relay's bus."""
        return self.buses[self.relays[relay].relay.bus or ""].kv

    def behind(self, relay: str, turbines: Iterable[Turbine]) -> list[Turbine]:
        """Return the turbines that opening a relay cuts off."""
        live = (turbine for turbine in turbines if turbine.bus in self.buses)
        return [t for t in live if relay in self.path_to_grid(self.buses[t.bus].guard)]

    def backup_of(self, relay: str) -> str | None:
        """Return the next relay toward the grid that sees this one's faults."""
        return self.facing(self.relays[relay].upstream)


def trace(
    study: Study, scenario: Scenario | None = None, normal: Topology | None = None
) -> Topology:
    """Walk out from the grid. ``normal`` fixes which way each directional relay faces."""
    if scenario is not None and normal is None:
        normal = trace(study)
    opened = study.open_branches(scenario)
    leaving: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for branch, (one, other) in study.branch_ends.items():
        if branch not in opened:
            leaving[one].append((branch, other))
            leaving[other].append((branch, one))
    winding_kv = {(row.transformer, row.hv_bus): row.hv_kv for row in study.transformers}
    winding_kv |= {(row.transformer, row.lv_bus): row.lv_kv for row in study.transformers}
    relay_at = {(relay.branch, relay.bus): relay for relay in study.relays_in(scenario)}

    buses = {grid.bus: Bus(grid.kv, None, None, None) for grid in study.grids}
    relays: dict[str, Placement] = {}
    queue = deque(buses)
    while queue:
        near = queue.popleft()
        for branch, far in leaving[near]:
            if far in buses:
                continue
            guard = buses[near].guard
            for relay in filter(None, (relay_at.get((branch, near)), relay_at.get((branch, far)))):
                faces_grid = relay.directional and _faces(relay, normal) not in (None, far)
                relays[relay.relay] = Placement(relay, branch, near, far, guard, faces_grid)
                guard = relay.relay
            buses[far] = Bus(winding_kv.get((branch, far), buses[near].kv), near, branch, guard)
            queue.append(far)
    return Topology(buses, relays)


def _faces(relay: Relay, normal: Topology | None) -> str | None:
    """Return the end of its branch that a relay normally faces; one on a tie faces either."""
    ends = normal.branches.get(relay.branch or "") if normal else None
    return ends[1] if ends else None
