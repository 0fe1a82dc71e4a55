"""The fewest relay changes that make some settings feasible, since each change is a site visit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from windrelay.engine.errors import NoSolutionError
from windrelay.engine.methods import single
from windrelay.engine.methods.request import TIME_LIMIT_S
from windrelay.engine.problem.diagnose import require_pickups
from windrelay.engine.problem.model import Problem
from windrelay.engine.problem.solution import Solution, accept
from windrelay.engine.proof import exact
from windrelay.engine.proof.choices import NoneExistError, TooLargeError
from windrelay.engine.study.setting import in_service

METHOD = "fewest changes"


@dataclass(frozen=True)
class Repair:
    """Feasible settings, and the relays in which they differ from those in service."""

    solution: Solution
    changed: Sequence[str]
    proven_fewest: bool


def fewest_changes(problem: Problem) -> Repair:
    """Repair the settings in service. Locked relays stay; changed ones take standard curves.

    Of equally few changes it takes those that add no trip on transferred load, then the fastest.
    """
    require_pickups(problem)
    today, index = in_service(problem.study), problem.devices.index
    kept = {index[name]: own for name, own in today.items()}
    priced = replace(exact.with_standard_curves(problem), kept=kept)
    proven = not exact.has_custom_curves(problem)
    try:
        try:
            solution = accept(problem, exact.optimum(priced), METHOD)
        except (NoSolutionError, TooLargeError):
            milp, solver = single.milp_of(priced)
            answer = milp.solve(TIME_LIMIT_S)
            solution = single.from_answer(
                problem, replace(answer, bound_s=None), solver, TIME_LIMIT_S
            )
            solution, proven = replace(solution, method=METHOD), proven and answer.finished
    except NoneExistError:
        raise single.proven_impossible(exact.with_standard_curves(problem)) from None
    changed = [new.relay for new in solution.settings if new != today.get(new.relay)]
    return Repair(solution, changed, proven)
