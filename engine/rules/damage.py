"""A cable or transformer bears a fault until the backup and its breaker have cleared it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from windrelay.engine.arrays import Floats, Real, undominated_rows
from windrelay.engine.network.circuit import NONE
from windrelay.engine.network.states import State
from windrelay.engine.rules.limits import Limits, Must, Rule, Source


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
    study, live = state.study, state.topology.branches
    by_cable = {
        cable.cable: Withstand(
            "cable_withstand", (cable.withstand_ka_1s * 1e3) ** 2, cable.rating_a
        )
        for cable in study.cables
        if cable.withstand_ka_1s
    }
    found = {
        row.section: by_cable[row.cable]
        for row in study.sections
        if row.section in live and row.cable and row.cable in by_cable
    }
    for row in study.transformers:
        if row.transformer in live:
            rated_a = row.rated_a(live[row.transformer][0])
            a2s, from_a = row.through_fault_k * rated_a**2, row.through_fault_from_pu * rated_a
            found[row.transformer] = Withstand("through_fault", a2s, from_a)
    return found


def _limits(rule: str, state: State, lowest_a: Floats) -> Iterator[Limits]:
    circuit, stresses = state.circuit, state.survey.stresses
    a2s, from_a = np.full((2, len(circuit.branches)), np.inf)
    for name, limit in withstands(state).items():
        if limit.rule == rule:
            a2s[circuit.branches[name]], from_a[circuit.branches[name]] = limit.a2s, limit.from_a
    harmful = (stresses.branch_a > from_a[stresses.branch]) & (stresses.last_resort != NONE)
    rows = np.flatnonzero(harmful)
    bears_s = a2s[stresses.branch[rows]] / stresses.branch_a[rows] ** 2
    kept = undominated_rows(stresses.last_resort[rows], stresses.relay_a[rows].round(6), bears_s)
    rows, bears_s, breaker_s = rows[kept], bears_s[kept], state.study.options.breaker_time_s

    def why(k: int) -> str:
        return (
            f"a fault at {stresses.sites.place(circuit, rows[k])} of which it is the last resort. "
            f"{circuit.branch_names[stresses.branch[rows[k]]]} bears "
            f"{stresses.branch_a[rows[k]]:,.0f} A for {bears_s[k]:.3f} s, of which the breaker "
            f"takes {breaker_s:g} s"
        )

    source = Source(CABLES if rule == CABLES.name else TRANSFORMERS, state, why)
    relay, current_a = stresses.last_resort[rows], stresses.relay_a[rows]
    yield Limits.of(source, Must.TRIP, relay, current_a, bears_s - breaker_s)


def _rule(name: str, title: str) -> Rule:
    remedy = f"Add breaker-failure protection, and leave {name} out of enforce."
    return Rule(name, title, remedy, partial(_limits, name), directional_may_help=True)


CABLES: Rule = _rule("cable_withstand", "Cable withstand")
TRANSFORMERS: Rule = _rule("through_fault", "Transformer through-fault")
