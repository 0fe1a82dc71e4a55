"""Checks on how the network is connected: radial, fed, and at consistent voltages."""

from scipy.cluster.hierarchy import DisjointSet

from windrelay.engine.study.log import Log
from windrelay.engine.study.model import Study

VOLTAGE_TOLERANCE = 0.15
"""Windings are often rated some way off their bus's nominal voltage."""


def check_connections(study: Study, log: Log) -> None:
    """Log loops, unfed turbines and mismatched voltages. The network's own tables must be whole."""
    places = {row.transformer: ("transformers", i) for i, row in enumerate(study.transformers)}
    places |= {row.section: ("sections", i) for i, row in enumerate(study.sections)}
    groups, loops = _connect(study, study.open_branches(None), ())
    for branch in loops:
        table, index = places[branch]
        message = (
            "this closes a loop, or joins two grid connections, but the network must be radial. "
            "Mark one section of the loop normally_open, or give a faults table alone."
        )
        log.error(message, table, index, table.removesuffix("s"), branch)
    ends = set(_ends(study))
    for index, grid in enumerate(study.grids):
        if grid.bus not in ends:
            message = "no section or transformer is at this bus. Mend the name, or remove the row."
            log.error(message, "grids", index, "bus", grid.bus)
    fed = groups.subset(study.grids[0].bus)
    for index, turbine in enumerate(study.turbines):
        if turbine.bus in groups and turbine.bus not in fed:
            message = f"{turbine.turbine} has no path to the grid. Look for a missing section."
            log.error(message, "turbines", index, "bus", turbine.bus)
    in_doubt = loops or any(error.table in ("relays", "scenarios") for error in log.errors)
    for index, scenario in enumerate(() if in_doubt else study.scenarios):
        for tie in _connect(study, study.open_branches(scenario), scenario.close)[1]:
            message = "closing this makes a loop. Open a relay or section on that loop too."
            log.error(message, "scenarios", index, "close", tie)
    _check_voltages(study, log)


def _ends(study: Study) -> list[str]:
    return [bus for pair in study.branch_ends.values() for bus in pair]


def _buses(study: Study) -> "DisjointSet[str]":
    return DisjointSet([grid.bus for grid in study.grids] + _ends(study))


def _connect(
    study: Study, opened: frozenset[str], last: tuple[str, ...]
) -> tuple["DisjointSet[str]", list[str]]:
    """Join the buses through closed branches, ``last`` last; name the branches that make loops."""
    groups = _buses(study)
    for grid in study.grids:
        groups.merge(study.grids[0].bus, grid.bus)
    closed = sorted((name for name in study.branch_ends if name not in opened), key=last.count)
    return groups, [name for name in closed if not groups.merge(*study.branch_ends[name])]


def _check_voltages(study: Study, log: Log) -> None:
    levels = _buses(study)
    for section in study.sections:
        levels.merge(section.from_bus, section.to_bus)
    stated = [("grids", i, "kv", row.bus, row.kv) for i, row in enumerate(study.grids)]
    for index, row in enumerate(study.transformers):
        stated.append(("transformers", index, "hv_kv", row.hv_bus, row.hv_kv))
        stated.append(("transformers", index, "lv_kv", row.lv_bus, row.lv_kv))
    first: dict[str, tuple[str, float]] = {}
    for table, index, column, bus, kv in stated:
        other_bus, other_kv = first.setdefault(levels[bus], (bus, kv))
        if abs(kv / other_kv - 1) > VOLTAGE_TOLERANCE:
            message = (
                f"bus {bus} is at the voltage of {other_bus}, {other_kv:g} kV. "
                "Mend the voltage, or the section that joins them."
            )
            log.error(message, table, index, column, kv)
