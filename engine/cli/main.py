"""The entry point: parse the command, run it, and turn errors into exit statuses."""

import io
import os
import sys
from argparse import ArgumentParser
from collections.abc import Sequence
from dataclasses import asdict
from importlib.metadata import version

from windrelay.engine.cli import check, compare, documents, launch, maintenance, optimise
from windrelay.engine.cli.output import note, print_json
from windrelay.engine.errors import NoSolutionError, StudyError
from windrelay.engine.planning.jobs import NoPlanError

NO_SETTINGS, BAD_INPUT, INTERRUPTED = 1, 2, 130

_COMMANDS = (
    (launch.dashboard, launch.configure),
    (optimise.solve, optimise.configure),
    (optimise.front, optimise.configure),
    (optimise.currents, optimise.configure_currents),
    (check.check, check.configure),
    (maintenance.outage, maintenance.configure_outage),
    (maintenance.plan, maintenance.configure_plan),
    (documents.report, documents.configure_report),
    (documents.export, documents.configure_export),
    (documents.template, documents.configure_template),
    (documents.quickstart, documents.configure_quickstart),
    (compare.compare, compare.configure),
)


def _parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="windrelay",
        description="Overcurrent relay settings for wind farms. With no command: the dashboard.",
    )
    parser.add_argument("--version", action="version", version=f"windrelay {version('windrelay')}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for run, configure in _COMMANDS:
        command = commands.add_parser(run.__name__, help=run.__doc__, description=run.__doc__)
        command.set_defaults(run=run)
        configure(command)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the windrelay command and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help", "--version")):
        words.insert(0, "dashboard")
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8")
    args = _parser().parse_args(words)
    as_json = getattr(args, "json", False)
    try:
        status: int = args.run(args)
        sys.stdout.flush()
    except StudyError as error:
        note(f"The input cannot be used:\n{error}")
        if as_json:
            print_json({"error": str(error), "issues": [asdict(issue) for issue in error.issues]})
        return BAD_INPUT
    except NoSolutionError as error:
        heading = "No plan was made." if isinstance(error, NoPlanError) else "No feasible settings."
        note(f"{heading}\n{error}")
        if as_json:
            empty = (optimise.NO_SOLUTION | maintenance.NO_SOLUTION).get(args.command, {})
            print_json({"feasible": False, "reasons": error.reasons, **empty})
        return NO_SETTINGS
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:  # The reader, such as head, has all that it wants.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    return status
