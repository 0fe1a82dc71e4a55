"""What a report says. The PDF and the workbook both take their words and tables from here."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from importlib.metadata import version

import pandas as pd

from windrelay.engine.audit.report import Audit, audit_settings
from windrelay.engine.errors import NoSolutionError
from windrelay.engine.planning.combinations import Combinations
from windrelay.engine.planning.jobs import Plan, Planning
from windrelay.engine.planning.plans import PlanFigures, plan_figures
from windrelay.engine.problem.build import every_pair
from windrelay.engine.problem.evaluate import violations
from windrelay.engine.problem.model import Problem
from windrelay.engine.problem.settings import SetRelays
from windrelay.engine.problem.solution import Solution, accept
from windrelay.engine.reports.decisions import Decision
from windrelay.engine.results import advice, audit_tables, relay_tables
from windrelay.engine.results.device_sheets import device_sheet
from windrelay.engine.results.energy import EnergyTables, generated_note
from windrelay.engine.study.schema import StoredSetting
from windrelay.engine.study.wind import capacity_factor

LIMITS = (
    "Faults are three-phase; phase-to-phase only at the ends of zones. "
    "Earth faults are not studied.",
    "Margins are checked at the faults studied. Curves can come closer, or cross, "
    "at other currents.",
    "Only the inverse-time overcurrent element is set. Instantaneous elements, CT errors and relay "
    "tolerances are not modelled; the CTI must allow for them.",
    "Turbines feed a fault as a source behind a reactance, without a converter's current limit. "
    "The voltage factor is 1, with no IEC 60909 corrections, capacitance or magnetising current.",
    "A relay that cannot hold a transfer at full output counts as tripped for the whole outage, "
    "which overstates the loss in light wind.",
    "A protection engineer must check these settings against the plant's own data before use.",
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Report:
    """A chosen solution among others, with the plan and note that go with it."""

    problem: Problem
    front: Mapping[str, Solution]
    label: str
    chosen: Solution
    seed: int = 0
    planning: Planning = field(default_factory=Planning)
    plan: Plan | None = None
    note: str = ""

    @property
    def fastest(self) -> Solution:
        """The fastest solution known."""
        return next(iter(self.front.values()), self.chosen)

    @cached_property
    def audit(self) -> Audit:
        """The audit of the chosen settings."""
        return audit_settings(self.problem, self.chosen.settings)

    @cached_property
    def energy(self) -> EnergyTables:
        """The energy that the chosen settings lose."""
        return EnergyTables(self.problem, self.chosen.settings, self.fastest.settings)

    @cached_property
    def plan_figures(self) -> PlanFigures | None:
        """The plan's figures, if there is a plan."""
        judge = Combinations(self.problem, self.chosen.settings)
        return plan_figures(judge, self.planning, self.plan) if self.plan else None

    @property
    def headline(self) -> str:
        """The decision, in a sentence or two."""
        clause = advice.versus_fastest(self.problem, self.chosen, self.fastest)
        delay = advice.largest_delay(self.problem, self.chosen, self.fastest)
        return f"Set the relays to {self.label}. It {clause}. {delay}".strip()

    @property
    def remarks(self) -> list[str]:
        """What a reader of the first page must also know."""
        study, saved_mwh = self.problem.study, self.fastest.ens_mwh - self.chosen.ens_mwh
        worth = self.planning.money(saved_mwh * self.planning.price_per_mwh)
        remarks = [
            f"The saving is worth {worth} a year {self.planning.price_note}."
            if saved_mwh > 0
            else None,
            f"The audit found {audit_tables.verdict(self.audit)}.",
            advice.standing(self.chosen),
            generated_note(study),
            f"{study.assumed_count:,} input values are assumed, not the plant's own."
            if study.assumed_count
            else None,
            f"Maintenance: {self.plan_figures.summary}" if self.plan_figures else None,
            *(
                f"The plan no longer holds: {why}"
                for why in (self.plan_figures.breaches if self.plan_figures else ())
            ),
        ]
        return [remark for remark in remarks if remark]

    @property
    def provenance(self) -> dict[str, str]:
        """What is needed to make this report again."""
        return {
            "Study": self.problem.options.name,
            "Solution": self.label,
            "Date": dt.date.today().isoformat(),
            "Version": f"windrelay {version('windrelay')}",
            "Method": self.chosen.method,
            "Seed": str(self.seed),
            "Input fingerprint": self.problem.study.fingerprint,
        }

    @property
    def assumptions(self) -> list[str]:
        """The model's limits, and what this study left out or was warned of."""
        study, left_out = (
            self.problem.study,
            relay_tables.left_out_summary(every_pair(self.problem)),
        )
        wind = (
            f"The mean capacity factor is {capacity_factor(study):.1%}." if study.has_wind else None
        )
        return [text for text in (*LIMITS, wind, left_out, *map(str, study.warnings)) if text]

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table that has rows, by title: the same tables that the dashboard shows."""
        problem, settings = self.problem, self.chosen.settings
        solutions = {**self.front, self.label: self.chosen}
        marks = advice.marks_of(self.front) if self.front else {}
        options = [(key, relay_tables.option_text(value)) for key, value in problem.options]
        tables = {
            "Trade-off": advice.solutions_table(problem, solutions, marks, self.fastest),
            "Settings": relay_tables.settings_table(problem, settings, self.fastest.settings),
            "Device sheets": device_sheet(problem.study, settings),
            "Coordination": relay_tables.coordination_table(problem, settings),
            "Checks": audit_tables.checklist_table(self.audit),
            "Findings": audit_tables.findings_table(self.audit.findings),
            "Left out": relay_tables.left_out_table(every_pair(problem)),
        }
        if problem.outages.names:
            tables["Energy by outage"] = self.energy.by_outage()
            tables["Energy by month"] = self.energy.by_month()
            tables["Energy by wind"] = self.energy.by_wind()
        if self.plan_figures:
            tables["Plan"] = self.plan_figures.table
        tables["Options"] = pd.DataFrame(
            [row for row in options if row[1]], columns=["item", "entry"]
        )
        return {title: table for title, table in tables.items() if len(table)}

    @property
    def key_figures(self) -> pd.DataFrame:
        """The chosen solution's row of the trade-off."""
        table = self.tables["Trade-off"]
        energy = ["ens_mwh", "households", "saved_mwh"] * bool(self.problem.outages.names)
        return table.loc[table["solution"] == self.label, [*energy, "slowest_ms", "objective_s"]]

    def decision(self) -> Decision:
        """Return the decision, ready to save."""
        return Decision(
            label=self.label,
            method=self.chosen.method,
            seed=self.seed,
            note=self.note,
            settings=tuple(StoredSetting(**vars(setting)) for setting in self.chosen.settings),
            planning=self.planning,
            plan=self.plan,
            study=self.problem.study,
        )


def restored(decision: Decision, problem: Problem, front: Mapping[str, Solution]) -> Report:
    """Return a saved decision's report, once its settings pass the evaluator again.

    Raises ``NoSolutionError`` if they do not. A proof is never taken from the file: it holds only
    if the settings are still on the front.
    """
    relays = SetRelays(problem.devices, decision.chosen)
    if broken := violations(problem, relays):
        raise NoSolutionError(
            ["The saved settings fail their checks:", *(f.message for f in broken[:10])]
        )
    own_label = decision.label if decision.label not in front else f"{decision.label} (saved)"
    label, chosen = next(
        (
            (label, solution)
            for label, solution in front.items()
            if solution.settings == relays.settings
        ),
        (own_label, accept(problem, relays.settings, decision.method)),
    )
    return Report(
        problem=problem,
        front=front,
        label=label,
        chosen=chosen,
        seed=decision.seed,
        planning=decision.planning,
        plan=decision.plan,
        note=decision.note,
    )
