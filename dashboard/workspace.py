"""What every page works from: the study's problem, its solutions, and the chosen one."""

from dataclasses import dataclass

import streamlit as st

from windrelay.dashboard.session import Session, session
from windrelay.engine import Front, NoSolutionError, Solution, Study
from windrelay.engine.methods.fronts import front_of, instant_front
from windrelay.engine.methods.request import Request
from windrelay.engine.problem.build import build_problem
from windrelay.engine.problem.model import Problem
from windrelay.engine.results import advice
from windrelay.engine.results.cache import FrontCache
from windrelay.engine.search.progress import Progress


@dataclass(frozen=True)
class _Prepared:
    problem: Problem
    front: Front | None
    impossible: tuple[str, ...] = ()


@st.cache_resource(max_entries=16, show_spinner="Working out currents and trade-offs…")
def _prepare(fingerprint: str, _study: Study) -> _Prepared:
    """Shared between visitors, who reach an entry only by holding the very same study."""
    problem, cache, request = build_problem(_study), FrontCache(), Request("exact")
    front = cache.get(problem, request)
    try:
        if front is None and (front := instant_front(problem)):
            cache.put(problem, request, front)
    except NoSolutionError as error:
        return _Prepared(problem, None, error.reasons)
    return _Prepared(problem, front)


class Workspace:
    """The state of one page view."""

    def __init__(self, visitor: Session) -> None:
        self.session, self.study, self._work = visitor, visitor.study, visitor.work
        prepared = _prepare(self.study.fingerprint, self.study)
        self.problem, self.front, self.impossible = (
            prepared.problem,
            prepared.front,
            prepared.impossible,
        )
        self.run = self._work.runs.get(visitor.request)
        if self.run is None and (stored := FrontCache().get(self.problem, visitor.request)):
            self.run = self._work.runs[visitor.request] = stored
        self.on_front = advice.numbered(self.front.solutions) if self.front else {}
        stem = "Search result" if self.front else "Solution"
        self.searched = advice.numbered(self.run.solutions, stem) if self.run else {}
        self.extra = self._work.extra
        self.main = self.on_front or self.searched
        """The solutions among which the landmarks are picked."""
        self.solutions = self.on_front | self.searched | self.extra
        self.marks = advice.marks_of(self.main) if self.main else {}

    @property
    def landmarks(self) -> dict[str, str]:
        """The labels of the fastest, recommended and most robust solutions."""
        labels = list(self.main)
        return {mark: labels[i] for mark, i in advice.landmarks(list(self.main.values())).items()}

    @property
    def label(self) -> str:
        """The chosen solution's label: the recommended one until the visitor picks another."""
        if self._work.chosen in self.solutions:
            return self._work.chosen
        return self.landmarks[advice.RECOMMENDED] if self.main else next(iter(self.solutions))

    @property
    def title(self) -> str:
        """The chosen solution's label, with its landmark if it is one."""
        mark = self.marks.get(self.label)
        return f"{self.label} ({mark.lower()})" if mark else self.label

    @property
    def chosen(self) -> Solution:
        """The chosen solution."""
        return self.solutions[self.label]

    @property
    def fastest(self) -> Solution:
        """The fastest solution known."""
        return next(iter(self.solutions.values()))

    def choose(self, label: str, solution: Solution | None = None) -> None:
        """Choose a listed solution, or list another and choose it."""
        if solution is not None:
            self.extra[label] = solution
        self._work.chosen = label

    def search(self, progress: Progress) -> None:
        """Run the visitor's method, unless its result is already known."""
        if self.run is None:
            request = self.session.request
            front = self._work.runs[request] = front_of(self.problem, request, progress)
            FrontCache().put(self.problem, request, front)


def workspace() -> Workspace:
    """Return the workspace of this page view."""
    return Workspace(session())
