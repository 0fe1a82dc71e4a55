"""Run every rule on some settings, and list the findings worst first."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from windrelay.engine.audit import equipment, protection
from windrelay.engine.audit.rules import missing_data
from windrelay.engine.errors import InputIssue, StudyError
from windrelay.engine.problem.evaluate import Finding, objective_s, own_times_s, violations
from windrelay.engine.problem.model import Problem
from windrelay.engine.problem.settings import SetRelays
from windrelay.engine.study.setting import Setting

SEVERITIES = ("error", "warning", "not checked")
_WARNINGS = (
    protection.unenforced,
    protection.transferred_load,
    protection.soft_time_limit,
    protection.curves_outside_the_study,
    protection.left_out,
    protection.reach,
    protection.sympathetic_trips,
    equipment.overloads,
    equipment.damage,
    equipment.inrush,
)
_ONCE_PER_RELAY = ("sympathetic_trip", "cable_withstand", "through_fault")


@dataclass(frozen=True, kw_only=True)
class Audit:
    """What some settings achieve, and everything found wrong with them."""

    objective_s: float
    """Infinite if a relay never trips where its time counts."""
    ens_mwh: float
    slowest_time_s: float
    findings: tuple[Finding, ...]

    def count(self, severity: str) -> int:
        """Return the number of findings of one severity."""
        return sum(finding.severity == severity for finding in self.findings)


def audit_settings(problem: Problem, settings: Sequence[Setting]) -> Audit:
    """Audit a setting for every relay, in the normal topology and every studied outage."""
    if missing := sorted(set(problem.devices.names) - {setting.relay for setting in settings}):
        message = f"there is no setting for {', '.join(missing)}. Give one row for every relay."
        raise StudyError([InputIssue(message, "settings")])
    relays = SetRelays(problem.devices, settings)
    found = [*violations(problem, relays), *missing_data(problem)]
    found += [finding for rule in _WARNINGS for finding in rule(problem, relays)]
    return Audit(
        objective_s=objective_s(problem, relays),
        ens_mwh=problem.outages.ens_mwh(relays.pickup_a),
        slowest_time_s=float(np.nan_to_num(own_times_s(problem, relays), posinf=np.inf).max()),
        findings=_worst_of_each(found),
    )


def _worst_of_each(found: Iterable[Finding]) -> tuple[Finding, ...]:
    """Keep the worst of findings that differ only in their fault, and say how many there were."""
    groups: dict[tuple[object, ...], list[Finding]] = {}
    for finding in sorted(found, key=lambda f: (SEVERITIES.index(f.severity), -f.shortfall)):
        place: tuple[object, ...] = (finding.primary, finding.scenario)
        if finding.severity == "not checked" or finding.rule in ("range", "left_out", "inrush"):
            place = (finding.message,)
        elif finding.rule in _ONCE_PER_RELAY:
            place = ()
        groups.setdefault((finding.rule, finding.severity, finding.relay, *place), []).append(
            finding
        )
    return tuple(
        replace(worst, message=f"{worst.message} (Worst of {len(rest) + 1} faults.)")
        if rest
        else worst
        for worst, *rest in groups.values()
    )
