"""Overcurrent relay settings for wind farms.

The names below are the public API. Everything in the subpackages may change.
"""

from windrelay.engine.api import front, solve
from windrelay.engine.errors import NoSolutionError, StudyError
from windrelay.engine.problem.settings import Setting
from windrelay.engine.problem.solution import Front, Solution
from windrelay.engine.study.model import Study
from windrelay.engine.study.reader import load_study

__all__ = [
    "Front",
    "NoSolutionError",
    "Setting",
    "Solution",
    "Study",
    "StudyError",
    "front",
    "load_study",
    "solve",
]
