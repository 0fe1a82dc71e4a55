"""Farms in format 2 that are not the sample: the walk-through's, and seeded random ones."""

import random
from itertools import pairwise

from support import study_of
from windrelay.engine.study.quick_start import quick_study


def walk_through(earthing=None):
    return quick_study(
        name="My farm",
        collector_kv=34.5,
        grid_kv=138,
        fault_mva=2500,
        transformer_mva=100,
        impedance_pct=None,
        turbine_mw=4,
        strings=[6, 6, 5, 5],
        earthing=earthing,
    )


def random_plant(seed, **options):
    """Two to four tied strings, with up to two relays along each, and outages generated."""
    rng = random.Random(seed)
    kv, mw = rng.choice([(20, 2), (33, 3), (34.5, 4.2), (66, 8)])
    counts = [rng.randint(2, 5) for _ in range(rng.randint(2, 4))]
    turbine_a, mva = mw * 577 / kv, round(sum(counts) * mw * rng.uniform(1.05, 1.4))
    listed, level = rng.random() < 0.3, rng.choice([1000, 2500, 6000])
    earthing = rng.choice([f"YNd1,{kv},{kv / 3}", f"Dyn11,,{kv / 2}", "Dyn11,,0"])
    transformers = [f"TR,Grid,Bar,132,{kv},{mva},{rng.randint(10, 14)},{earthing}"]
    device = f"0.05,5,{rng.choice([0.01, 0.02, 0.05])},0.05,15,{rng.choice([0.01, 0.01, 0.025])}"
    device += f",{rng.choice([0.02, 0.03, 0.05])},{rng.choice([20, 50, ''])}"
    relays = [f"HV,TR,Grid,no,{round(mva * 6)},,no", f"MV,TR,Bar,no,{round(mva * 700 / kv)},400,no"]
    sections, turbines = [], []
    for name, count in zip("ABCD", counts, strict=False):
        guarded = {1, *rng.sample(range(2, count + 1), min(count - 1, rng.choice([0, 1, 1, 2])))}
        for k in range(1, count + 1):
            bus, near = f"{name}{k}", f"{name}{k - 1}" if k > 1 else "Bar"
            km = rng.uniform(0.4, 1.2) if k > 1 else rng.uniform(0.5, 7)
            sections.append(f"S{bus},{near},{bus},{km:.2f},C,no")
            turbines.append(f"W{bus},{bus}{'lv' * listed},{mw},{rng.choice([1.1, 1.2])}")
            transformers += [f"T{bus},{bus},{bus}lv,{kv},0.69,{1.12 * mw:.2f},8,,,0"] * listed
            if k in guarded:
                directional, blocking = (rng.choice(["no"] * 4 + ["yes"]) for _ in range(2))
                relays.append(f"R{bus},S{bus},{near},{directional},400,100,{blocking}")
    ends = [f"{name}{count}" for name, count in zip("ABCD", counts, strict=False)]
    sections += [f"X{a},{a},{b},1,C,yes" for a, b in pairwise(ends)]
    rating_a = round(turbine_a * max(counts) * rng.uniform(1.3, 2))
    tables = {
        "grids": "bus,kv,fault_mva,min_fault_mva\n"
        f"Grid,132,{level},{level * rng.uniform(0.5, 1):.0f}",
        "transformers": "transformer,hv_bus,lv_bus,hv_kv,lv_kv,rated_mva,impedance_pct,"
        "vector_group,earthing_x0_ohm,neutral_ohm\n" + "\n".join(transformers),
        "cables": "cable,r_ohm_per_km,x_ohm_per_km,rating_a,withstand_ka_1s,r0_ohm_per_km,"
        f"x0_ohm_per_km,capacitance_nf_per_km\nC,0.15,0.13,{rating_a},20,0.6,0.3,220",
        "sections": "section,from_bus,to_bus,length_km,cable,normally_open\n" + "\n".join(sections),
        "turbines": "turbine,bus,rated_mw,fault_current_pu\n" + "\n".join(turbines),
        "relays": "relay,branch,bus,directional,ct_ratio,earth_ct_ratio,inrush_blocking,mc_min,"
        "mc_max,mc_step,tms_min,tms_max,tms_step,min_time_s,saturation_multiple\n"
        + "\n".join(f"{relay},{device}" for relay in relays),
    }
    keys = {
        "format": 2,
        "capacity_factor": 0.38,
        "cti_s": rng.choice([0.2, 0.25, 0.3]),
        "curves": rng.choice(["NI VI EI", "NI VI EI", "NI VI EI DT", "NI"]),
        "fault_impedances_ohm": rng.choice(["0", "0 5"]),
        "earth_fault_ohm": 10,
    }
    return study_of(tables, **keys | options)
