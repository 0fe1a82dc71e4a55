"""What every page works from: the study's problem, its solutions, and the chosen one."""

from dataclasses import dataclass, replace

import streamlit as st

from windrelay.dashboard.session import Session, session
from windrelay.engine import Audit, Front, NoSolutionError, Setting, Solution, Study, StudyError
from windrelay.engine.audit.report import audit_settings
from windrelay.engine.methods.fronts import front_of, instant_front
from windrelay.engine.methods.request import Request
from windrelay.engine.planning.combinations import Combinations
from windrelay.engine.planning.jobs import Plan
from windrelay.engine.problem.build import build_problem
from windrelay.engine.problem.model import Problem
from windrelay.engine.problem.settings import SetRelays
from windrelay.engine.reports.content import Report, restored
from windrelay.engine.reports.decisions import read_decision
from windrelay.engine.results import advice
from windrelay.engine.results.cache import FrontCache
from windrelay.engine.search.progress import Progress
from windrelay.engine.study.setting import in_service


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


@st.cache_resource(max_entries=32, show_spinner="Checking the settings…")
def _audit(key: str, _problem: Problem, _settings: tuple[Setting, ...]) -> Audit:
    return audit_settings(_problem, _settings)


@st.cache_resource(max_entries=8, show_spinner=False)
def _combinations(key: str, _problem: Problem, _settings: tuple[Setting, ...]) -> Combinations:
    return Combinations(_problem, _settings)


class Workspace:
    """The state of one page view."""

    def __init__(self, visitor: Session) -> None:
        self.session, self.study, self._work = visitor, visitor.study, visitor.work
        self.desk = visitor.desk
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
        """The chosen solution's label: the recommended one, unless the visitor's last is here."""
        if self._work.chosen in self.solutions:
            return self._work.chosen
        for label, solution in self.solutions.items():
            if solution.settings == self.desk.last_choice:
                return label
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
        if solution is not None and self.solutions.get(label) != solution:
            self.extra[label] = self.solutions[label] = solution
        self._work.chosen, self.desk.last_choice = label, self.solutions[label].settings

    @property
    def today(self) -> tuple[Setting, ...] | None:
        """The settings in service, if every relay has one."""
        stored, names = in_service(self.study), self.problem.devices.names
        return tuple(stored[name] for name in names) if len(stored) == len(names) else None

    def audit(self, settings: tuple[Setting, ...]) -> Audit:
        """Audit some settings."""
        return _audit(f"{self.study.fingerprint} {settings}", self.problem, settings)

    @property
    def plan_basis(self) -> str:
        """Names the study and the chosen settings."""
        return f"{self.study.fingerprint} {self.chosen.settings}"

    @property
    def combinations(self) -> Combinations:
        """The judge of feeder outages, with the chosen settings."""
        return _combinations(self.plan_basis, self.problem, self.chosen.settings)

    @property
    def plan(self) -> Plan | None:
        """The maintenance plan. It is not called optimal once what it rests on has changed."""
        plan, jobs = self.desk.plan, self.desk.planning.jobs
        if plan is None or any(job.feeder not in self.combinations.feeders for job in jobs):
            return None
        return plan if self.desk.plan_basis == self.plan_basis else Plan(starts=plan.starts)

    def report(self) -> Report:
        """Return the report of the chosen solution."""
        return Report(
            problem=self.problem,
            front=self.main,
            label=self.label,
            chosen=self.chosen,
            seed=self.session.request.seed,
            planning=self.desk.planning,
            plan=self.plan,
            note=self.desk.note,
        )

    def search(self, progress: Progress) -> None:
        """Run the visitor's method, unless its result is already known."""
        if self.run is None:
            request = self.session.request
            front = self._work.runs[request] = front_of(self.problem, request, progress)
            FrontCache().put(self.problem, request, front)


def workspace() -> Workspace:
    """Return the workspace of this page view."""
    return Workspace(session())


def open_decision(visitor: Session, file: str, data: bytes) -> None:
    """Restore a saved decision as a study of its own. Settings that now fail open as a draft."""
    decision = read_decision(file, data)
    visitor.open(f"{decision.study.options.name} (saved)", decision.study)
    visitor.request = replace(visitor.request, seed=decision.seed)
    work = Workspace(visitor)
    work.desk.planning, work.desk.note, work.desk.plan = (
        decision.planning,
        decision.note,
        decision.plan,
    )
    try:
        report = restored(decision, work.problem, work.on_front | work.searched)
    except NoSolutionError as error:
        work.desk.draft = SetRelays(work.problem.devices, decision.chosen).settings
        raise StudyError(
            f"{error}\nThey are not chosen. The Audit page has them as edited by hand."
        ) from None
    work.choose(report.label, report.chosen)
    work.desk.set_plan(decision.plan, work.plan_basis)
