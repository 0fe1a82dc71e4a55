"""The problem as a MILP in Pyomo: one binary for each curve and tap of each relay."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from windrelay.engine.problem.model import Problem
from windrelay.engine.problem.outages import GRID
from windrelay.engine.proof.choices import Choices, NoneExistError, TooLargeError, choices_of
from windrelay.engine.proof.fixed_point import fastest_settings, narrowed
from windrelay.engine.search.layout import Layout
from windrelay.engine.search.margins import SLACK_S
from windrelay.engine.search.solvers import Solver, run
from windrelay.engine.study.setting import Setting


@dataclass(frozen=True)
class Answer:
    """What the solver had when it stopped."""

    settings: tuple[Setting, ...] | None
    bound_s: float | None
    finished: bool


def binary_count(problem: Problem) -> int:
    """Return the size of the problem's MILP."""
    taps = problem.highest_tap - problem.lowest_tap + 1
    return int(taps @ np.array([len(curves) for curves in problem.devices.curves]))


class Milp:
    """The model, which can be solved again under ever lower limits on energy.

    ``dial[r, k]`` is relay r's TMS if it takes choice k, else 0, so that times are linear in it.
    """

    def __init__(self, problem: Problem, layout: Layout, solver: Solver) -> None:
        import pyomo.environ as pyo

        self._pyo, self._problem, self._layout, self._solver = pyo, problem, layout, solver
        self._choices = narrowed(layout, choices_of(problem, layout))
        self._model = model = pyo.ConcreteModel()
        keys = [(own.relay, k) for own in self._choices for k in range(len(own))]
        model.takes = pyo.Var(keys, domain=pyo.Binary)
        model.dial = pyo.Var(keys, domain=pyo.NonNegativeReals)
        model.steps = pyo.VarList(domain=pyo.NonNegativeIntegers)
        model.waits = pyo.VarList(domain=pyo.Binary)
        model.rules = pyo.ConstraintList()
        for own in self._choices:
            self._add_device(own)
        self._add_times()
        self._add_margins()
        self._add_cost()
        self._ens_mwh: Any = None

    def _add_device(self, own: Choices) -> None:
        model, every = self._model, range(len(own))
        model.rules.add(sum(model.takes[own.relay, k] for k in every) == 1)
        for k in every:
            takes, dial = model.takes[own.relay, k], model.dial[own.relay, k]
            model.rules.add(dial >= own.tms_min[k] * takes)
            model.rules.add(dial <= own.tms_max[k] * takes)
        if own.tms_step:
            tms = sum(model.dial[own.relay, k] for k in every)
            model.rules.add(tms == own.tms_min.min() + own.tms_step * model.steps.add())

    def _add_times(self) -> None:
        """``curve_s`` is each point's time on its curve; ``time_s`` respects the minimum too."""
        pyo, model, layout = self._pyo, self._model, self._layout
        points = range(len(layout.relay))
        min_time_s = self._problem.devices.min_time_s[layout.relay]
        model.curve_s = pyo.Var(points, domain=pyo.NonNegativeReals)
        model.time_s = pyo.Var(points, bounds=lambda _, point: (min_time_s[point], None))
        for point in points:
            own = self._choices[layout.relay[point]]
            unit_s = own.unit_s[point - own.first_point].tolist()
            curve_s = pyo.quicksum(u * model.dial[own.relay, k] for k, u in enumerate(unit_s))
            model.rules.add(model.curve_s[point] == curve_s)
            model.rules.add(model.time_s[point] >= model.curve_s[point])

    def _add_margins(self) -> None:
        model, layout, min_time_s = self._model, self._layout, self._problem.devices.min_time_s
        for first, second in zip(layout.primary_point, layout.backup_point, strict=True):
            primary, backup = self._choices[layout.relay[first]], layout.relay[second]
            needed_s = model.time_s[first] + layout.cti_s
            if min_time_s[backup] < primary.min_time_s + layout.cti_s - SLACK_S:
                model.rules.add(model.curve_s[second] >= needed_s)
                continue
            # Either the backup's curve gives the margin, or its minimum time alone does.
            waits = model.waits.add()
            slowest_s = (primary.unit_s[first - primary.first_point] * primary.tms_max).max()
            model.rules.add(model.curve_s[second] + min_time_s[backup] * waits >= needed_s)
            model.rules.add(
                needed_s <= min_time_s[backup] + (slowest_s + layout.cti_s) * (1 - waits)
            )

    def _add_cost(self) -> None:
        pyo, model, layout = self._pyo, self._model, self._layout
        model.over_s = pyo.VarList(domain=pyo.NonNegativeReals)
        terms = [
            weight * model.time_s[point] for point, weight in enumerate(layout.weight.tolist())
        ]
        for point in np.flatnonzero(layout.penalty * layout.primary_weight):
            over_s = model.over_s.add()
            model.rules.add(over_s >= model.time_s[point] - layout.t_max_s)
            terms.append(layout.penalty * layout.primary_weight[point] * over_s)
        for own in self._choices:
            terms += [
                own.price_s[k] * model.takes[own.relay, k] for k in np.flatnonzero(own.price_s)
            ]
        model.cost = pyo.Objective(expr=pyo.quicksum(terms))

    def _add_energy(self) -> None:
        """``dark[s, r]`` is 1 if relay r, or one between it and the grid, trips in outage s."""
        pyo, model, outages = self._pyo, self._model, self._problem.outages
        model.dark = pyo.Var(list(np.ndindex(*outages.zone_mw.shape)), bounds=(0, 1))
        for (outage, relay), dark in model.dark.items():
            pickup_a = self._problem.devices.pickups_a(relay)[self._choices[relay].tap]
            too_low = np.flatnonzero(pickup_a < outages.holding_pickup_a[outage, relay])
            model.rules.add(dark >= sum(model.takes[relay, k] for k in too_low))
            if (upstream := outages.upstream[outage, relay]) != GRID:
                model.rules.add(dark >= model.dark[outage, upstream])
        mwh = outages.zone_mw * outages.mwh_per_mw[:, None]
        self._ens_mwh = float(outages.mwh_per_mw @ outages.isolated_mw) + pyo.quicksum(
            mwh[key] * dark for key, dark in model.dark.items()
        )

    def limit_energy(self, ens_mwh: float) -> None:
        """Allow only settings that lose at most this much."""
        if self._ens_mwh is None:
            self._add_energy()
        self._model.rules.add(self._ens_mwh <= ens_mwh)

    def solve(self, time_limit_s: float) -> Answer:
        """Solve the model. Raises ``NoneExistError`` if it is proven infeasible."""
        model = self._model
        outcome = run(model, self._solver, time_limit_s)
        if outcome.infeasible:
            raise NoneExistError
        if not outcome.found:
            return Answer(None, outcome.bound, False)
        picked = [
            own.only(
                np.argmax([model.takes[own.relay, k].value for k in range(len(own))], keepdims=True)
            )
            for own in self._choices
        ]
        try:  # Solvers round what they report, so TMS is worked out afresh for the chosen taps.
            settings = fastest_settings(self._layout, picked)
        except (NoneExistError, TooLargeError):
            return Answer(None, outcome.bound, False)
        bound_s = float(self._pyo.value(model.cost)) if outcome.optimal else outcome.bound
        return Answer(settings, bound_s, outcome.optimal)
