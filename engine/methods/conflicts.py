"""Where no settings exist, name the fewest rules that conflict, and what would help."""

from collections.abc import Callable, Collection
from dataclasses import replace
from itertools import combinations, compress

import numpy as np

from windrelay.engine.arrays import Bools
from windrelay.engine.errors import NoSolutionError
from windrelay.engine.methods.request import Request
from windrelay.engine.problem.build import build_problem, with_rules
from windrelay.engine.problem.diagnose import fault_ceiling
from windrelay.engine.problem.model import Problem
from windrelay.engine.progress import silent
from windrelay.engine.proof import exact
from windrelay.engine.proof.choices import NoneExistError, TooLargeError, choices_of
from windrelay.engine.proof.fixed_point import least_tms
from windrelay.engine.rules import selectivity
from windrelay.engine.rules.limits import Limits, Must
from windrelay.engine.solving.layout import layout_of


def require_possible(problem: Problem) -> None:
    """Raise ``NoneExistError`` if a quick bound shows that no settings exist."""
    if (problem.lowest_tap > problem.highest_tap).any():
        raise NoneExistError
    layout = layout_of(problem)
    least_tms(layout, choices_of(problem, layout))


def _impossible(problem: Problem) -> bool:
    """Say whether it is proven that no settings exist. Any will do, so nothing costs anything."""
    pairs = problem.pairs
    free = replace(
        pairs, weight=np.where(pairs.timed, 1e-30, 0.0), backup_counts=np.zeros_like(pairs.timed)
    )
    try:
        require_possible(problem)
        if not exact.has_custom_curves(problem):
            exact.optimum(replace(problem, pairs=free))
    except NoneExistError:
        return True
    except TooLargeError:
        pass
    return False


def _irreducible(kept: Bools, impossible: Callable[[Bools], bool]) -> Bools:
    """Drop all that is not needed for a conflict, in ever smaller runs."""
    size = max(int(kept.sum()) // 2, 1)
    while size:
        members = np.flatnonzero(kept)
        for first in range(0, len(members), size):
            without = kept.copy()
            without[members[first : first + size]] = False
            kept = without if impossible(without) else kept
        size //= 2
    return kept


class _Conflict:
    """A problem's limits and couples as one list, of which any part can be tried."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._possible = problem, list[Bools]()
        rules = problem.limits.rule
        self.limits = Limits.gather(
            problem.limits.take(rules == r).binding() for r in dict.fromkeys(rules)
        )
        self.rule = np.append(self.limits.rule, [selectivity.NAME] * len(problem.couples))
        self.relay = np.append(self.limits.relay, problem.couples.backup)

    def impossible(self, kept: Bools) -> bool:
        """Say whether these alone leave no settings."""
        if any((possible >= kept).all() for possible in self._possible):
            return False
        own, couples = np.split(kept, [len(self.limits)])
        problem = self._problem
        if _impossible(with_rules(problem, self.limits.take(own), problem.couples.take(couples))):
            return True
        self._possible.append(kept)
        return False

    def fewest_rules(self) -> Collection[str]:
        """Find some rules that conflict, then make sure that no fewer do."""
        rules = np.array(list(dict.fromkeys(self.rule)), dtype=object)
        every = np.ones(len(rules), dtype=bool)
        some = rules[
            _irreducible(every, lambda kept: self.impossible(np.isin(self.rule, rules[kept])))
        ]
        fewer = (group for size in range(1, len(some)) for group in combinations(rules, size))
        return next((g for g in fewer if self.impossible(np.isin(self.rule, g))), tuple(some))

    def reasons(self, rules: Collection[str]) -> list[str]:
        """Word the least set of these rules' limits that conflict."""
        problem, names, of_rules = (
            self._problem,
            self._problem.devices.names,
            np.isin(self.rule, list(rules)),
        )
        kept = _irreducible(of_rules, self.impossible)
        own, couples = np.split(kept, [len(self.limits)])
        limits, linked = self.limits.take(own), problem.couples.take(couples)
        relays = [names[r] for r in dict.fromkeys([*limits.relay, *linked.primary, *linked.backup])]
        what = (
            f"the rule {_listed(rules)}"
            if len(rules) == 1
            else f"the rules {_listed(rules)} together"
        )
        reasons = [f"It is proven that no settings keep {what}, at {_listed(relays)}:"]
        reasons += [
            f"{rule}: {names[limits.relay[k]]} {limits.demand(k)}."
            for k, rule in enumerate(limits.rule)
        ]
        reasons += [
            f"{selectivity.NAME}: {names[backup]} must trip {problem.options.cti_s:g} s after "
            f"{names[primary]}, up to {greatest_a:,.0f} A in {state.title}."
            for primary, backup, _, greatest_a, state in zip(*vars(linked).values(), strict=True)
        ]
        if len(relays) > len(linked) + 1 or not len(linked):
            reasons.append("Besides, each relay keeps its margins at the studied faults.")
        reasons += [self._freedom(problem.devices.index[name]) for name in relays]
        remedies = [
            s.rule.remedy.format(relay=names[r])
            for s, r in zip(limits.source, limits.relay, strict=True)
        ]
        if set(zip(linked.primary, linked.backup, strict=True)) & set(
            zip(linked.backup, linked.primary, strict=True)
        ):
            remedies = [
                "Each backs up the other in turn. Open the relay that an outage feeds from behind."
            ]
        elif len(linked):
            remedies.append("Lower cti_s, allow more curves, or widen the relays' ranges.")
        if held := self._held_down(limits, linked):
            reasons += [
                f"{names[relay]} cannot pick up higher, as {fault_ceiling(problem, relay)}."
                for relay in held
            ]
            remedies.append(
                f"A studied fault holds down the pickup of {_listed([names[r] for r in held])}. "
                "If it is resistive, cover it with other protection, and leave its resistance out "
                "of the study. If it is bolted, raise sensitivity_margin."
            )
        if directional := self._directional(limits, linked, relays):
            remedies.insert(
                0,
                f"Make {_listed(directional)} directional. That was tried, and ends this conflict.",
            )
        if self.impossible(of_rules & ~np.isin(self.relay, self.relay[kept])):
            reasons.append("These rules also conflict at other relays.")
        return reasons + [f"Remedy: {remedy}" for remedy in dict.fromkeys(remedies)]

    def _directional(
        self, limits: Limits, linked: selectivity.Couples, relays: list[str]
    ) -> list[str]:
        """Return the fewest of these relays that end the conflict if directional, if any do."""
        study, asked = (
            self._problem.study,
            set(zip(limits.rule, limits.relay.tolist(), strict=True)),
        )
        plain = [row.relay for row in study.relays if row.relay in relays and not row.directional]

        def ends_it(chosen: Bools) -> bool:
            names = set(compress(plain, chosen))
            rows = (
                r.model_copy(update={"directional": r.directional or r.relay in names})
                for r in study.relays
            )
            changed = build_problem(study.replace(relays=tuple(rows)))
            changed = replace(changed, devices=self._problem.devices)
            own = changed.limits.take(np.isin(changed.limits.relay, limits.relay))
            keys = zip(own.rule, own.relay.tolist(), strict=True)
            own = own.take(np.array([key in asked for key in keys], dtype=bool))
            return not _impossible(with_rules(changed, own, linked))

        every = np.ones(len(plain), dtype=bool)
        if not (plain and study.has_network and ends_it(every)):
            return []
        return list(compress(plain, _irreducible(every, lambda c: bool(c.any()) and ends_it(c))))

    def _held_down(self, limits: Limits, linked: selectivity.Couples) -> list[int]:
        """Return the fewest backups that end the conflict if they may miss faults, if any do."""
        problem = with_rules(self._problem, limits, linked)
        capped = {*limits.asking(Must.PICK_UP_BY).relay.tolist(), *problem.kept}
        backups = np.array(sorted(set(linked.backup.tolist()) - capped), dtype=np.intp)

        def ends_it(chosen: Bools) -> bool:
            highest = problem.highest_tap.copy()
            highest[backups[chosen]] = [len(problem.devices.taps[r]) - 1 for r in backups[chosen]]
            return bool(chosen.any()) and not _impossible(replace(problem, highest_tap=highest))

        every = np.ones(len(backups), dtype=bool)
        return backups[_irreducible(every, ends_it)].tolist() if ends_it(every) else []

    def _freedom(self, relay: int) -> str:
        """Say what a relay may take whatever the rules."""
        problem = self._problem
        name, ranges = problem.devices.names[relay], problem.devices.tms_ranges[relay]
        if relay in problem.kept:
            return f"{name} is locked to its setting in service. Unlocking it may help."
        load_a = problem.states[0].relay_load_a.get(name)
        return (
            f"{name} picks up at {problem.lowest_pickup_a[relay]:,.0f} A or more"
            + (f", to hold its load of {load_a:,.0f} A" if load_a else "")
            + f", on {' or '.join(problem.devices.curves[relay])} with TMS "
            f"{min(low for low, _ in ranges):g} to {max(high for _, high in ranges):g}."
        )


def _listed(names: Collection[str]) -> str:
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last


def proven_impossible(problem: Problem) -> NoSolutionError:
    """Return the error for a problem that is proven to have no solution."""
    conflict = _Conflict(problem)
    every = np.ones(len(conflict.rule), dtype=bool)
    if every.any() and conflict.impossible(every):
        if not conflict.impossible(~every):
            return NoSolutionError(conflict.reasons(conflict.fewest_rules()))
        problem = with_rules(problem, Limits.gather(()), selectivity.Couples.gather(()))
    try:
        Request().search(problem).run(None, silent)
    except NoSolutionError as closest:
        heading = "It is proven that no settings meet every limit. At the closest found:"
        return NoSolutionError([heading, *closest.reasons[1:]])
    return NoSolutionError(
        ["The limits can be met only to within rounding error. Relax cti_s or t_max_s slightly."]
    )
