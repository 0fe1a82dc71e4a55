"""Can these feeders be out together, with these settings?"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import combinations_with_replacement

import pandas as pd

from windrelay.engine.errors import StudyError, did_you_mean
from windrelay.engine.network.outage_lists import new_overloads, safe_switching, state_after
from windrelay.engine.network.states import State
from windrelay.engine.network.switching import Feeder, best_switching, feeders_of, feeders_out
from windrelay.engine.problem.model import Problem
from windrelay.engine.problem.settings import SetRelays
from windrelay.engine.results.energy import Effects, Fate, effects_of
from windrelay.engine.study.quick_start import line_current_a
from windrelay.engine.study.setting import Setting


class Trouble(StrEnum):
    """What goes wrong at full output when every turbine that can be is transferred."""

    NONE = "Fine"
    TRIP = "A relay trips on load"
    OVERLOAD = "Overloads a cable"


@dataclass(frozen=True)
class Verdict:
    """What taking some feeders out does. The steps and losses are of switching within ratings."""

    feeders: tuple[str, ...]
    trouble: Trouble
    summary: str
    steps: tuple[str, ...]
    isolated_mw: float
    tripped_mw: float
    wind_level: float | None
    """The share of full output above which the trouble starts."""

    @property
    def lost_mw(self) -> float:
        """All that is lost at full output."""
        return self.isolated_mw + self.tripped_mw


class Combinations:
    """Judges sets of feeders, and remembers its verdicts."""

    def __init__(self, problem: Problem, settings: Sequence[Setting]) -> None:
        self.study, self._problem, self._settings = problem.study, problem, settings
        self._normal = problem.states[0]
        self.feeders = feeders_of(problem.study, self._normal.topology)
        pickups_a = SetRelays(problem.devices, settings).pickup_a / problem.options.load_margin
        self._holds_a = dict(zip(problem.devices.names, pickups_a.tolist(), strict=True))
        self._verdicts: dict[frozenset[str], Verdict] = {}

    def verdict(self, names: Iterable[str]) -> Verdict:
        """Judge one set of feeders."""
        out = frozenset(names)
        for name in out - set(self.feeders):
            raise StudyError(f"There is no feeder {name!r}.{did_you_mean(name, self.feeders)}")
        if out not in self._verdicts:
            self._verdicts[out] = self._judge(
                [f for name, f in self.feeders.items() if name in out]
            )
        return self._verdicts[out]

    def pairs(self, names: Sequence[str]) -> pd.DataFrame:
        """Return the verdict on each feeder alone and on each pair."""
        verdicts = {pair: self.verdict(pair) for pair in combinations_with_replacement(names, 2)}
        return pd.DataFrame(
            [(*pair, v.trouble.value, v.lost_mw, v.summary) for pair, v in verdicts.items()],
            columns=["feeder", "other", "status", "lost_mw", "message"],
        )

    def _effects(self, state: State) -> Effects:
        return effects_of(self._problem, state, self._settings)

    def _listed(self, feeders: Sequence[Feeder]) -> State | None:
        """Return the plant's own switching for just these feeders, if it lists one."""
        study, topology = self.study, self._normal.topology
        names = {feeder.name for feeder in feeders}
        for scenario in (row for row in study.scenarios if not row.generated):
            if feeders_out(study, topology, self.feeders.values(), scenario) == names:
                return state_after(study, topology, scenario)
        return None

    def _worked_out(self, feeders: Sequence[Feeder]) -> State:
        """Return the best switching within ratings; of equals, one that trips no relay."""
        state = safe_switching(self.study, self._normal, feeders)
        effects, topology = self._effects(state), self._normal.topology
        if effects.tripped_relays:
            limits_mw: dict[str, float] = {}
            for name in self._normal.relay_load_a:
                # The load flow has the last word, so allow for a voltage a little over nominal.
                mw = 1.02 * self._holds_a[name] / line_current_a(1.0, topology.kv_at(name))
                branch = topology.relays[name].branch
                limits_mw[branch] = min(mw, limits_mw.get(branch, mw))
            gentler = safe_switching(self.study, self._normal, feeders, limits_mw)
            other = self._effects(gentler)
            if (
                not other.tripped_relays
                and other.mw[Fate.ISOLATED] <= effects.mw[Fate.ISOLATED] + 1e-9
            ):
                return gentler
        return state

    def _judge(self, feeders: Sequence[Feeder]) -> Verdict:
        study, normal = self.study, self._normal
        wanted = self._listed(feeders)
        state = (
            wanted if wanted and not new_overloads(wanted, normal) else self._worked_out(feeders)
        )
        effects = self._effects(state)
        if wanted is None:
            fullest = state_after(
                study, normal.topology, best_switching(study, normal.topology, feeders, {})
            )
            running = sum(t.rated_mw for t in study.turbines if t.bus in fullest.topology.buses)
            recovers_more = running > sum(effects.mw.values()) - effects.mw[Fate.ISOLATED] + 1e-9
            wanted = fullest if recovers_more else state
        isolated_mw, tripped_mw = effects.mw[Fate.ISOLATED], effects.mw[Fate.TRIPPED]
        trouble, levels = Trouble.NONE, []
        summary = f"Fine at any wind. {isolated_mw:,.1f} MW is isolated."
        trips = ""
        if effects.tripped_relays:
            levels.append(
                min(self._holds_a[r] / state.relay_load_a[r] for r in effects.tripped_relays)
            )
            trips = (
                f"Above {levels[0]:.0%} of full output, "
                f"a load trip ({', '.join(effects.tripped_relays)}) "
                f"loses up to {tripped_mw:,.1f} MW"
            )
            trouble, summary = Trouble.TRIP, f"{trips}, besides the {isolated_mw:,.1f} MW isolated."
        if over := new_overloads(wanted, normal):
            branch = max(over, key=over.__getitem__)
            levels.append(1 / over[branch])
            trouble, summary = (
                Trouble.OVERLOAD,
                (
                    f"Transferring every turbine overloads {branch} above {levels[-1]:.0%} of "
                    f"full output. Switching within ratings leaves {isolated_mw:,.1f} MW off."
                    + f" {trips} more."
                    * bool(trips)
                ),
            )
        names = tuple(feeder.name for feeder in feeders)
        steps = self._steps(state)
        return Verdict(
            names, trouble, summary, steps, isolated_mw, tripped_mw, min(levels, default=None)
        )

    def _steps(self, state: State) -> tuple[str, ...]:
        """Open before closing, so that no loop forms, and close each tie from a live side."""
        assert state.scenario is not None
        normal, steps = self._normal.topology, []
        for name in sorted(state.scenario.open, key=lambda name: name not in self.feeders):
            place = normal.relays.get(name)
            steps.append(f"Open the breaker of {name}." if place else f"Open section {name}.")
            if (
                place
                and place.at_near_end
                and name in self.feeders
                and place.far_bus in state.topology.buses
            ):
                steps.append(f"Open section {place.branch} at {place.far_bus} too.")
        fed = {bus.branch: (bus.parent, name) for name, bus in state.topology.buses.items()}
        ties = [branch for branch in fed if branch in state.scenario.close]
        return (
            *steps,
            *(f"Close {tie}, feeding {fed[tie][1]} from {fed[tie][0]}." for tie in ties),
        )
