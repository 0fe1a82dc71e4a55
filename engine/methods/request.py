"""How a user wants a problem solved."""

import math
from dataclasses import dataclass

import numpy as np

from windrelay.engine.errors import StudyError, did_you_mean
from windrelay.engine.search.solvers import Solver, find_solver

METHODS = ("auto", "de-lp-dfs", "exact", "milp")
LP_SOLVERS = ("sweep", "cbc")
TIME_LIMIT_S = 60.0


@dataclass(frozen=True)
class Request:
    """A method and its controls."""

    method: str = "auto"
    seed: int = 0
    lp: str = "sweep"
    time_limit_s: float = TIME_LIMIT_S

    def __post_init__(self) -> None:
        for what, name, known in (
            ("method", self.method, METHODS),
            ("LP solver", self.lp, LP_SOLVERS),
        ):
            if name not in known:
                hint = did_you_mean(name, known)
                raise StudyError(f"There is no {what} {name!r}.{hint} Use: {', '.join(known)}.")
        if self.seed < 0:
            raise StudyError(f"The seed must be 0 or more, not {self.seed}.")
        if not 0 < self.time_limit_s < math.inf:
            raise StudyError(f"The time limit must be above 0 s, not {self.time_limit_s:g}.")

    def rng(self) -> np.random.Generator:
        """Return a fresh generator from the seed."""
        return np.random.default_rng(self.seed)

    def lp_solver(self) -> Solver | None:
        """Return the solver for a search's LP; None stands for the sweep."""
        return find_solver() if self.lp == "cbc" else None


class NotApplicableError(StudyError):
    """The method asked for cannot solve this study; another can."""
