"""Warnings about the relays: what they miss, and when they trip though they should not."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from windrelay.engine.network.zones import END_SUFFIX
from windrelay.engine.problem.build import every_pair
from windrelay.engine.problem.evaluate import Finding, missed_faults, own_times_s, short_margins
from windrelay.engine.problem.model import TIME_TOLERANCE_S, Problem
from windrelay.engine.problem.settings import SetRelays
from windrelay.engine.study.model import allows_curve


def unenforced(problem: Problem, relays: SetRelays) -> Iterator[Finding]:
    """Margins and pickups lost only in outages, where the study does not enforce them."""
    if problem.options.coordinate_in_scenarios:
        return
    pairs = every_pair(problem)
    found = [*short_margins(problem, pairs, relays), *missed_faults(problem, pairs, relays)]
    for finding in (finding for finding in found if finding.scenario is not None):
        rule = "outage_margin" if finding.rule == "margin" else finding.rule
        remedy = f"{finding.remedy} Or optimise with coordinate_in_scenarios set to yes."
        yield replace(finding, rule=rule, severity="warning", remedy=remedy)


def transferred_load(problem: Problem, relays: SetRelays) -> Iterator[Finding]:
    """Relays that trip on the load switched onto them."""
    outages = problem.outages
    for outage, relay in np.argwhere(outages.trips(relays.pickup_a)):
        state, name = problem.states[outage + 1], problem.devices.names[relay]
        pickup_a, holding_a = relays.pickup_a[relay], outages.holding_pickup_a[outage, relay]
        yield Finding(
            "transferred_load",
            "warning",
            name,
            state.name,
            f"{name} picks up at {pickup_a:,.0f} A but carries {state.relay_load_a[name]:,.0f} A "
            f"at full output in {state.title}.",
            f"Raise its pickup to {holding_a:,.0f} A, or hold output under "
            f"{pickup_a / holding_a:.0%} while switched.",
            shortfall=float(1 - pickup_a / holding_a),
        )


def soft_time_limit(problem: Problem, relays: SetRelays) -> Iterator[Finding]:
    """Relays slower than the desired limit."""
    limit_s = problem.options.t_max_s
    for relay, time_s in zip(problem.study.relays, own_times_s(problem, relays), strict=True):
        if limit_s and relay.may_exceed_t_max and limit_s + TIME_TOLERANCE_S < time_s < np.inf:
            yield Finding(
                "soft_time_limit",
                "warning",
                relay.relay,
                None,
                f"{relay.relay} takes {time_s:.3f} s, over the desired {limit_s:g} s.",
                "Raise penalty, allow more curves, or accept it.",
                shortfall=float(time_s / limit_s - 1),
            )


def curves_outside_the_study(problem: Problem, relays: SetRelays) -> Iterator[Finding]:
    """Curves that the study does not list, on devices whose own curves are not stated."""
    for relay, setting in zip(problem.study.relays, relays.settings, strict=True):
        if relay.curves is None and not allows_curve(problem.options.curves, setting.curve):
            message = f"{relay.relay} has the curve {setting.curve}, which the study does not list."
            remedy = "Check that the device has it, and state the relay's curves or model."
            yield Finding("range", "warning", relay.relay, None, message, remedy)


def left_out(problem: Problem, relays: SetRelays) -> Iterator[Finding]:
    """Faults that a relay cannot see at any pickup that holds its load, one finding per relay."""
    rows = every_pair(problem).left_out
    for name, bolted in dict.fromkeys((row.relay, row.bolted) for row in rows):
        own = [row for row in rows if (row.relay, row.bolted) == (name, bolted)]
        worst = max(
            own, key=lambda row: (row.role == "primary", row.scenario is None, row.current_a)
        )
        yield Finding(
            "left_out",
            "warning",
            name,
            worst.scenario,
            f"{name} cannot see {len(own)} {'bolted' if bolted else 'resistive'} fault(s) even at "
            f"its lowest pickup, {worst.lowest_pickup_a:,.0f} A. As {worst.role} of {worst.fault} "
            f"it carries {worst.current_a:,.0f} A.",
            "Cover them with a directional, voltage-restrained or other protection.",
            worst.fault,
            float(bolted),
        )


def reach(problem: Problem, relays: SetRelays) -> Iterator[Finding]:
    """Relays that may miss a phase-to-phase fault at the far end of their zone."""
    margin = problem.options.sensitivity_margin
    for state in problem.states:
        for name, end in state.zone_ends.items():
            pickup_a, seen_a = relays.pickup_a[problem.devices.index[name]], end.currents_a[name]
            if pickup_a > margin * seen_a * (1 + 1e-9):
                yield Finding(
                    "reach",
                    "warning",
                    name,
                    state.name,
                    f"{name} picks up at {pickup_a:,.0f} A and sees {seen_a:,.0f} A for a "
                    f"phase-to-phase fault at {end.bus}, the end of its zone in {state.title}.",
                    f"Lower its pickup to {margin * seen_a:,.0f} A, or set zone_end_faults to yes.",
                    name + END_SUFFIX,
                    float(pickup_a / (margin * seen_a) - 1),
                )


def sympathetic_trips(problem: Problem, relays: SetRelays) -> Iterator[Finding]:
    """Healthy relays that their turbines' backfeed trips within the CTI of the faulted one."""
    index, cti_s = problem.devices.index, problem.options.cti_s
    for state in problem.states:
        for fault in state.survey.backfeeds:
            names = [fault.primary, *fault.healthy_a]
            current_a = np.array([fault.primary_a, *fault.healthy_a.values()])
            time_s = relays.time_s(np.array([index[name] for name in names]), current_a)
            for k in np.flatnonzero(time_s[1:] < time_s[0] + cti_s) + 1:
                cleared = f"in {time_s[0]:.3f} s" if np.isfinite(time_s[0]) else "never"
                yield Finding(
                    "sympathetic_trip",
                    "warning",
                    names[k],
                    state.name,
                    f"Healthy {names[k]} trips in {time_s[k]:.3f} s on {current_a[k]:,.0f} A of "
                    f"backfeed to a fault that {fault.primary} clears {cleared}, in {state.title}.",
                    f"Raise its pickup over {current_a[k]:,.0f} A, or make it directional.",
                    shortfall=float(1 - time_s[k] / (time_s[0] + cti_s)),
                )
