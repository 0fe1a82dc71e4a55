"""The earth stage (51N): deaf to faults outside its zone, sure of those inside, and selective."""

from dataclasses import dataclass

import numpy as np

from windrelay.engine.arrays import Bools, Ints
from windrelay.engine.network.circuit import NONE
from windrelay.engine.network.earth import EarthFaults, collector_buses, earth_relays
from windrelay.engine.network.nodal import Sites
from windrelay.engine.network.short_circuit import FaultTable
from windrelay.engine.network.states import State
from windrelay.engine.network.zones import zone_sites
from windrelay.engine.rules.limits import Limits, Must, Rule, Source
from windrelay.engine.rules.selectivity import Couples

SUMMED_CT_SHARE = 0.1
"""Summed phase CTs show a false residual, so a pickup is over this share of their rating."""
_JUST_OVER = 1 + 1e-9
PICKUP = Rule(
    "earth_pickup",
    "Earth stage: pickup",
    "With an isolated neutral or a reactance alone, healthy and faulted feeders carry like "
    "currents: earth the neutral through a resistor, or a lower one, or use directional "
    "earth-fault protection, which is not set here. Where summed CTs set the floor, give {relay} "
    "a core-balance CT (earth_ct_ratio). A lower earth_fault_ohm may do too.",
    lambda state, lowest_a: earth_rules(state).limits,
)


@dataclass(frozen=True, eq=False)
class EarthRules:
    """What one state asks of the earth stages."""

    limits: list[Limits]
    couples: Couples
    faults: FaultTable
    """Each relay's strongest and weakest earth fault, whose mean time is to be least."""


def earth_rules(state: State) -> EarthRules:
    """Return what a state asks, on each route that leaves the collector as it is earthed."""
    routes = [case for case in state.cases[1:] if len(earth_relays(case.circuit)[0])]
    idle = _unearthed(state)
    routes = [route for route in routes if idle.isdisjoint(route.topology.chosen)]
    if not routes:
        return _rules_in(state, idle)
    each = [_rules_in(route, idle) for route in routes]
    sharing = [rules.faults for rules, route in zip(each, routes, strict=True) if not route.without]
    return EarthRules(
        [limits for rules in each for limits in rules.limits],
        Couples.join(*(rules.couples for rules in each)),
        FaultTable.merged(sharing),
    )


def _unearthed(state: State) -> frozenset[str]:
    """Return the paths whose transformer gives no residual current, where one beside it does."""
    earthing = {row.transformer for row in state.study.transformers if row.earths_low_side}
    loops = (loop for loop in state.topology.loops if earthing.intersection(loop.branches))
    paths = (path.branches for loop in loops for path in loop.paths)
    return frozenset().union(*(path for path in paths if earthing.isdisjoint(path)))


def _on_or_beyond_loops(state: State, relay: Ints, sites: Sites) -> Bools:
    """Say for each relay on a loop which faults are fed through that loop."""
    circuit, fed = state.circuit, np.zeros((len(relay), len(sites)), dtype=bool)
    for k in np.flatnonzero(circuit.looped[relay]):
        loop = state.topology.loop_of[state.study.relays[relay[k]].branch or ""]
        fed[k] = np.isin(sites.far, [circuit.buses[bus] for bus in state.topology.beyond(loop)])
    return fed


def _rules_in(state: State, idle: frozenset[str]) -> EarthRules:
    """Put a fault at every corner of every collector zone, in every case of grid and turbines."""
    circuit, study, keys = state.circuit, state.study, state.study.options
    relay, backup = earth_relays(circuit)
    owner, sites = zone_sites(circuit)
    buses = collector_buses(study)
    on_collector = np.array([name in buses for name in circuit.buses])
    unguarded = np.flatnonzero(on_collector & ~np.isin(circuit.guard, relay))
    # Those in a transformer are left out: they put out the whole collector anyway.
    kept = on_collector[sites.bus] & np.isin(owner, relay)
    unguarded = unguarded[~np.isin(unguarded, sites.bus[kept & (sites.branch == NONE)])]
    owner = np.concatenate([owner[kept], np.full(len(unguarded), NONE)])
    sites = Sites.join(sites.take(kept), Sites.at(unguarded))
    most_a, least_a, most_share, least_share = (np.array([x]) for x in (0.0, np.inf, 0.0, np.inf))
    for least in {False, any(grid.min_fault_mva for grid in study.grids)}:
        for running in (False, True):
            faults = EarthFaults(circuit, running=running, least=least)
            fault_a = np.abs([faults.fault_a(sites, ohm) for ohm in (0.0, keys.earth_fault_ohm)])
            most_a = np.maximum(most_a, fault_a.max(axis=0))
            least_a = np.minimum(least_a, fault_a.min(axis=0))
        share = faults.share(relay[:, None], sites)
        most_share, least_share = np.maximum(most_share, share), np.minimum(least_share, share)
    own = owner == relay[:, None]
    behind, above = own.copy(), np.searchsorted(relay, backup)
    next_in = np.where(np.isin(circuit.next_in[relay], relay), circuit.next_in[relay], NONE)
    for name in reversed(state.topology.relays):
        for k in np.flatnonzero((relay == circuit.relays[name]) & (next_in != NONE)):
            behind[np.searchsorted(relay, next_in[k])] |= behind[k]
    every = np.arange(len(relay))
    outside_a, inside_a = (
        most_share * most_a * ~(behind | _on_or_beyond_loops(state, relay, sites)),
        np.where(own, least_share * least_a, np.inf),
    )
    loudest, faintest = outside_a.argmax(axis=1), inside_a.argmin(axis=1)
    healthy_a, weakest_a = outside_a[every, loudest], inside_a[every, faintest]

    def healthy(k: int) -> str:
        return (
            f"{keys.earth_margin:g} × the {healthy_a[k]:,.0f} A that it carries for an earth fault "
            f"outside its zone, at {sites.place(circuit, loudest[k])}"
        )

    def faint(k: int) -> str:
        return (
            f"{keys.sensitivity_margin:.0%} of the {weakest_a[k]:,.0f} A of an earth fault through "
            f"{keys.earth_fault_ohm:g} Ω at {sites.place(circuit, faintest[k])}"
        )

    def summed(k: int) -> str:
        return f"{SUMMED_CT_SHARE:.0%} of the rating of its summed phase CTs"

    rows = [study.relays[index] for index in relay]
    fed = np.array([row.branch not in idle for row in rows], dtype=bool)
    ct_a = np.array([0.0 if row.earth_ct_ratio else row.ct_ratio for row in rows])
    limits = [
        Limits.of(Source(PICKUP, state, why), must, relay, current_a)
        for why, must, current_a in (
            (healthy, Must.PICK_UP_OVER, _JUST_OVER * keys.earth_margin * healthy_a),
            (summed, Must.PICK_UP_OVER, _JUST_OVER * SUMMED_CT_SHARE * ct_a),
            (faint, Must.PICK_UP_BY, keys.sensitivity_margin * weakest_a * fed),
        )
    ]
    strongest_a = (most_share * most_a * behind).max(axis=1)
    # With reactive earthing the backup carries more: less charging current offsets the reactor's.
    ratio = np.where(behind, share[above] / np.maximum(share, 1e-30), 1.0).max(axis=1, initial=1.0)
    couples = Couples.of(state, relay, backup, ratio.round(9), keys.voltage_factor * strongest_a)
    names = [f"{row.relay}/earth{end}" for end in ("", "-end") for row in rows]
    twice = np.tile(relay, 2)
    table = FaultTable(
        fault=np.array(names, dtype=object),
        impedance_ohm=np.repeat([0.0, keys.earth_fault_ohm], len(relay)),
        primary=twice,
        primary_a=np.concatenate([strongest_a, weakest_a]),
        backup=np.tile(backup, 2),
        backup_a=np.concatenate(
            [
                (most_share[above] * most_a * behind).max(axis=1),
                np.where(own, least_share[above] * least_a, np.inf).min(axis=1),
            ]
        ),
        weight=np.full(len(twice), np.nan),
    )
    return EarthRules(limits, couples.take((backup != NONE) & fed), table.take(np.tile(fed, 2)))
