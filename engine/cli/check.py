"""The command check."""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from pathlib import Path

from windrelay.engine.audit.report import audit_settings
from windrelay.engine.cli import arguments
from windrelay.engine.cli.output import print_json, print_table
from windrelay.engine.errors import StudyError
from windrelay.engine.methods.repair import fewest_changes
from windrelay.engine.problem.build import build_problem
from windrelay.engine.results.audit_tables import checklist_table, condensed, counted, verdict
from windrelay.engine.results.relay_tables import difference
from windrelay.engine.study.setting import in_service


def configure(parser: ArgumentParser) -> None:
    """Add the arguments of check."""
    arguments.add_study(parser)
    parser.add_argument(
        "--settings", type=Path, metavar="FILE", help="default: the study's own table"
    )
    parser.add_argument(
        "--repair", action="store_true", help="offer the fewest changes that clear every error"
    )


def check(args: Namespace) -> int:
    """Audit settings; the status is 1 if there is an error."""
    study = arguments.study_from(args)
    if not study.settings:
        raise StudyError(
            "There are no settings to check. Give --settings FILE, or a settings table."
        )
    problem, today = build_problem(study), in_service(study)
    audit = audit_settings(problem, list(today.values()))
    repair = fewest_changes(problem) if args.repair else None
    changes = (
        [new for new in repair.solution.settings if new.relay in repair.changed] if repair else []
    )
    if args.json:
        extra = {"changes": [asdict(new) for new in changes]} if repair else {}
        print_json(asdict(audit) | extra)
    else:
        print(study.options.name)
        print_table(checklist_table(audit))
        for finding in condensed(audit.findings):
            print(f"{finding.severity.upper()} [{finding.rule}] {finding.message} {finding.remedy}")
        print(
            f"\nObjective: {audit.objective_s:.5f} s. Energy not supplied: "
            f"{audit.ens_mwh:,.2f} MWh a year."
        )
        print(f"{verdict(audit)}.")
        if repair:
            print(f"Changing {counted(len(changes), 'relay')} clears every error.")
            for new in changes:
                print(f"  {new.relay}: {difference(today[new.relay], new)}")
    return int(audit.count("error") > 0)
