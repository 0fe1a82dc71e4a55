"""A generated farm of any number of blocks, all on one grid bus.

A block is a transformer with 9 strings, 50 turbines, 20 relays and 9 outages. Lengths and outage
hours differ from block to block, so no two have the same solution.
"""

from itertools import combinations, islice

import numpy as np

from windrelay.engine import Study, load_study
from windrelay.engine.study.schema import Relay, Scenario, Section, Turbine

_STRINGS = (6, 6, 7, 4, 6, 5, 5, 5, 6)


def _apart(one: Scenario, other: Scenario) -> bool:
    """Say that two strings are not neighbours, so that each can be transferred."""
    first, second = (int(scenario.scenario.split(".")[1]) for scenario in (one, other))
    return second - first not in (1, len(_STRINGS) - 1)


def large_farm(blocks: int, like: str = "aracati", doubles: int = 0) -> Study:
    """Return the farm, with the options, devices and wind of a sample.

    Each block gets so many outages of two strings too; with 11 it has 20 outages, as the sample.
    """
    sample, rng = load_study(like), np.random.default_rng(0)
    high, low, feeder = sample.relays[:3]
    transformers, turbines, scenarios = [], [], []
    sections: list[Section] = []
    relays: list[Relay] = []

    def add_relay(like: Relay, name: str, branch: str, bus: str) -> None:
        relays.append(like.model_copy(update={"relay": name, "branch": branch, "bus": bus}))

    def add_section(name: str, start: str, end: str, km: float, tie: bool = False) -> None:
        sections.append(
            Section(
                section=name,
                from_bus=start,
                to_bus=end,
                length_km=km,
                cable="collector",
                normally_open=tie,
            )
        )

    for block in range(blocks):
        busbar, transformer = f"M{block}", f"T{block}"
        update = {"transformer": transformer, "lv_bus": busbar, "rated_mva": 110.0}
        transformers.append(sample.transformers[0].model_copy(update=update))
        add_relay(high, f"HV{block}", transformer, "B1")
        add_relay(low, f"MV{block}", transformer, busbar)
        ends = [f"B{block}.{string}.{count}" for string, count in enumerate(_STRINGS)]
        for string, count in enumerate(_STRINGS):
            tag = f"{block}.{string}"
            buses = [busbar] + [f"B{tag}.{place}" for place in range(1, count + 1)]
            for place, bus in enumerate(buses[1:]):
                km = rng.uniform(0.2, 0.6) if place else rng.uniform(0.5, 3.5)
                add_section(f"S{tag}.{place}", buses[place], bus, km)
                turbines.append(
                    Turbine(turbine=f"W{bus}", bus=bus, rated_mw=2.1, fault_current_pu=1.145)
                )
            add_relay(feeder, f"F{tag}", f"S{tag}.0", busbar)
            add_relay(feeder, f"R{tag}", f"S{tag}.{count // 2}", buses[count // 2])
            add_section(f"X{tag}", ends[string], ends[string - 1], 1.0, tie=True)
            opened, hours = (f"F{tag}", f"R{tag}"), rng.uniform(25, 105)
            scenarios.append(
                Scenario(
                    scenario=tag,
                    group="single",
                    hours_per_year=hours,
                    open=opened,
                    close=(f"X{tag}",),
                )
            )
        singles = scenarios[-len(_STRINGS) :]
        for one, other in islice(
            ((a, b) for a, b in combinations(singles, 2) if _apart(a, b)), doubles
        ):
            scenarios.append(
                Scenario(
                    scenario=f"{one.scenario}+{other.scenario}",
                    group="double",
                    hours_per_year=rng.uniform(5, 20),
                    open=one.open + other.open,
                    close=one.close + other.close,
                )
            )
    grid_mva = 1_000.0 * max(blocks, 10)
    return sample.replace(
        options=sample.options.model_copy(update={"scenario_groups": None}),
        grids=(
            sample.grids[0].model_copy(
                update={
                    "fault_mva": grid_mva,
                    "min_fault_mva": sample.grids[0].min_fault_mva and 0.75 * grid_mva,
                }
            ),
        ),
        transformers=tuple(transformers),
        sections=tuple(sections),
        turbines=tuple(turbines),
        relays=tuple(relays),
        scenarios=tuple(scenarios),
    )
