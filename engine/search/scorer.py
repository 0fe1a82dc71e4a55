"""Score a population: the LP sets TMS, the discrete feasibility search puts it on real steps."""

from collections.abc import Callable
from functools import partial

import numpy as np

from windrelay.engine.arrays import Floats, Ints
from windrelay.engine.curves import multiple_for, trip_time_s, unit_time_s
from windrelay.engine.problem.model import Problem
from windrelay.engine.search.layout import Costs, layout_of
from windrelay.engine.search.lp_pyomo import pyomo_tms
from windrelay.engine.search.lp_sweep import MOST_PASSES, sweep_tms
from windrelay.engine.search.margins import SLACK_S, likely_to_bind, worst_broken
from windrelay.engine.search.solvers import Solver
from windrelay.engine.search.space import TAP, Population, Space
from windrelay.engine.search.tiers import Tier, TmsSteps, column, tiers_of

_OVER_LIMIT_PRICE = 1e9


class Scorer:
    """Turns genes into scored candidates. With a ``solver`` the LP goes through Pyomo.

    Most margins in outages never bind, so it starts with a few and ``admit`` adds those broken.
    """

    def __init__(self, problem: Problem, solver: Solver | None = None) -> None:
        self.space = Space(problem)
        self.evaluations = 0
        self._problem, self._solver = problem, solver
        self._active = likely_to_bind(problem.pairs) | ~problem.pairs.backed
        self._lay_out()

    def admit(self, population: Population, index: int) -> bool:
        """Add each couple's worst margin that this candidate breaks unseen; say if any."""
        if self._active.all():
            return False
        devices = self._problem.devices
        genes, tms = population.genes[:, :, index, None], population.tms[:, index]
        dials = (self.space.pickup_a(genes[TAP])[:, 0], *self.space.constants(genes)[:, :, 0])

        def time_s(relay: Ints, current_a: Floats) -> Floats:
            pickup_a, alpha, beta, gamma = (dial[relay] for dial in dials)
            unit_s = unit_time_s(current_a, pickup_a, alpha, beta, gamma, devices.saturation[relay])
            return trip_time_s(unit_s, tms[relay], devices.min_time_s[relay])

        broken = worst_broken(self._problem, ~self._active, time_s)
        if not len(broken):
            return False
        self._active[broken] = True
        self._lay_out()
        return True

    def _lay_out(self) -> None:
        devices, solver = self._problem.devices, self._solver
        self.layout = layout = layout_of(
            self._problem, np.flatnonzero(self._active & self._problem.pairs.backed)
        )
        self._tiers = tiers_of(layout, devices)
        self.least_tms: Callable[[Floats, Floats], Floats] = (
            partial(pyomo_tms, layout, devices, solver)
            if solver
            else partial(sweep_tms, self._tiers)
        )
        self._steps = TmsSteps(devices, np.arange(len(devices.names)))
        self._costs = Costs(layout, slice(None))
        self._current_a = layout.current_a[:, None]
        self._saturation = column(devices.saturation[layout.relay])
        self._min_time_s = column(devices.min_time_s[layout.relay])
        self._has_hard_limits = bool(np.isfinite(layout.limit_s).any())

    def score(self, genes: Ints, taps_first: bool = False) -> Population:
        """Score candidates. A tap that the DFS raises stays in the returned genes.

        With ``taps_first`` the older rounding is used: MC rises to its limit before TMS does.
        """
        genes = genes.copy()
        constants = self.space.constants(genes)
        unit_s = self.unit_times_s(genes, constants)
        tms_range = self.space.tms_range(genes)
        tms = self._steps.nearest(self.least_tms(tms_range, unit_s))
        for tier in self._tiers:
            for _ in range(MOST_PASSES if tier.looped else 1 + taps_first):
                if not self._mend(
                    tier, genes[TAP], constants, unit_s, tms, tms_range[1], taps_first
                ):
                    break
        return self.judge(genes, unit_s, tms)

    def unrounded(self, genes: Ints) -> Population:
        """Score candidates with the LP's continuous TMS."""
        unit_s = self.unit_times_s(genes, self.space.constants(genes))
        return self.judge(genes, unit_s, self.least_tms(self.space.tms_range(genes), unit_s))

    def with_tms(self, genes: Ints, tms: Floats) -> Population:
        """Score candidates with a TMS of their own, moved to its nearest step."""
        unit_s = self.unit_times_s(genes, self.space.constants(genes))
        return self.judge(
            genes, unit_s, self._steps.nearest(tms.clip(*self.space.tms_range(genes)))
        )

    def unit_times_s(self, genes: Ints, constants: Floats) -> Floats:
        """Return every point's time at TMS = 1."""
        relay = self.layout.relay
        alpha, beta, gamma = constants.take(relay, axis=1)
        pickup_a = self.space.pickup_a(genes[TAP]).take(relay, 0)
        return unit_time_s(self._current_a, pickup_a, alpha, beta, gamma, self._saturation)

    def judge(self, genes: Ints, unit_s: Floats, tms: Floats) -> Population:
        """Return the cost and worst violation of complete candidates."""
        layout = self.layout
        self.evaluations += genes.shape[-1]
        time_s = trip_time_s(unit_s, tms.take(layout.relay, 0), self._min_time_s)
        lead_s = time_s.take(layout.primary_point, 0) - time_s.take(layout.backup_point, 0)
        violation_s = lead_s.max(axis=0, initial=-np.inf) + layout.cti_s
        if self._has_hard_limits:
            violation_s = np.maximum(violation_s, (time_s - layout.limit_s[:, None]).max(axis=0))
        violation_s[violation_s <= SLACK_S] = 0.0
        return Population(genes, tms, self._costs(time_s), violation_s)

    def _mend(
        self,
        tier: Tier,
        tap: Ints,
        constants: Floats,
        unit_s: Floats,
        tms: Floats,
        tms_max: Floats,
        taps_first: bool,
    ) -> bool:
        """Slow each backup that falls short, in place, and say whether any changed.

        It takes the fewest TMS steps or the fewest MC steps, whichever costs less.
        """
        needed_s = tier.needed_time_s(unit_s, tms)
        needed_tms = tier.largest(needed_s / unit_s.take(tier.backup_point, 0))
        old_tms, old_tap = tms.take(tier.relays, 0), tap.take(tier.relays, 0)
        short = needed_tms > old_tms * (1 + 1e-12)
        if not short.any():
            return False
        new_tms = tier.steps.up(needed_tms)
        highest_tms = tms_max.take(tier.relays, 0)
        tms_fits = new_tms <= highest_tms * (1 + 1e-12)
        new_tms = np.minimum(new_tms, highest_tms)

        multiple = multiple_for(
            needed_s / tms.take(tier.backup, 0), *constants.take(tier.backup, axis=1)
        )
        flat = multiple >= tier.backup_saturation
        needed_a = tier.largest(np.where(flat, 0.0, tier.backup_a / multiple))
        new_tap = np.maximum(self.space.first_tap_from(needed_a, tier.relays), old_tap)
        highest_tap = self.space.highest[TAP, tier.relays]
        tap_fits = new_tap <= highest_tap
        new_tap = np.minimum(new_tap, highest_tap)

        old_unit_s = unit_s.take(tier.points, 0)
        alpha, beta, gamma = constants.take(tier.point_relay, axis=1)
        pickup_a = self.space.pickup_a(new_tap, tier.relays).take(tier.point_member, 0)
        new_unit_s = unit_time_s(tier.point_a, pickup_a, alpha, beta, gamma, tier.point_saturation)
        cheaper = self._cost_s(tier, new_unit_s, old_tms) < self._cost_s(tier, old_unit_s, new_tms)
        by_tap = short & (~tms_fits | (tap_fits & cheaper))
        # Where neither is enough alone, both go to their top.
        by_tms = short & ~(by_tap & tap_fits)
        if taps_first:
            by_tap = short & (old_tap < highest_tap)
            by_tms = short & ~by_tap
        tms[tier.relays] = np.where(by_tms, new_tms, old_tms)
        tap[tier.relays] = np.where(by_tap, new_tap, old_tap)
        unit_s[tier.points] = np.where(by_tap.take(tier.point_member, 0), new_unit_s, old_unit_s)
        return (tier.looped or taps_first) and bool(
            (tms[tier.relays] > old_tms).any() or (tap[tier.relays] > old_tap).any()
        )

    def _cost_s(self, tier: Tier, unit_s: Floats, tms: Floats) -> Floats:
        time_s = trip_time_s(unit_s, tms.take(tier.point_member, 0), tier.point_min_s)
        cost_s = tier.costs(time_s)
        if self._has_hard_limits:
            over_s = time_s - self.layout.limit_s[tier.points, None]
            cost_s += _OVER_LIMIT_PRICE * (tier.membership @ np.maximum(over_s - SLACK_S, 0.0))
        return cost_s
