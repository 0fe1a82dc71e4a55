"""Tables about an audit, and setting sheets in each device's own terms."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from windrelay.engine.audit.report import SEVERITIES, Audit
from windrelay.engine.audit.rules import RULES
from windrelay.engine.curves import CUSTOM
from windrelay.engine.problem.finding import Finding
from windrelay.engine.problem.model import Problem
from windrelay.engine.problem.solution import Solution
from windrelay.engine.study.model import Study
from windrelay.engine.study.relay_models import relay_models
from windrelay.engine.study.setting import Setting


def condensed(findings: Sequence[Finding]) -> list[Finding]:
    """Let a relay's worst outage stand for the others in which it has the same trouble."""
    groups: dict[object, list[Finding]] = {}
    for f in findings:
        groups.setdefault((f.rule, f.severity, f.relay, f.primary) if f.scenario else f, []).append(
            f
        )
    return [
        replace(worst, message=f"{worst.message} Likewise in {counted(len(rest), 'other outage')}.")
        if rest
        else worst
        for worst, *rest in groups.values()
    ]


def findings_table(findings: Sequence[Finding]) -> pd.DataFrame:
    """Return the findings, worst first."""
    return pd.DataFrame(
        [(f.severity, RULES[f.rule], f.relay, f.scenario, f.message, f.remedy) for f in findings],
        columns=["severity", "check", "relay", "scenario", "message", "remedy"],
    )


def checklist_table(audit: Audit) -> pd.DataFrame:
    """Return one row per rule. Only a rule that was wholly checked can pass."""
    rows = []
    for rule, title in RULES.items():
        found = [finding.severity for finding in audit.findings if finding.rule == rule]
        parts = [counted(found.count(s), s) for s in SEVERITIES[:2] if s in found]
        if "not checked" in found:
            parts.append("partly not checked" if parts else "not checked")
        rows.append((title, ", ".join(parts) or "passed"))
    return pd.DataFrame(rows, columns=["check", "status"])


def counted(count: int, noun: str) -> str:
    """Write a count with its noun."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def verdict(audit: Audit) -> str:
    """Sum up an audit in a few words."""
    errors, warnings, unchecked = map(audit.count, SEVERITIES)
    return (
        f"{counted(errors, 'error')}, {counted(warnings, 'warning')}, "
        f"{counted(unchecked, 'check')} not made"
    )


def gain_over_today(problem: Problem, today: Audit, solution: Solution) -> str:
    """Say what a solution changes from the settings in service."""
    parts = [f"errors {today.count('error')} to 0"]
    if problem.outages.names:
        parts.append(f"energy lost {today.ens_mwh:,.1f} to {solution.ens_mwh:,.1f} MWh a year")
    before = (
        "never" if today.slowest_time_s == float("inf") else f"{today.slowest_time_s * 1e3:,.0f}"
    )
    parts.append(f"slowest trip {before} to {solution.slowest_time_s * 1e3:,.0f} ms")
    return f"From today's settings to the chosen ones: {'; '.join(parts)}."


def device_sheet(study: Study, settings: Sequence[Setting]) -> pd.DataFrame:
    """Return the parameters to enter in each relay that has a model."""
    by_name, rows = {setting.relay: setting for setting in settings}, []
    for relay in study.relays:
        if not relay.model:
            continue
        model, setting = relay_models()[relay.model], by_name[relay.relay]
        pickup = (
            (setting.mc * model.secondary_a, "A secondary")
            if model.secondary_a
            else (setting.mc, "× In")
        )
        dials = [(model.pickup_parameter, *pickup), (model.tms_parameter, setting.tms, "")]
        if setting.curve == CUSTOM:
            constants = {"beta": setting.beta, "alpha": 0.0, "gamma": setting.gamma, "one": 1.0}
            dials += [(name, constants[key], "") for key, name in model.custom_parameters.items()]
        entries = [(model.curve_parameter, model.curves[setting.curve], "")]
        entries += [(name, f"{value:.2f}", unit) for name, value, unit in dials]
        rows += [(relay.relay, model.title, *entry) for entry in entries]
    return pd.DataFrame(rows, columns=["relay", "model", "parameter", "entry", "unit"])
