"""Say why a study has no settings, and what to relax."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from windrelay.engine.errors import NoSolutionError
from windrelay.engine.problem.evaluate import blind_relays, violations
from windrelay.engine.problem.finding import Finding
from windrelay.engine.problem.model import Problem
from windrelay.engine.problem.pairs import pickup_limits_a
from windrelay.engine.problem.settings import SetRelays
from windrelay.engine.rules.limits import Must

_SHOWN = 5
_NO_CURRENT_A = 0.5
_NO_EARTH_PATH = (
    "If this is an earth fault, no current has a way back: earth the neutral, or use a "
    "residual-voltage relay, which is not set here."
)
_OF_TWO = ("margin", "selectivity", "earth_selectivity")
_RELAX = {
    "margin": "Lower cti_s, raise tms_max or the highest MC of {relay}, or allow more curves.",
    "hard_time_limit": (
        "Raise t_max_s, set may_exceed_t_max to yes for {relay}, lower cti_s, or allow more curves."
    ),
}


def require_pickups(problem: Problem) -> None:
    """Raise ``NoSolutionError`` if some relay has no pickup between its load and its faults."""
    stuck = np.flatnonzero(problem.lowest_tap > problem.highest_tap)
    if len(stuck):
        raise NoSolutionError(_no_pickup(problem, int(relay)) for relay in stuck)
    if blind := {finding.relay: finding for finding in reversed(list(blind_relays(problem)))}:
        raise NoSolutionError(f"{f.message} {f.remedy}" for f in reversed(blind.values()))
    if not len(problem.pairs.fault):
        raise NoSolutionError(
            [
                "No relay can see any studied fault, even at its lowest allowed pickup. Check "
                "ct_ratio, the lowest MC and fault_impedances_ohm."
            ]
        )


def _no_pickup(problem: Problem, relay: int) -> str:
    name, pickups_a = problem.devices.names[relay], problem.devices.pickups_a(relay)
    options = problem.options
    if relay in problem.kept:
        relays = SetRelays(
            problem.devices, [replace(problem.kept[relay], relay=n) for n in problem.devices.names]
        )
        own = [f for f in violations(problem, relays) if f.relay == name and f.rule not in _OF_TWO]
        return f"{name} is locked, but its setting in service fails. {own[0].message} Unlock it."
    load_a = problem.states[0].relay_load_a.get(name, 0.0)
    limits = problem.binding_limits.take(problem.binding_limits.relay == relay)
    floor, ceiling = limits.asking(Must.PICK_UP_OVER), limits.asking(Must.PICK_UP_BY)
    lowest_a = problem.lowest_pickup_a[relay]
    if len(floor) and floor.current_a[0] > pickups_a[-1]:
        return (
            f"{name} {floor.demand(0)}. Its highest pickup is {pickups_a[-1]:,.0f} A. Raise that."
        )
    if (
        len(ceiling)
        and ceiling.current_a[0] < lowest_a
        and problem.lowest_tap[relay] < len(pickups_a)
    ):
        rule, remedy = ceiling.source[0].rule, ceiling.source[0].rule.remedy.format(relay=name)
        other = f"Its lowest pickup that holds its load of {load_a:,.0f} A is {lowest_a:,.0f} A."
        if not problem.lowest_tap[relay]:
            other = f"Its lowest pickup is {lowest_a:,.0f} A."
            remedy = f"Check its CT and its range. Failing that: {remedy}"
        elif len(floor):
            other = f"But it also {floor.demand(0)}; its next step is {lowest_a:,.0f} A."
        elif rule.directional_may_help and not problem.study.relays[relay].directional:
            remedy = f"Make {name} directional, so that it need not hold its load. Or: {remedy}"
        if ceiling.current_a[0] < _NO_CURRENT_A:
            other, remedy = "No relay measures so little.", _NO_EARTH_PATH
        return (
            f"The rule {rule.name} cannot hold at {name}. It {ceiling.demand(0)}. {other} {remedy}"
        )
    if problem.lowest_tap[relay] == len(pickups_a):
        return (
            f"{name} cannot hold its normal load of {load_a:,.0f} A: that needs a pickup of "
            f"{options.load_margin * load_a:,.0f} A, and its highest is {pickups_a[-1]:,.0f} A. "
            "Raise its highest MC or its ct_ratio, or lower load_margin."
        )
    lowest = "lower load_margin" if problem.lowest_tap[relay] else "lower its lowest MC"
    return (
        f"{name} has no pickup that suits: the lowest that it accepts and that holds its load is "
        f"{pickups_a[problem.lowest_tap[relay]]:,.0f} A, but {fault_ceiling(problem, relay)}. "
        f"Raise sensitivity_margin, or {lowest}."
    )


def fault_ceiling(problem: Problem, relay: int) -> str:
    """Name the studied fault that a relay's pickup must stay lowest to see."""
    pairs, margin = problem.pairs, problem.options.sensitivity_margin
    limit_a, row = min(
        (limit_a, row)
        for rows, relays, current_a in pairs.sightings()
        for own in [relays == relay]
        for limit_a, row in zip(
            pickup_limits_a(current_a[own], pairs.sensitive[rows[own]], margin).tolist(),
            rows[own],
            strict=True,
        )
    )
    state = problem.states[pairs.state[row]]
    return f"fault {pairs.fault[row]} in {state.title} allows at most {limit_a:,.0f} A"


def explain(broken: Sequence[Finding], method: str, locked: Collection[str]) -> list[str]:
    """Word the worst violations of a method's closest attempt, one per relay and rule."""
    worst: dict[tuple[str, str | None], Finding] = {}
    for finding in broken:
        worst.setdefault((finding.rule, finding.relay), finding)
    reasons = [f"The method {method} found no settings that meet every limit. At its closest:"]
    for finding in list(worst.values())[:_SHOWN]:
        relax = _RELAX.get(finding.rule, "").format(relay=finding.relay) or finding.remedy
        if finding.scenario:
            relax += " Or set coordinate_in_scenarios to no."
        if held := [name for name in (finding.relay, finding.primary) if name and name in locked]:
            relax = f"Unlock {' or '.join(held)}."
        reasons.append(f"{finding.message} {relax}")
    if len(worst) > _SHOWN:
        reasons.append(f"{len(worst) - _SHOWN} more limits fail too.")
    return reasons
