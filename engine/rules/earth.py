"""The earth stage (51N): deaf to faults outside its zone, sure of those inside, and selective."""

from dataclasses import dataclass

import numpy as np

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
    for name in reversed(state.topology.relays):
        for k in np.flatnonzero((relay == circuit.relays[name]) & (backup != NONE)):
            behind[above[k]] |= behind[k]
    every = np.arange(len(relay))
    outside_a, inside_a = (
        most_share * most_a * ~behind,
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
    ct_a = np.array([0.0 if row.earth_ct_ratio else row.ct_ratio for row in rows])
    limits = [
        Limits.of(Source(PICKUP, state, why), must, relay, current_a)
        for why, must, current_a in (
            (healthy, Must.PICK_UP_OVER, _JUST_OVER * keys.earth_margin * healthy_a),
            (summed, Must.PICK_UP_OVER, _JUST_OVER * SUMMED_CT_SHARE * ct_a),
            (faint, Must.PICK_UP_BY, keys.sensitivity_margin * weakest_a),
        )
    ]
    strongest_a = (most_share * most_a * behind).max(axis=1)
    # With reactive earthing the backup carries more: less charging current offsets the reactor's.
    ratio = np.where(behind, share[above] / np.maximum(share, 1e-300), 1.0).max(axis=1, initial=1.0)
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
    return EarthRules(limits, couples.take(backup != NONE), table)
