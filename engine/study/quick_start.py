"""A complete study from a few figures, with everything else assumed and marked so."""

import math
from collections.abc import Sequence
from itertools import pairwise

from windrelay.engine.errors import StudyError
from windrelay.engine.study.checks import checked
from windrelay.engine.study.keys import Options
from windrelay.engine.study.log import Log
from windrelay.engine.study.model import Study
from windrelay.engine.study.plausibility import check_units
from windrelay.engine.study.schema import Cable, Grid, Relay, Section, Transformer, Turbine

ASSUMED_FAULT_CURRENT_PU = 1.1
_CT_RATINGS_A = (50, 100, 200, 400, 600, 800, 1200, 2000, 2500, 3000, 4000, 5000)
_MOST_TURBINES = 1_000
_DEVICE = {
    **{"mc_min": 0.05, "mc_max": 5.0, "mc_step": 0.01, "tms_min": 0.05, "tms_max": 15.0},
    **{"tms_step": 0.01, "min_time_s": 0.03, "saturation_multiple": 50.0, "directional": False},
}
_KEYS = {"cti_s": 0.25, "t_max_s": 0.5, "backup_weight": 1.0, "capacity_factor": 0.35}


def line_current_a(mva: float, kv: float) -> float:
    """Return the current of a three-phase power."""
    return mva * 1e3 / (math.sqrt(3) * kv)


def assumed_relay(name: str, branch: str, bus: str, load_a: float) -> Relay:
    """Return a common numerical relay, with the next standard CT above its load."""
    ct_ratio = next((a for a in _CT_RATINGS_A if a >= 1.2 * load_a), math.ceil(load_a / 800) * 1000)
    values = {"branch": branch, "bus": bus, "ct_ratio": ct_ratio, **_DEVICE}
    return Relay.model_validate({"relay": name, "assumed": tuple(values), **values})


def assumed_options(name: str) -> Options:
    """Return the keys of a study that is still to be refined."""
    keys = {"name": name, "zone_end_faults": True, "coordinate_in_scenarios": True}
    return Options.model_validate({**keys, **_KEYS, "assumed": tuple(_KEYS)})


def quick_study(
    *,
    name: str,
    collector_kv: float,
    grid_kv: float,
    fault_mva: float,
    transformer_mva: float,
    impedance_pct: float | None,
    turbine_mw: float,
    strings: Sequence[int],
) -> Study:
    """Build a farm of one transformer and some strings, each tied at its end to the next."""
    given = {
        "collector voltage": collector_kv,
        "grid voltage": grid_kv,
        "fault level": fault_mva,
        "transformer rating": transformer_mva,
        "turbine rating": turbine_mw,
    }
    wrong = [
        f"The {what} must be from 0.01 to 1,000,000."
        for what, x in given.items()
        if not 0.01 <= x <= 1e6
    ]
    if impedance_pct is not None and not 0.1 <= impedance_pct < 100:
        wrong.append("The transformer's impedance must be from 0.1 to under 100%.")
    if not strings or min(strings) < 1 or sum(strings) > _MOST_TURBINES:
        wrong.append(
            f"Give each string's turbines, as 6 6 5: at least 1 each, {_MOST_TURBINES:,} in all."
        )
    if wrong:
        raise StudyError(" ".join(wrong))
    turbine_a = line_current_a(turbine_mw, collector_kv)
    sections, turbines, ends = [], [], []
    relays = [
        assumed_relay("HV", "TR1", "Grid", line_current_a(transformer_mva, grid_kv)),
        assumed_relay("MV", "TR1", "Busbar", line_current_a(transformer_mva, collector_kv)),
    ]

    def section(name: str, start: str, end: str, km: float, tie: bool = False) -> Section:
        assumed = ("length_km", "cable") + ("from_bus", "to_bus") * tie
        return Section(
            section=name,
            from_bus=start,
            to_bus=end,
            length_km=km,
            cable="collector",
            normally_open=tie,
            assumed=assumed,
        )

    for string, count in enumerate(strings, 1):
        buses = ["Busbar"] + [f"{string}-{place:02d}" for place in range(1, count + 1)]
        for start, bus in pairwise(buses):
            sections.append(section(f"C{bus}", start, bus, 2.0 if start == "Busbar" else 0.6))
            infeed = {
                "fault_current_pu": ASSUMED_FAULT_CURRENT_PU,
                "assumed": ("fault_current_pu",),
            }
            turbines.append(
                Turbine.model_validate(
                    {"turbine": f"T{bus}", "bus": bus, "rated_mw": turbine_mw, **infeed}
                )
            )
        relays.append(assumed_relay(f"F{string}", f"C{buses[1]}", "Busbar", count * turbine_a))
        if count >= 4:
            middle = count // 2
            relays.append(
                assumed_relay(
                    f"M{string}", f"C{buses[middle + 1]}", buses[middle], count * turbine_a
                )
            )
        ends.append(buses[-1])
    sections += [
        section(f"Tie{n}", *pair, 1.0, tie=True) for n, pair in enumerate(pairwise(ends), 1)
    ]
    cable = {"r_ohm_per_km": 0.1, "x_ohm_per_km": 0.12, "withstand_ka_1s": 28.2}
    cable["rating_a"] = math.ceil(1.7 * max(strings) * turbine_a / 50) * 50
    transformer = Transformer(
        transformer="TR1",
        hv_bus="Grid",
        lv_bus="Busbar",
        hv_kv=grid_kv,
        lv_kv=collector_kv,
        rated_mva=transformer_mva,
        impedance_pct=impedance_pct or 12.0,
        assumed=("r_over_x",) + ("impedance_pct",) * (impedance_pct is None),
    )
    study = Study(
        options=assumed_options(" ".join(name.split())[:200] or "My farm"),
        grids=(
            Grid(bus="Grid", kv=grid_kv, fault_mva=fault_mva, assumed=("r_over_x", "voltage_pu")),
        ),
        transformers=(transformer,),
        cables=(Cable.model_validate({"cable": "collector", "assumed": tuple(cable), **cable}),),
        sections=tuple(sections),
        turbines=tuple(turbines),
        relays=tuple(relays),
    )
    log = Log()
    check_units(study, log)
    return checked(study, log)
