"""Small random studies, and their fronts by trying every combination of settings.

Only the currents come from the engine. Curves, limits and lost energy are worked out afresh.
"""

import itertools
import math
import random

import numpy as np

from support import study_of
from windrelay.engine.network.states import states_of

CURVES = {
    "NI": (0, 0.14, 0.02),
    "VI": (0, 13.5, 1),
    "EI": (0, 80, 2),
    "IEEE-MI": (0.114, 0.0515, 0.02),
    "U3": (0.0963, 3.88, 2),
}
DEVICE = (
    "ct_ratio,mc_values,tms_min,tms_max,tms_step,"
    "min_time_s,saturation_multiple,curves,may_exceed_t_max"
)


def _device(rng, taps, scale):
    low, step = 0.05 * scale, rng.choice([0.05, 0.1, 0.15]) * scale**2
    return (
        f"100,{' '.join(f'{tap:.2f}' for tap in taps)},{low:.2f},{low + 2 * step:.3f},{step:.3f},"
        f"{rng.choice([0, 0, 0.03, 0.03, 0.03, 0.25])},{rng.choice(['', '', 12, 30])},"
        f"{' '.join(rng.sample(sorted(CURVES), rng.choice([1, 2])))},"
        f"{rng.choice(['yes'] * 14 + ['no'])}"
    )


def _options(rng):
    return {
        "curves": " ".join(CURVES),
        "cti_s": rng.choice([0.05, 0.1, 0.2]),
        "t_max_s": rng.choice([None, 0.3, 0.8]),
        "backup_weight": rng.choice([0, 0, 0.5]),
    }


def random_farm(seed):
    """Two strings on one or two transformers, whose outages may turn a relay round."""
    rng = random.Random(seed)
    second = rng.choice(["M", "M", "N"])
    places = [("FA,SA1,M", 2, 2), ("MA,SA2,A1", 1, 1), (f"FB,SB1,{second}", 2, 2)]
    extra = [("MB,SB2,B1", 1, 1), ("MV,TM,M", 4, 4), ("HV,TM,G", 0.4, 5)]
    places += rng.sample(extra, rng.choice([2, 2, 3]))
    relays = []
    for place, turbines, scale in places:
        taps = sorted(
            0.62 * turbines * x for x in (rng.choice([1, 1, 1.3]), rng.choice([1.6, 2.1, 3.1]))
        )
        relays.append(f"{place},{rng.choice(['no'] * 7 + ['yes'])},{_device(rng, taps, scale)}")
    mid_b = "MB" if any(place.startswith("MB") for place, _, _ in places) else "SB2"
    scenarios = [
        f"A,g,{rng.randint(1, 50)},{rng.choice(['FA MA', 'FA MA', 'FA'])},TIE",
        f"B,g,{rng.randint(1, 50)},{rng.choice([f'FB {mid_b}', f'FB {mid_b}', 'FB'])},TIE",
    ]
    ends = [("SA1", "M", "A1"), ("SA2", "A1", "A2"), ("SB1", second, "B1"), ("SB2", "B1", "B2")]
    tables = {
        "grids": "bus,kv,fault_mva\nG,100,1000",
        "transformers": "transformer,hv_bus,lv_bus,hv_kv,lv_kv,rated_mva,impedance_pct\n"
        "TM,G,M,100,10,10,12\nTN,G,N,100,10,8,10",
        "cables": "cable,r_ohm_per_km,x_ohm_per_km,rating_a\nC,0.2,0.3,400",
        "sections": "section,from_bus,to_bus,length_km,cable,normally_open\nTIE,A2,B2,1,C,yes\n"
        + "\n".join(f"{name},{a},{b},{rng.uniform(0.5, 4):.2f},C,no" for name, a, b in ends),
        "turbines": "turbine,bus,rated_mw,fault_current_pu\n"
        + "\n".join(
            f"T{bus},{bus},{rng.choice([1, 1, 0.6]) if bus[1] == '2' else 1},1.1"
            for bus in ("A1", "A2", "B1", "B2")
        ),
        "relays": f"relay,branch,bus,directional,{DEVICE}\n" + "\n".join(relays),
        "scenarios": "scenario,group,hours_per_year,open,close\n" + "\n".join(scenarios),
    }
    return study_of(
        tables,
        capacity_factor=0.4,
        fault_impedances_ohm=rng.choice(["0", "0 3", "0 3 12"]),
        coordinate_in_scenarios=rng.random() < 0.5,
        fault_position=rng.choice([0, 0.5]),
        **_options(rng),
    )


def random_mesh(seed):
    """Four relays in a ring of backups, with some more across it."""
    rng = random.Random(seed)
    taps = [1, 1.5, 2, 3, 4.5]
    relays = [f"R{i},{_device(rng, sorted(rng.sample(taps, 3)), 2)}" for i in range(4)]
    faults = []
    for i, k in itertools.product(range(4), range(rng.choice([1, 1, 2]))):
        amps = rng.uniform(2000, 5000)
        for backup in sorted({(i + 1) % 4, (i + rng.choice([1, 1, 2])) % 4}):
            faults.append(f"F{i}.{k},R{i},{amps:.0f},R{backup},{amps * rng.uniform(0.15, 0.4):.0f}")
    tables = {
        "relays": f"relay,{DEVICE}\n" + "\n".join(relays),
        "faults": "fault,primary,primary_current_a,backup,backup_current_a\n" + "\n".join(faults),
    }
    return study_of(tables, **_options(rng))


def _time_s(relay, option, amps):
    curve, tms, mc = option
    alpha, beta, gamma = CURVES[curve]
    multiple = min(amps / (mc * relay.ct_ratio), relay.saturation_multiple or math.inf)
    if multiple <= 1:
        return 1e6
    return max(relay.min_time_s, tms * (alpha + beta / (multiple**gamma - 1)))


def brute_front(study):
    """Return the undominated (objective, energy) points, fastest first; none if infeasible."""
    keys, states = study.options, states_of(study)
    relays = {relay.relay: relay for relay in study.relays}
    options = {}
    for name, relay in relays.items():
        need_a = keys.load_margin * states[0].relay_load_a.get(name, 0)
        taps = [mc for mc in relay.mc_values if mc * relay.ct_ratio >= need_a]
        dials = [relay.tms_min + step * relay.tms_step for step in range(3)]
        options[name] = list(itertools.product(relay.curves, dials, taps))
    if not all(options.values()):
        return []

    def along(name, values):
        return np.reshape(values, [-1 if other == name else 1 for other in relays])

    pickup = {n: along(n, [mc * relays[n].ct_ratio for _, _, mc in options[n]]) for n in relays}
    shape = [len(each) for each in options.values()]
    cost, ens, feasible = np.zeros(shape), np.zeros(shape), np.ones(shape, dtype=bool)

    def must_see(name, amps, fault):
        nonlocal feasible
        if name is None or amps <= pickup[name].min():
            return None
        feasible &= pickup[name] < amps
        if fault.impedance_ohm == 0:
            feasible &= pickup[name] <= keys.sensitivity_margin * amps
        return along(name, [_time_s(relays[name], option, amps) for option in options[name]])

    for state in states if keys.coordinate_in_scenarios else states[:1]:
        counted = set()
        for fault in state.faults:
            first = must_see(fault.primary, fault.primary_current_a, fault)
            if first is None:
                continue
            second = must_see(fault.backup, fault.backup_current_a, fault)
            if second is not None:
                feasible &= second - first >= keys.cti_s - 1e-9
                cost += keys.backup_weight * second * (state.scenario is None)
            if state.scenario is None and fault.impedance_ohm == 0 and fault.fault not in counted:
                counted.add(fault.fault)
                over = np.maximum(0, first - (keys.t_max_s or math.inf))
                cost += first + keys.penalty * over
                feasible &= relays[fault.primary].may_exceed_t_max | (over <= 1e-9)
    for state, turbine in itertools.product(states[1:], study.turbines):
        bus = state.topology.buses.get(turbine.bus)
        lost = bus is None
        while bus is not None:
            for name, relay in relays.items():
                if relay.branch == bus.branch:
                    lost = lost | (
                        pickup[name] < keys.load_margin * state.relay_load_a.get(name, 0)
                    )
            bus = state.topology.buses.get(bus.parent)
        ens += lost * turbine.rated_mw * state.scenario.hours_per_year * keys.capacity_factor
    cost, ens = cost[feasible], ens[feasible].round(6)
    points = []
    for level in np.unique(ens):
        least = cost[ens == level].min()
        if not points or least < points[-1][0] - 1e-9:
            points.append((least, level))
    return points[::-1]
