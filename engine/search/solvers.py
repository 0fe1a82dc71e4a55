"""Find an LP and MILP solver for Pyomo, and run it."""

import logging
import os
import shutil
import subprocess
import time
from dataclasses import dataclass
from functools import cache
from typing import Any

from windrelay.engine.errors import StudyError
from windrelay.engine.threads import SOLVER_LOCK

CBC_VARIABLE = "WINDRELAY_CBC"


@dataclass(frozen=True)
class Solver:
    """CBC at ``path``, or HiGHS where that is None."""

    path: str | None

    @property
    def name(self) -> str:
        """The solver's name."""
        return "CBC" if self.path else "HiGHS"


@dataclass(frozen=True)
class Outcome:
    """How a solve ended. The model holds its values if ``found``."""

    found: bool
    optimal: bool
    infeasible: bool
    bound: float | None


@cache
def _runs(path: str) -> bool:
    try:
        done = subprocess.run([path, "-quit"], capture_output=True, timeout=20, check=False)
    except (OSError, subprocess.TimeoutExpired):
        return False
    return b"CBC" in done.stdout


def find_solver() -> Solver:
    """Take the user's CBC, then the one inside PuLP, then one on PATH, then HiGHS."""
    if chosen := os.environ.get(CBC_VARIABLE):
        if not _runs(chosen):
            raise StudyError(f"{CBC_VARIABLE} is {chosen!r}, which does not run as CBC.")
        return Solver(chosen)
    from pulp import PULP_CBC_CMD

    paths = (getattr(PULP_CBC_CMD, "pulp_cbc_path", None), shutil.which("cbc"))
    return Solver(next((path for path in paths if path and _runs(path)), None))


def run(model: Any, solver: Solver, time_limit_s: float | None = None) -> Outcome:
    """Solve a Pyomo model to a zero gap, or until the time limit."""
    from pyomo.environ import SolverFactory, TerminationCondition

    with SOLVER_LOCK:
        if solver.path:
            program = SolverFactory("cbc", executable=solver.path)
            options: dict[str, object] = {
                "ratio": 0,
                "allow": 1e-9,
                "increment": 1e-9,
                "timeMode": "elapsed",
            }
        else:
            program = SolverFactory("highs")
            options = {"mip_rel_gap": 0, "mip_abs_gap": 1e-9}
        if time_limit_s is not None:
            options["sec" if solver.path else "time_limit"] = time_limit_s
        started = time.monotonic()
        results = program.solve(model, options=options, load_solutions=False)
        # CBC can call a model infeasible when it only ran out of time while preprocessing it.
        in_time = time_limit_s is None or time.monotonic() - started < time_limit_s
        ending = results.solver.termination_condition
        found = len(results.solution) > 0 and ending in (
            TerminationCondition.optimal,
            TerminationCondition.maxTimeLimit,
        )
        if found:
            logger = logging.getLogger("pyomo.core")
            level = logger.level
            logger.setLevel(logging.ERROR)  # It warns on loading what a time limit left.
            try:
                model.solutions.load_from(results)
            finally:
                logger.setLevel(level)
    bound = results.problem.lower_bound
    return Outcome(
        found=found,
        optimal=ending == TerminationCondition.optimal,
        infeasible=in_time
        and ending in (TerminationCondition.infeasible, TerminationCondition.infeasibleOrUnbounded),
        bound=float(bound) if bound is not None and abs(float(bound)) < 1e30 else None,
    )
