"""Build the Problem of a study: which faults count, and which pickups each relay may take."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from windrelay.engine.arrays import Floats, Ints
from windrelay.engine.network.outage_lists import with_outages
from windrelay.engine.network.states import State, states_of
from windrelay.engine.network.zones import EndFault
from windrelay.engine.problem.model import NO_BACKUP, Devices, LeftOut, Pairs, Problem
from windrelay.engine.problem.outages import outages_of
from windrelay.engine.study.model import Study
from windrelay.engine.study.setting import Setting, in_service, refusals

_ROUNDING = 1 + 1e-12
"""Keeps a pickup that equals its sensitivity limit on paper from missing it in floating point."""


def build_problem(study: Study) -> Problem:
    """Compute the study's currents and lay them out for search and evaluation."""
    study = with_outages(study)
    states = states_of(study)
    devices = Devices.of(study)
    lowest = _lowest_taps(devices, states[0])
    enforced = states if study.options.coordinate_in_scenarios else states[:1]
    pairs = _pairs(devices, enforced, lowest)
    problem = Problem(
        study=study,
        states=states,
        devices=devices,
        pairs=pairs,
        lowest_tap=lowest,
        highest_tap=_highest_taps(devices, pairs, study.options.sensitivity_margin),
        outages=outages_of(study, states[1:]),
    )
    return _with_locks(problem)


def _with_locks(problem: Problem) -> Problem:
    """Leave each locked relay its one setting, or none if that breaks the relay's own limits."""
    devices, today = problem.devices, in_service(problem.study)
    curves, tms_ranges = list(devices.curves), list(devices.tms_ranges)
    lowest, highest = problem.lowest_tap.copy(), problem.highest_tap.copy()
    kept = {i: today[relay.relay] for i, relay in enumerate(problem.study.relays) if relay.locked}
    for relay, setting in kept.items():
        curves[relay], tms_ranges[relay] = (setting.curve,), ((setting.tms, setting.tms),)
        tap = devices.nearest_tap(relay, setting.mc)
        lowest[relay], highest[relay] = tap, tap if can_keep(problem, relay, setting) else -1
    devices = replace(devices, curves=tuple(curves), tms_ranges=tuple(tms_ranges))
    return replace(problem, devices=devices, lowest_tap=lowest, highest_tap=highest, kept=kept)


def can_keep(problem: Problem, relay: int, setting: Setting) -> bool:
    """Say whether a setting suits its device, holds its load and sees its faults."""
    tap = problem.devices.nearest_tap(relay, setting.mc)
    suits = not refusals(problem.study.relays[relay], setting)
    return suits and bool(problem.lowest_tap[relay] <= tap <= problem.highest_tap[relay])


@lru_cache(maxsize=4)
def every_pair(problem: Problem) -> Pairs:
    """Return the pairs of every state, those whose margins are not enforced included."""
    if problem.options.coordinate_in_scenarios or len(problem.states) == 1:
        return problem.pairs
    return _pairs(problem.devices, problem.states, _lowest_taps(problem.devices, problem.states[0]))


def pickup_limits_a(current_a: Floats, impedance_ohm: Floats, sensitivity_margin: float) -> Floats:
    """Return the highest pickup that sees each fault, with the margin if it is bolted."""
    sees = np.nextafter(current_a / _ROUNDING, 0)
    sensitive = np.minimum(sees, sensitivity_margin * current_a * _ROUNDING)
    return np.asarray(np.where(impedance_ohm == 0, sensitive, sees))


def _lowest_taps(devices: Devices, normal: State) -> Ints:
    margin = normal.study.options.load_margin
    return np.array(
        [
            devices.first_tap_holding(relay, margin * normal.relay_load_a.get(name, 0.0))
            for relay, name in enumerate(devices.names)
        ]
    )


def _highest_taps(devices: Devices, pairs: Pairs, sensitivity_margin: float) -> Ints:
    limit_a = np.full(len(devices.names), np.inf)
    for rows, relays, current_a in pairs.sightings():
        limits = pickup_limits_a(current_a, pairs.impedance_ohm[rows], sensitivity_margin)
        np.minimum.at(limit_a, relays, limits)
    return np.array(
        [np.searchsorted(devices.pickups_a(i), a, side="right") - 1 for i, a in enumerate(limit_a)]
    )


def _pairs(devices: Devices, states: Sequence[State], lowest_tap: Ints) -> Pairs:
    floor_a = {
        name: float(devices.pickups_a(i)[min(lowest_tap[i], len(devices.taps[i]) - 1)])
        for i, name in enumerate(devices.names)
    }
    names: list[str] = []
    rows: list[tuple[float, ...]] = []
    left_out: dict[LeftOut, None] = {}
    for number, state in enumerate(states):
        counted: set[tuple[str, str]] = set()
        for fault in state.faults:
            blind = [
                LeftOut(state.name, fault.fault, relay, role, amps, floor_a[relay], bolted)
                for bolted in [fault.impedance_ohm == 0]
                for relay, role, amps in (
                    (fault.primary, "primary", fault.primary_current_a),
                    (fault.backup, "backup", fault.backup_current_a or 0.0),
                )
                if relay is not None and amps <= floor_a[relay] * _ROUNDING**2
            ]
            left_out.update(dict.fromkeys(blind[:1]))
            first = (fault.fault, fault.primary) not in counted
            backup = None if blind else fault.backup
            if (blind and blind[0].role == "primary") or not (first or backup):
                continue
            counted.add((fault.fault, fault.primary))
            names.append(fault.fault)
            rows.append(
                (
                    number,
                    fault.impedance_ohm,
                    devices.index[fault.primary],
                    fault.primary_current_a,
                    devices.index[backup] if backup else NO_BACKUP,
                    (fault.backup_current_a or 0.0) if backup else np.nan,
                    fault.counted_weight if first and number == 0 else 0.0,
                    bool(backup) and number == 0 and not isinstance(fault, EndFault),
                )
            )
    columns = np.array(rows, dtype=float).reshape(-1, 8).T.copy()
    return Pairs(
        state=columns[0].astype(np.intp),
        fault=tuple(names),
        impedance_ohm=columns[1],
        primary=columns[2].astype(np.intp),
        primary_a=columns[3],
        backup=columns[4].astype(np.intp),
        backup_a=columns[5],
        weight=columns[6],
        backup_counts=columns[7] > 0,
        left_out=tuple(left_out),
    )
