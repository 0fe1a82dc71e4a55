"""Tables about the relays: their settings, their margins, and the faults left out."""

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np
import pandas as pd

from windrelay.engine.formats.writer import cell_of
from windrelay.engine.problem.build import every_pair
from windrelay.engine.problem.evaluate import own_times_s
from windrelay.engine.problem.model import Pairs, Problem
from windrelay.engine.problem.settings import SetRelays
from windrelay.engine.rules.limits import TIME_TOLERANCE_S
from windrelay.engine.study.setting import Setting

NORMAL = "Normal operation"
HOLDS, TOO_SHORT, NO_TRIP = "holds", "too short", "does not trip"


def settings_table(
    problem: Problem, settings: Sequence[Setting], fastest: Sequence[Setting] | None = None
) -> pd.DataFrame:
    """Return each relay's setting, pickup and trip time, and how it differs from ``fastest``."""
    relays = SetRelays(problem.devices, settings)
    own_s = own_times_s(problem, relays)
    t_max_s = problem.options.t_max_s
    table = (
        pd.DataFrame([asdict(setting) for setting in relays.settings])
        .iloc[:, :6]
        .assign(
            pickup_a=relays.pickup_a,
            time_ms=own_s * 1e3,
            excess_ms=np.maximum(own_s - t_max_s, 0) * 1e3 if t_max_s else np.nan,
        )
    )
    if fastest is not None:
        before = SetRelays(problem.devices, fastest).settings
        table["change"] = [difference(*pair) for pair in zip(before, relays.settings, strict=True)]
    return table


def for_reading(settings: pd.DataFrame) -> pd.DataFrame:
    """Drop the columns of a settings table that say nothing for this study."""
    idle = [] if (settings["curve"] == "custom").any() else ["beta", "gamma"]
    return settings.drop(columns=idle + ["excess_ms"] * bool(settings["excess_ms"].isna().all()))


def difference(before: Setting, after: Setting) -> str:
    """Say what changed between two settings of a relay; nothing if they are the same."""
    parts = [f"{before.curve} to {after.curve}"] if before.curve != after.curve else []
    dials = {"TMS": "tms", "MC": "mc"}
    if before.curve == after.curve:
        dials |= {"β": "beta", "γ": "gamma"}
    for label, name in dials.items():
        old, new = getattr(before, name), getattr(after, name)
        if abs(old - new) > 1e-9:
            parts.append(f"{label} {old:g} to {new:g}")
    return ", ".join(parts)


def setting_text(setting: Setting) -> str:
    """Write a setting on one line."""
    shape = f" (β {setting.beta:g}, γ {setting.gamma:g})" * (setting.curve == "custom")
    return f"{setting.curve}{shape}, TMS {setting.tms:g}, MC {setting.mc:g}"


def option_text(value: object) -> str:
    """Write the value of a study key."""
    cell = cell_of(value)
    return "" if cell is None else f"{cell:.10g}" if isinstance(cell, float) else str(cell)


def state_names(problem: Problem) -> list[str]:
    """Name every state for a table, normal operation first."""
    return [NORMAL, *(f"{name} out" for name in problem.outages.names)]


def coordination_table(problem: Problem, settings: Sequence[Setting]) -> pd.DataFrame:
    """Return every pair at every fault in every state, tightest margin first."""
    pairs = every_pair(problem)
    primary_s, backup_s = SetRelays(problem.devices, settings).pair_times_s(pairs)
    trips = np.isfinite(primary_s) & np.isfinite(backup_s)
    margin_s = np.subtract(backup_s, primary_s, out=np.full(len(trips), np.nan), where=trips)
    holds = margin_s >= problem.options.cti_s - TIME_TOLERANCE_S
    names = np.array(problem.devices.names, dtype=object)
    table = pd.DataFrame(
        {
            "margin_ms": margin_s * 1e3,
            "status": np.select([~trips, holds], [NO_TRIP, HOLDS], TOO_SHORT),
            "primary": names[pairs.primary],
            "backup": names[pairs.backup],
            "state": np.array(state_names(problem), dtype=object)[pairs.state],
            "fault": pairs.fault,
            "primary_a": pairs.primary_a,
            "backup_a": pairs.backup_a,
            "primary_ms": primary_s * 1e3,
            "backup_ms": backup_s * 1e3,
            "impedance_ohm": pairs.impedance_ohm,
            "enforced": (pairs.state == 0) | problem.options.coordinate_in_scenarios,
        }
    )[pairs.backed]
    return table.sort_values("margin_ms", kind="stable", na_position="first", ignore_index=True)


def tightest_margins(coordination: pd.DataFrame) -> pd.DataFrame:
    """Keep each couple's worst row in each state."""
    return coordination.drop_duplicates(["primary", "backup", "state"])


def left_out_table(pairs: Pairs) -> pd.DataFrame:
    """Return the faults that some relay cannot see even at its lowest allowed pickup."""
    return pd.DataFrame(
        [
            (
                f"{row.scenario} out" if row.scenario else NORMAL,
                *(row.fault, row.relay, row.role, row.current_a, row.lowest_pickup_a),
            )
            for row in pairs.left_out
        ],
        columns=["state", "fault", "relay", "role", "current_a", "lowest_pickup_a"],
    )


def left_out_summary(pairs: Pairs) -> str | None:
    """Say in a sentence what was left out, if anything was."""
    if not pairs.left_out:
        return None
    as_primary = sum(row.role == "primary" for row in pairs.left_out)
    bolted = sum(row.bolted for row in pairs.left_out)
    relays = list(dict.fromkeys(row.relay for row in pairs.left_out))
    return (
        f"Left out, because the relay cannot see them even at its lowest allowed pickup: "
        f"{as_primary} faults and {len(pairs.left_out) - as_primary} backup duties, of "
        f"{', '.join(relays[:6])}{' and others' * (len(relays) > 6)}. "
        + (f"{bolted} of these are bolted faults." if bolted else "None is a bolted fault.")
    )
