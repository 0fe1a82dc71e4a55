"""Energy not supplied, by outage, by month and by wind."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import TypeVar

import numpy as np
import pandas as pd

from windrelay.engine.network.states import State
from windrelay.engine.problem.model import Problem
from windrelay.engine.problem.settings import SetRelays
from windrelay.engine.study.model import Study
from windrelay.engine.study.setting import Setting
from windrelay.engine.study.wind import monthly_wind

Energy = TypeVar("Energy", float, "pd.Series[float]")


def households(problem: Problem, mwh: Energy) -> Energy:
    """Return how many households this energy would supply for one month."""
    return mwh * (1e3 / problem.options.household_kwh_per_month)


def generated_note(study: Study) -> str | None:
    """Say that outages were generated, if any were."""
    count = sum(scenario.generated for scenario in study.studied_scenarios)
    if not count:
        return None
    return (
        f"{count} outages are generated from the network, not given by the plant. Their hours come "
        "from failure rates and repair times, which are examples until you set your own."
    )


def _with_energy(problem: Problem, table: pd.DataFrame, losses_mwh: np.ndarray) -> pd.DataFrame:
    """Add energy columns from rows of isolated, tripped, and tripped by the fastest solution."""
    isolated, tripped, fastest = losses_mwh
    table = table.assign(isolated_mwh=isolated, tripped_mwh=tripped, ens_mwh=isolated + tripped)
    return table.assign(
        households=households(problem, table["ens_mwh"]),
        fastest_mwh=isolated + fastest,
        saved_mwh=fastest - tripped,
    )


class EnergyTables:
    """The energy that some settings lose, beside what the fastest settings lose."""

    def __init__(
        self, problem: Problem, settings: Sequence[Setting], fastest: Sequence[Setting]
    ) -> None:
        self._problem, outages = problem, problem.outages
        self._trips, fastest_trips = (
            outages.trips(SetRelays(problem.devices, each).pickup_a) for each in (settings, fastest)
        )
        self._mw = np.stack(
            [
                outages.isolated_mw,
                outages.tripped_mw(self._trips),
                outages.tripped_mw(fastest_trips),
            ]
        )

    def by_outage(self) -> pd.DataFrame:
        """Return one row per outage."""
        outages, names = self._problem.outages, np.array(self._problem.devices.names)
        table = _with_energy(
            self._problem, pd.DataFrame({"scenario": outages.names}), self._mw * outages.mwh_per_mw
        )
        return table.assign(
            tripped_relays=[", ".join(names[row]) for row in self._trips],
            hours_per_year=outages.hours_per_year,
            isolated_mw=self._mw[0],
            tripped_mw=self._mw[1],
        )

    def _at(self, label: str, factors: dict[str, float], share: float = 1.0) -> pd.DataFrame:
        values = np.array(list(factors.values()))
        table = pd.DataFrame({label: list(factors), "capacity_factor_pct": 100 * values})
        full_wind_mwh = self._mw @ self._problem.outages.hours_per_year
        return _with_energy(self._problem, table, np.outer(full_wind_mwh, values * share))

    def by_month(self) -> pd.DataFrame:
        """Return one row per month, each with a twelfth of the outage hours; none without wind."""
        months = monthly_wind(self._problem.study)
        return self._at("month", dict(zip(months["name"], months["mean"], strict=True)), 1 / 12)

    def by_wind(self) -> pd.DataFrame:
        """Return the year's loss if all outages met the calmest, the mean or the windiest month."""
        months = monthly_wind(self._problem.study).set_index("name")["mean"]
        factors = {"Mean": self._problem.outages.capacity_factor}
        if len(months):
            factors = {
                f"Lowest ({months.idxmin()})": months.min(),
                **factors,
                f"Highest ({months.idxmax()})": months.max(),
            }
        return self._at("wind", factors)

    def total(self) -> "pd.Series[float]":
        """Return the year's figures at the mean wind."""
        return self.by_wind().set_index("wind").iloc[len(self.by_wind()) // 2]


class Fate(StrEnum):
    """What becomes of a turbine in an outage."""

    RUNNING = "Running"
    TRANSFERRED = "Transferred to a neighbour"
    ISOLATED = "Isolated by the outage"
    TRIPPED = "Lost to a relay trip"


@dataclass(frozen=True)
class Effects:
    """What one state does to each turbine, and which relays trip on load."""

    fates: dict[str, Fate]
    mw: dict[Fate, float]
    tripped_relays: tuple[str, ...]


def effects_of(problem: Problem, state: State, settings: Sequence[Setting] | None) -> Effects:
    """Follow a state through the farm at full output. Without settings, no relay trips."""
    study, topology = problem.study, state.topology
    tripped: tuple[str, ...] = ()
    if settings is not None:
        pickup_a, index = SetRelays(problem.devices, settings).pickup_a, problem.devices.index
        margin = problem.options.load_margin
        tripped = tuple(n for n, a in state.relay_load_a.items() if pickup_a[index[n]] < margin * a)
    ties, moved = study.open_branches(None), set()
    for name, bus in topology.buses.items():
        if bus.branch in ties or bus.parent in moved:
            moved.add(name)
    fates, mw = {}, dict.fromkeys(Fate, 0.0)
    for turbine in study.turbines:
        if turbine.bus not in topology.buses:
            fate = Fate.ISOLATED
        elif set(topology.path_to_grid(topology.buses[turbine.bus].guard)) & set(tripped):
            fate = Fate.TRIPPED
        else:
            fate = Fate.TRANSFERRED if turbine.bus in moved else Fate.RUNNING
        fates[turbine.turbine] = fate
        mw[fate] += turbine.rated_mw
    return Effects(fates, mw, tripped)
