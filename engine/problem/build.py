"""Build the Problem of a study: which faults and limits count, and which pickups are left."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np

from windrelay.engine.arrays import Floats, Ints
from windrelay.engine.network.earth import missing_earth_data
from windrelay.engine.network.outage_lists import with_outages
from windrelay.engine.network.states import State, states_of
from windrelay.engine.problem.earth import earth_stage
from windrelay.engine.problem.model import Devices, Pairs, Problem
from windrelay.engine.problem.outages import outages_of
from windrelay.engine.problem.pairs import pairs_of, pickup_limits_a
from windrelay.engine.rules import selectivity
from windrelay.engine.rules.catalogue import limits_of
from windrelay.engine.rules.high_set import high_set_floors, high_sets_a
from windrelay.engine.rules.limits import ROUNDING, Limits, Must
from windrelay.engine.rules.selectivity import Couples, couples_of
from windrelay.engine.study.keys import ENFORCEABLE
from windrelay.engine.study.model import Study
from windrelay.engine.study.setting import Setting, in_service, refusals, with_earth_of


def build_problem(study: Study) -> Problem:
    """Compute the study's currents and lay them out for search and evaluation."""
    study = with_outages(study)
    return problem_in(study, states_of(study))


def problem_in(study: Study, states: tuple[State, ...]) -> Problem:
    """Return the problem of a study in these states, the normal one first."""
    keys = study.options
    enforced = {  # Nothing else would hold a second setting group to any rule.
        number: state
        for number, state in enumerate(states)
        if keys.coordinate_in_scenarios or not number or state.second_groups
    }
    problem = _under(study, states, enforced, keys.enforced, "earth" in keys.stages)
    if "high_set" in keys.stages and states[0].topology.relays:
        floors = high_set_floors(states, problem.lowest_pickup_a)
        problem = replace(
            problem, high_set_floors=floors, high_set_a=high_sets_a(states[0], floors)
        )
    return _with_locks(problem)


def _under(
    study: Study,
    states: tuple[State, ...],
    enforced: Mapping[int, State],
    rules: Collection[str],
    earth: bool,
    selective_a: Floats | None = None,
) -> Problem:
    """Return the problem of some rules in some of the states, without high-set stages or locks."""
    devices = Devices.of(study)
    lowest_a = devices.pickups_at(_load_taps(devices, states[0]))
    couples = couples_of(enforced.values() if selectivity.NAME in rules else ())
    if selective_a is None:
        selective_a = devices.in_order_a(lowest_a, couples)
    problem = _plain(study, states, devices, pairs_of(enforced, lowest_a, selective_a), selective_a)
    problem = _bounded(problem, limits_of(enforced.values(), rules, lowest_a), couples)
    if earth and not missing_earth_data(study):
        problem = replace(problem, earth=_earth_problem(study, states[0], enforced.values()))
    return problem


def _plain(
    study: Study, states: tuple[State, ...], devices: Devices, pairs: Pairs, selective_a: Floats
) -> Problem:
    unset = np.zeros(0, dtype=np.intp)
    return Problem(
        study=study,
        states=states,
        devices=devices,
        pairs=pairs,
        selective_a=selective_a,
        lowest_tap=unset,
        highest_tap=unset,
        outages=outages_of(study, states[1:]),
        high_set_a=np.full(len(devices.names), np.inf),
    )


def _earth_problem(study: Study, normal: State, states: Collection[State]) -> Problem | None:
    stage = earth_stage(study, normal, states)
    if stage is None:
        return None
    devices, own_states = Devices.of(stage.study), states_of(stage.study)
    lowest_a = devices.pickups_at(_lowest_taps(devices, own_states[0], stage.limits))
    selective_a = devices.in_order_a(lowest_a, stage.couples)
    pairs = pairs_of({0: own_states[0]}, lowest_a, selective_a)
    problem = _plain(stage.study, own_states, devices, pairs, selective_a)
    return _with_locks(_bounded(problem, stage.limits, stage.couples))


def with_rules(problem: Problem, limits: Limits, couples: Couples) -> Problem:
    """Return the problem with other limits and couples in place of its own."""
    return _with_locks(_bounded(problem, limits, couples))


@lru_cache(maxsize=4)
def strictest(problem: Problem) -> Problem:
    """Return the problem with every rule enforced in every state, for the audit."""
    keys, states = problem.options, problem.states
    everywhere = keys.coordinate_in_scenarios or len(states) == 1
    if everywhere and len(keys.enforced) == len(ENFORCEABLE) and "earth" in keys.stages:
        return problem
    every = dict(enumerate(states))
    strict = _under(problem.study, states, every, ENFORCEABLE, True, problem.selective_a)
    return replace(strict, high_set_floors=problem.high_set_floors)


def only_in(problem: Problem, state: State) -> Problem:
    """Return what the study enforces, in one state that it need not list."""
    keys, states = problem.options, (problem.states[0], state)
    earth = "earth" in keys.stages
    return _under(problem.study, states, {1: state}, keys.enforced, earth, problem.selective_a)


def _with_locks(problem: Problem) -> Problem:
    """Leave each locked relay its one setting, or none if that breaks the relay's own limits."""
    devices, today = problem.devices, in_service(problem.study)
    curves, tms_ranges = list(devices.curves), list(devices.tms_ranges)
    lowest, highest = problem.lowest_tap.copy(), problem.highest_tap.copy()
    high_set_a = problem.high_set_a.copy()
    locked = {i: relay.relay for i, relay in enumerate(problem.study.relays) if relay.locked}
    kept = {i: with_earth_of(today[name], None) for i, name in locked.items()}
    for relay, setting in kept.items():
        curves[relay], tms_ranges[relay] = (setting.curve,), ((setting.tms, setting.tms),)
        tap = devices.nearest_tap(relay, setting.mc)
        lowest[relay], highest[relay] = tap, tap if can_keep(problem, relay, setting) else -1
        high_set_a[relay] = setting.high_set_a or np.inf
    devices = replace(devices, curves=tuple(curves), tms_ranges=tuple(tms_ranges))
    return replace(
        problem,
        devices=devices,
        lowest_tap=lowest,
        highest_tap=highest,
        high_set_a=high_set_a,
        kept=kept,
    )


def can_keep(problem: Problem, relay: int, setting: Setting) -> bool:
    """Say whether a setting suits its device, and its pickups lie within their limits."""
    tap = problem.devices.nearest_tap(relay, setting.mc)
    if setting.high_set_a:
        floors = floors_of(problem)
        if setting.high_set_a < floors.current_a[floors.relay == relay].max(initial=0):
            return False
    suits = not refusals(problem.study.relays[relay], setting)
    return suits and bool(problem.lowest_tap[relay] <= tap <= problem.highest_tap[relay])


@lru_cache(maxsize=4)
def floors_of(problem: Problem) -> Limits:
    """Return the currents that high-set pickups must exceed, even if the study sets none."""
    if problem.high_set_floors is not None:
        return problem.high_set_floors
    return high_set_floors(problem.states, problem.lowest_pickup_a)


@lru_cache(maxsize=4)
def every_pair(problem: Problem) -> Pairs:
    """Return the pairs of every state, those whose margins are not enforced included."""
    if problem.options.coordinate_in_scenarios or len(problem.states) == 1:
        return problem.pairs
    lowest_a = problem.devices.pickups_at(_load_taps(problem.devices, problem.states[0]))
    return pairs_of(dict(enumerate(problem.states)), lowest_a, problem.selective_a)


def _bounded(problem: Problem, limits: Limits, couples: Couples) -> Problem:
    devices, pairs = problem.devices, problem.pairs
    limit_a: Floats = np.full(len(devices.names), np.inf)
    for rows, relays, current_a in pairs.sightings():
        seen_a = pickup_limits_a(
            current_a, pairs.sensitive[rows], problem.options.sensitivity_margin
        )
        np.minimum.at(limit_a, relays, seen_a)
    ceilings = limits.asking(Must.PICK_UP_BY)
    np.minimum.at(limit_a, ceilings.relay, ceilings.current_a * ROUNDING)
    highest = [
        np.searchsorted(devices.pickups_a(i), a, side="right") for i, a in enumerate(limit_a)
    ]
    return replace(
        problem,
        limits=limits,
        couples=couples,
        lowest_tap=_lowest_taps(devices, problem.states[0], limits),
        highest_tap=np.array(highest) - 1,
    )


def _load_taps(devices: Devices, normal: State) -> Ints:
    margin = normal.study.options.load_margin
    return np.array(
        [
            devices.first_tap_holding(relay, margin * normal.relay_load_a.get(row.relay, 0.0))
            for relay, row in enumerate(normal.study.first_groups.values())
        ]
    )


def _lowest_taps(devices: Devices, normal: State, limits: Limits) -> Ints:
    taps, floors = _load_taps(devices, normal), limits.asking(Must.PICK_UP_OVER).binding()
    for relay, floor_a in zip(floors.relay, floors.current_a, strict=True):
        taps[relay] = max(taps[relay], devices.first_tap_holding(relay, floor_a))
    return taps
