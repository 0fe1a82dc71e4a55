"""Warnings about values that are possible, but look like another unit."""

import math

from windrelay.engine.errors import InputIssue
from windrelay.engine.study.log import Log
from windrelay.engine.study.model import Study

_ADVICE = "The name says which unit is needed."
_USUAL = (
    ("sections", "length_km", 0, 80, "metres"),
    ("turbines", "rated_mw", 0, 30, "kW"),
    ("turbines", "fault_current_pu", 0, 20, "amperes or percent"),
    ("grids", "kv", 0, 1200, "volts"),
    ("grids", "fault_mva", 0, 150_000, "kVA"),
    ("transformers", "hv_kv", 0, 1200, "volts"),
    ("transformers", "lv_kv", 0, 1200, "volts"),
    ("transformers", "rated_mva", 0, 3000, "kVA"),
    ("transformers", "impedance_pct", 1, math.inf, "per unit"),
    ("cables", "r_ohm_per_km", 0.005, math.inf, "ohms per metre"),
    ("cables", "x_ohm_per_km", 0.005, math.inf, "ohms per metre"),
    ("cables", "rating_a", 10, math.inf, "kA"),
    ("cables", "withstand_ka_1s", 0, 500, "amperes"),
    ("relays", "min_time_s", 0, 2, "milliseconds"),
    ("faults", "primary_current_a", 40, math.inf, "kA"),
    ("study", "cti_s", 0, 5, "milliseconds"),
    ("study", "t_max_s", 0, 30, "milliseconds"),
    ("study", "breaker_time_s", 0, 2, "milliseconds"),
)


def is_unit_warning(issue: InputIssue) -> bool:
    """Say whether a warning came from ``check_units``."""
    return issue.message.endswith(_ADVICE)


def check_units(study: Study, log: Log) -> None:
    """Warn once per column whose values lie outside the usual range."""
    for table, column, low, high, other_unit in _USUAL:
        rows = [study.options] if table == "study" else getattr(study, table)
        values = [getattr(row, column) for row in rows]
        odd = [index for index, value in enumerate(values) if value and not low <= value <= high]
        if not odd:
            continue
        more = f", as do {len(odd) - 1} more rows" * (len(odd) > 1)
        message = f"this looks like {other_unit}{more}. {_ADVICE}"
        if table == "study":
            log.warnings.append(InputIssue(message, table, None, column, f"{values[0]:g}"))
        else:
            log.warnings.append(log.issue(message, table, odd[0], column, values[odd[0]]))
