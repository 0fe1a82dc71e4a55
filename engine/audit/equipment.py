"""Warnings about cables and transformers: overload, fault damage and inrush."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from windrelay.engine.arrays import Floats, Real
from windrelay.engine.audit.rules import not_checked
from windrelay.engine.network.states import State
from windrelay.engine.problem.evaluate import Finding
from windrelay.engine.problem.model import Problem
from windrelay.engine.problem.settings import SetRelays


@dataclass(frozen=True)
class Withstand:
    """A branch's damage limit: a fixed I²t above some current, at its end toward the grid."""

    rule: str
    a2s: float
    from_a: float

    def limit_s(self, current_a: Real) -> Real:
        """Return how long it bears a current."""
        return self.a2s / current_a**2


def withstands(state: State) -> dict[str, Withstand]:
    """Return the damage limit of each live branch that has one."""
    study, near = state.study, {bus.branch: bus.parent for bus in state.topology.buses.values()}
    cables, found = {cable.cable: cable for cable in study.cables}, {}
    for section in study.sections:
        cable = cables[section.cable]
        if section.section in near and cable.withstand_ka_1s:
            a2s = (cable.withstand_ka_1s * 1e3) ** 2
            found[section.section] = Withstand("cable_withstand", a2s, cable.rating_a)
    for row in study.transformers:
        if row.transformer in near:
            rated_a = row.rated_a(near[row.transformer])
            a2s, from_a = row.through_fault_k * rated_a**2, row.through_fault_from_pu * rated_a
            found[row.transformer] = Withstand("through_fault", a2s, from_a)
    return found


def _guard_of(state: State, branch: str) -> str | None:
    return next(bus.guard for bus in state.topology.buses.values() if bus.branch == branch)


def overloads(problem: Problem, relays: SetRelays) -> Iterator[Finding]:
    """The most loaded branch of each state that overloads any."""
    for state in problem.states:
        over = {branch: load for branch, load in state.loading.items() if load > 1}
        if over:
            worst = max(over, key=over.__getitem__)
            others = f", and {len(over) - 1} more are overloaded" * (len(over) > 1)
            yield Finding(
                "overload",
                "warning",
                _guard_of(state, worst),
                state.name,
                f"{worst} carries {over[worst]:.1%} of its rating at full output in "
                f"{state.title}{others}.",
                f"Hold output under {1 / over[worst]:.0%}, or transfer fewer turbines.",
                shortfall=over[worst] - 1,
            )


def _clearing_s(problem: Problem, relays: SetRelays, state: State) -> Floats:
    stresses = state.survey.stresses
    relay = np.array(
        [problem.devices.index.get(s.cleared_by or "", 0) for s in stresses], dtype=np.intp
    )
    return (
        relays.time_s(relay, np.array([s.relay_a for s in stresses]))
        + problem.options.breaker_time_s
    )


def damage(problem: Problem, relays: SetRelays) -> Iterator[Finding]:
    """Cables and transformers that a fault damages before the backup clears it."""
    unknown: dict[str, None] = {}
    unguarded: dict[str, dict[str, None]] = {}
    for state in problem.states:
        limits = withstands(state)
        for stress, time_s in zip(
            state.survey.stresses, _clearing_s(problem, relays, state), strict=True
        ):
            for branch, current_a in stress.branches_a.items():
                if (limit := limits.get(branch)) is None:
                    unknown[branch] = None
                elif stress.cleared_by is None:
                    unguarded.setdefault(limit.rule, {})[branch] = None
                elif current_a > limit.from_a and time_s > (
                    limit_s := float(limit.limit_s(current_a))
                ):
                    clears = (
                        f"takes {time_s:.3f} s to clear it"
                        if time_s < np.inf
                        else "does not see it"
                    )
                    yield Finding(
                        limit.rule,
                        "warning",
                        stress.cleared_by,
                        state.name,
                        f"{branch} bears {current_a:,.0f} A for {limit_s:.3f} s, at a fault at "
                        f"{stress.place} in {state.title}; the last resort, "
                        f"{stress.cleared_by}, {clears}.",
                        f"Speed up {stress.cleared_by}, or add breaker-failure protection.",
                        shortfall=float(min(time_s / limit_s - 1, 100)),
                        primary=_guard_of(state, branch),
                    )
    if unknown:
        why = f"the cable of {_some(unknown)} has no withstand_ka_1s"
        yield not_checked("cable_withstand", why, "Add it to the cables table.")
    for rule, branches in unguarded.items():
        why = f"no studied relay clears some faults through {_some(branches)}"
        yield not_checked(rule, why, "Add the relay on the grid's side.")


def _some(names: dict[str, None]) -> str:
    return next(iter(names)) + f" and {len(names) - 1} more" * (len(names) > 1)


def inrush_currents_a(state: State, transformer: str) -> dict[str, float]:
    """Return the inrush through each relay between a live transformer and the grid."""
    topology = state.topology
    row = next(row for row in state.study.transformers if row.transformer == transformer)
    near = next((bus.parent for bus in topology.buses.values() if bus.branch == transformer), None)
    if near is None:
        return {}
    own = (
        n
        for n, place in topology.relays.items()
        if place.branch == transformer and place.at_near_end
    )
    kva = row.inrush_multiple * row.rated_a(near) * topology.buses[near].kv
    path = topology.watchers(next(own, topology.buses[near].guard))
    return {relay: kva / topology.kv_at(relay) for relay in path}


def inrush(problem: Problem, relays: SetRelays) -> Iterator[Finding]:
    """Relays that trip when a transformer is energised."""
    for row in problem.study.transformers:
        currents_a = inrush_currents_a(problem.states[0], row.transformer)
        if not currents_a:
            why = f"no studied relay lies between {row.transformer} and the grid"
            yield not_checked("inrush", why, "Add the relay on the grid's side.")
        for name, current_a in currents_a.items():
            time_s = float(relays.time_s(problem.devices.index[name], np.array(current_a)))
            if time_s <= row.inrush_s:
                yield Finding(
                    "inrush",
                    "warning",
                    name,
                    None,
                    f"{name} trips in {time_s:.3f} s on the inrush of {row.transformer}, "
                    f"{current_a:,.0f} A for {row.inrush_s:g} s.",
                    "Raise its TMS or MC, or use second-harmonic blocking.",
                    shortfall=1 - time_s / row.inrush_s,
                )
