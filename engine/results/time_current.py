"""What a time-current plot shows, for one path to the grid, whatever draws it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from windrelay.engine.arrays import Floats
from windrelay.engine.network.states import State
from windrelay.engine.problem.model import Problem
from windrelay.engine.problem.settings import SetRelays
from windrelay.engine.results.columns import as_text
from windrelay.engine.rules.catalogue import limits_of
from windrelay.engine.rules.damage import withstands
from windrelay.engine.study.schema import Fault
from windrelay.engine.study.setting import Setting

OPENS = "opens"
TIME_RANGE_S = (0.01, 100.0)
Look = Literal[
    "curve", "overlay", "fault", "trips", "margin", "load", "transfer", "damage", "inrush"
]
_LONGEST_S = {"cable_withstand": 5.0, "through_fault": np.inf}
"""A cable's I²t rule ignores cooling, and is stated only up to 5 s."""


@dataclass(frozen=True)
class Trace:
    """One line or set of marks. All words go in the legend, so no two labels can collide."""

    look: Look
    label: str
    """Empty for a trace that another one's label covers."""
    current_a: Sequence[float] | Floats
    time_s: Sequence[float] | Floats
    colour: int | None = None
    """The position on the path of the relay that it belongs to."""


@dataclass(frozen=True)
class Plot:
    """The traces of one path, with currents referred to one voltage."""

    title: str
    axis_title: str
    traces: tuple[Trace, ...]
    current_range_a: tuple[float, float]
    time_range_s: tuple[float, float]


def log_ticks(low: float, high: float, multiples: Sequence[int] = (1,)) -> list[float]:
    """Return round values for a logarithmic axis."""
    decades = range(int(np.floor(np.log10(low))), int(np.ceil(np.log10(high))) + 1)
    return [v for d in decades for m in multiples if low <= (v := m * 10.0**d) <= high * 1.001]


def path_from(state: State, relay: str) -> list[str]:
    """Return a relay and its backups toward the grid; in a mesh, only its own backups."""
    if relay in state.topology.relays:
        return list(dict.fromkeys([relay, *state.topology.watchers(relay)]))
    path = [relay]
    while backups := sorted({f.backup for f in state.faults if f.primary == path[-1] and f.backup}):
        fresh = [name for name in backups if name not in path]
        path += fresh
        if len(fresh) != 1 or len(path) > 5:
            break
    return path


def plottable(problem: Problem, state: State) -> list[str]:
    """Return the relays from which a path can be drawn, the ends of strings first."""
    live = state.topology.relays or problem.devices.index
    inner = {place.upstream for place in state.topology.relays.values()}
    return sorted((name for name in problem.devices.names if name in live), key=inner.__contains__)


def string_ends(problem: Problem) -> list[str]:
    """Return the relays that back up no other; in a mesh there may be none, so all."""
    backups = {problem.devices.names[relay] for relay in problem.pairs.backup[problem.pairs.backed]}
    relays = plottable(problem, problem.states[0])
    return [name for name in relays if name not in backups] or relays


def faults_on(state: State, path: Sequence[str]) -> list[Fault]:
    """Return the studied and the far-end faults of the relays on a path."""
    ends = [] if state.study.options.zone_end_faults else state.zone_ends.rows(state.study)
    return [fault for fault in (*state.faults, *ends) if fault.primary in path]


class _Builder:
    def __init__(
        self, problem: Problem, state: State, relay: str, settings: Sequence[Setting]
    ) -> None:
        self.problem, self.state, self.path = problem, state, path_from(state, relay)
        self.relays = SetRelays(problem.devices, settings)
        live = relay in state.topology.relays
        self.kv = state.topology.kv_at(relay) if live else None
        self.ratio = {r: state.topology.kv_at(r) / self.kv if self.kv else 1.0 for r in self.path}

    def time_s(self, relay: str, current_a: float) -> float:
        return float(self.relays.time_s(self.problem.devices.index[relay], np.array(current_a)))

    def curves(self, relays: SetRelays, look: Look, name: str, high_a: float) -> Iterator[Trace]:
        for colour, relay in enumerate(self.path):
            index = self.problem.devices.index[relay]
            pickup_a, setting = relays.pickup_a[index], relays.settings[index]
            reach = max(high_a / self.ratio[relay] / pickup_a - 1, 1.0)
            current_a = pickup_a * (1 + np.geomspace(1e-4, reach, 160))
            label = f"{relay}{name}: {setting.curve}, TMS {setting.tms:.3g}, {pickup_a:,.0f} A"
            yield Trace(
                look, label, current_a * self.ratio[relay], relays.time_s(index, current_a), colour
            )

    def faults(self, focus: str | None) -> Iterator[Trace]:
        """Draw each relay's strongest fault, the one with the tightest margin, and ``focus``."""
        rows = faults_on(self.state, self.path)
        margins = {
            row: self.time_s(row.backup, row.backup_current_a or 0.0) - first_s
            for row in rows
            if row.backup and row.backup in self.path and row in self.state.faults
            if (first_s := self.time_s(row.primary, row.primary_current_a)) < np.inf
        }
        tightest = min(
            (r for r in margins if margins[r] < np.inf), key=margins.__getitem__, default=None
        )
        strongest = {
            row.primary: row for row in sorted(rows, key=lambda row: row.primary_current_a)
        }
        shown = [
            row for row in rows if row.fault == focus or row in (tightest, strongest[row.primary])
        ]
        for row in sorted(shown, key=lambda row: self.path.index(row.primary)):
            seen = {row.primary: row.primary_current_a}
            if row.backup and row.backup in self.path:
                seen[row.backup] = row.backup_current_a or 0.0
            times = {relay: self.time_s(relay, amps) for relay, amps in seen.items()}
            amps = [max(current_a * self.ratio[relay], 1e-3) for relay, current_a in seen.items()]
            trips = ", ".join(f"{r} {_ms(time_s)}" for r, time_s in times.items())
            colour = self.path.index(row.primary)
            yield Trace(
                "fault",
                f"Fault {row.fault}, {amps[0]:,.0f} A: {trips}",
                amps[:1] * 2,
                (1e-6, 1e4),
                colour,
            )
            finite = [(a, t) for a, t in zip(amps, times.values(), strict=True) if t < np.inf]
            yield Trace("trips", "", [a for a, _ in finite], [t for _, t in finite], colour)
            if row == tightest:
                label = (
                    f"Tightest margin: {margins[row] * 1e3:,.0f} ms, {row.primary} to {row.backup}"
                )
                yield Trace("margin", label, amps, list(times.values()))

    def loads(self) -> Iterator[Trace]:
        """Mark each relay's normal load, and its transferred load here or at its worst."""
        normal, outages = self.problem.states[0], self.problem.states[1:]
        outages = (self.state,) if self.state.scenario else outages
        for colour, relay in enumerate(self.path):
            load_a = normal.relay_load_a.get(relay, 0.0)
            moved_a = max((state.relay_load_a.get(relay, 0.0) for state in outages), default=0.0)
            top_s = [TIME_RANGE_S[1] * 0.8]
            if load_a > 1e-3:
                label = f"{relay} normal load, {load_a:,.0f} A"
                yield Trace("load", label, [load_a * self.ratio[relay]], top_s, colour)
            if moved_a > load_a * 1.02 + 1e-3:
                label = f"{relay} transferred load, {moved_a:,.0f} A"
                yield Trace("transfer", label, [moved_a * self.ratio[relay]], top_s, colour)

    def equipment(self, high_a: float) -> Iterator[Trace]:
        """Draw the weakest cable in the path's zones, and each transformer on it."""
        if self.kv is None:
            return
        buses, limits = self.state.topology.buses, withstands(self.state)
        toward_grid, bus = set(), buses[self.state.topology.relays[self.path[0]].far_bus]
        while bus.parent is not None:
            toward_grid.add(bus.branch)
            bus = buses[bus.parent]
        ratio = {
            bus.branch: buses[bus.parent].kv / self.kv
            for bus in buses.values()
            if bus.parent and bus.branch and bus.branch in limits
            if bus.branch in toward_grid or bus.guard == self.path[0]
        }
        cables = [name for name in ratio if limits[name].rule == "cable_withstand"]
        weakest = min(cables, key=lambda name: limits[name].a2s * ratio[name] ** 2, default=None)
        for name in (name for name in ratio if name == weakest or name not in cables):
            limit = limits[name]
            low_a = max(limit.from_a, (limit.a2s / _LONGEST_S[limit.rule]) ** 0.5)
            current_a = np.geomspace(low_a, max(high_a / ratio[name], 2 * low_a), 20)
            label = f"{'Cable' if name in cables else 'Transformer'} {name} damage limit"
            time_s = np.asarray(limit.limit_s(current_a))
            yield Trace("damage", label, current_a * ratio[name], time_s, int(name not in cables))
        inrush = limits_of([self.state], ["inrush"], self.problem.lowest_pickup_a)
        for relay, amps, lasts_s in zip(inrush.relay, inrush.current_a, inrush.time_s, strict=True):
            if (name := self.problem.devices.names[relay]) in self.ratio:
                label = f"Inrush through {name}"
                yield Trace("inrush", label, [amps * self.ratio[name]], [round(lasts_s, 4)])


def _ms(time_s: float) -> str:
    return as_text("time_ms", time_s * 1e3) + " ms" * (time_s < np.inf)


def time_current_plot(
    problem: Problem,
    state: State,
    relay: str,
    settings: Sequence[Setting],
    overlay: tuple[str, Sequence[Setting]] | None = None,
    focus: str | None = None,
) -> Plot:
    """Return the plot from a relay to the grid, with a second set of settings if given."""
    build = _Builder(problem, state, relay, settings)
    marks = [*build.faults(focus), *build.loads()]
    pickups_a = [
        build.relays.pickup_a[problem.devices.index[r]] * build.ratio[r] for r in build.path
    ]
    amps = [*pickups_a, *(a for trace in marks for a in trace.current_a if a > 1e-3)]
    low_a, high_a = min(amps) / 1.6, max(amps) * 3
    traces = list(build.curves(build.relays, "curve", "", high_a))
    if overlay:
        other = SetRelays(problem.devices, overlay[1])
        traces += build.curves(other, "overlay", f" ({overlay[0]})", high_a)
        low_a = min(low_a, *(trace.current_a[0] / 1.6 for trace in traces))
    fastest_s = min([TIME_RANGE_S[0], *(t for m in marks if m.look == "trips" for t in m.time_s)])
    return Plot(
        title=f"{' → '.join(build.path)}, {state.title}",
        axis_title=f"Current (A at {build.kv:g} kV)" if build.kv else "Current (A)",
        traces=(*traces, *marks, *build.equipment(high_a)),
        current_range_a=(low_a, high_a),
        time_range_s=(10 ** np.floor(np.log10(max(fastest_s, 1e-5))), TIME_RANGE_S[1]),
    )


def operating_sequence(
    problem: Problem, state: State, fault: Fault, settings: Sequence[Setting], breaker_fails: bool
) -> pd.DataFrame:
    """Return the relays that see a fault, in the order of their times, and what each does.

    In a radial network the first breaker to open clears the fault, and the turbines behind it are
    lost. Without a network, each listed backup must open if the primary's breaker fails.
    """
    relays, index, topology = (
        SetRelays(problem.devices, settings),
        problem.devices.index,
        state.topology,
    )
    seen = state.sightings_a(fault.fault, fault.primary)
    times = relays.time_s(np.array([index[name] for name in seen]), np.array(list(seen.values())))
    rows, cleared = [], False
    for time_s, name in sorted(zip(times.tolist(), seen, strict=True), key=lambda item: item[0]):
        lost = None
        if time_s == np.inf:
            action = "does not pick up"
        elif breaker_fails and name == fault.primary:
            action = "trips, but its breaker fails"
        elif cleared:
            action = "resets"
        else:
            action = OPENS
            cleared = name in topology.relays or name == fault.primary
            lost = topology.behind(name, state.study.turbines) if name in topology.relays else None
        size = (np.nan, np.nan) if lost is None else (len(lost), sum(t.rated_mw for t in lost))
        rows.append((name, action, time_s * 1e3 if time_s < np.inf else np.nan, *size, seen[name]))
    return pd.DataFrame(
        rows, columns=["relay", "action", "at_ms", "turbines_lost", "lost_mw", "current_a"]
    )
