"""Overcurrent relay settings for wind farms.

The names below are the public API. Everything in the subpackages may change.
"""

from windrelay.engine.api import check, front, solve
from windrelay.engine.audit.report import Audit
from windrelay.engine.errors import NoSolutionError, StudyError
from windrelay.engine.formats.reader import load_study
from windrelay.engine.problem.finding import Finding
from windrelay.engine.problem.solution import Front, Solution
from windrelay.engine.study.model import Study
from windrelay.engine.study.setting import Setting

__all__ = [
    "Audit",
    "Finding",
    "Front",
    "NoSolutionError",
    "Setting",
    "Solution",
    "Study",
    "StudyError",
    "check",
    "front",
    "load_study",
    "solve",
]
