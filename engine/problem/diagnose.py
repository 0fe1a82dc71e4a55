"""Say why a study has no settings, and what to relax."""

from collections.abc import Collection, Sequence

import numpy as np

from windrelay.engine.errors import NoSolutionError
from windrelay.engine.problem.build import pickup_limits_a
from windrelay.engine.problem.evaluate import Finding
from windrelay.engine.problem.model import Problem

_SHOWN = 5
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
    if not len(problem.pairs.fault):
        raise NoSolutionError(
            [
                "No relay can see any studied fault, even at its lowest allowed pickup. Check "
                "ct_ratio, the lowest MC and fault_impedances_ohm."
            ]
        )


def _no_pickup(problem: Problem, relay: int) -> str:
    name, pickups_a = problem.devices.names[relay], problem.devices.pickups_a(relay)
    pairs, options = problem.pairs, problem.options
    if relay in problem.kept:
        return (
            f"{name} is locked, but its setting in service is off its device's steps, trips on "
            "normal load or misses a fault; the audit says which. Unlock it."
        )
    load_a = problem.states[0].relay_load_a.get(name, 0.0)
    if problem.lowest_tap[relay] == len(pickups_a):
        return (
            f"{name} cannot hold its normal load of {load_a:,.0f} A: that needs a pickup of "
            f"{options.load_margin * load_a:,.0f} A, and its highest is {pickups_a[-1]:,.0f} A. "
            "Raise its highest MC or its ct_ratio, or lower load_margin."
        )
    limit_a, row = min(
        (limit, row)
        for rows, relays, current_a in pairs.sightings()
        for limit, row, seen_by in zip(
            pickup_limits_a(current_a, pairs.impedance_ohm[rows], options.sensitivity_margin),
            rows,
            relays,
            strict=True,
        )
        if seen_by == relay
    )
    lowest = "lower load_margin" if problem.lowest_tap[relay] else "lower its lowest MC"
    return (
        f"{name} has no pickup that suits: the lowest that it accepts and that holds its load is "
        f"{pickups_a[problem.lowest_tap[relay]]:,.0f} A, but fault {pairs.fault[row]} in "
        f"{problem.states[pairs.state[row]].title} allows at most {limit_a:,.0f} A. "
        f"Raise sensitivity_margin, or {lowest}."
    )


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
