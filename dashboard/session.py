"""One visitor's choices, kept across pages."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd
import streamlit as st

from windrelay.engine import Finding, Front, Setting, Solution, Study, load_study
from windrelay.engine.comparison.runs import Comparison
from windrelay.engine.environment import STUDY_VARIABLE
from windrelay.engine.formats.reader import SAMPLES, sample_path, with_options
from windrelay.engine.methods.request import Request
from windrelay.engine.planning.jobs import Plan, Planning


@dataclass
class Edits:
    """Changes to the study's tables that are not yet applied."""

    round: int = 0
    shown: dict[str, pd.DataFrame] = field(default_factory=dict)
    """What each editor was given; it keeps its own changes to that."""
    latest: dict[str, pd.DataFrame] = field(default_factory=dict)


@dataclass
class Work:
    """What a visitor has done on one exact version of a study."""

    chosen: str | None = None
    extra: dict[str, Solution] = field(default_factory=dict)
    """Solutions from outside the fronts, by label."""
    runs: dict[Request, Front] = field(default_factory=dict)
    edits: Edits = field(default_factory=Edits)
    cases: pd.DataFrame | None = None
    comparison: Comparison | None = None


@dataclass(frozen=True)
class PlotView:
    """What the Curves page shows, and the finding that led there."""

    scenario: str | None = None
    relay: str | None = None
    fault: str | None = None
    finding: Finding | None = None


@dataclass
class Desk:
    """What a visitor has typed or picked for one farm. It outlasts changes to the study."""

    last_choice: tuple[Setting, ...] = ()
    draft: tuple[Setting, ...] = ()
    subject: str | None = None
    relay: str | None = None
    plot: PlotView = field(default_factory=PlotView)
    planning: Planning = field(default_factory=Planning)
    plan: Plan | None = None
    plan_basis: object = None
    """The study and settings for which the plan was made."""
    note: str = ""

    def set_planning(self, **changes: object) -> None:
        """Change the jobs, crews or money. Other jobs or crews need another plan."""
        self.planning = self.planning.model_copy(update=changes)
        if changes.keys() & {"jobs", "crews"}:
            self.plan = None

    def set_plan(self, plan: Plan | None, basis: object) -> None:
        """Keep a plan."""
        self.plan, self.plan_basis = plan, basis


@dataclass
class Session:
    """Everything that belongs to one visitor."""

    loaded: dict[str, Study]
    """Each study as it was opened, by its entry in the list."""
    current: str
    changed: dict[str, Study] = field(default_factory=dict)
    request: Request = field(default_factory=lambda: Request("de-lp-dfs"))
    works: dict[str, Work] = field(default_factory=dict)
    """By fingerprint, so that a changed input can never show an earlier result."""
    desks: dict[str, Desk] = field(default_factory=dict)
    answers: dict[str, object] = field(default_factory=dict)
    """What was last typed into widgets whose value nothing else needs."""
    refusal: str | None = None
    """Why the last change was not applied."""

    @property
    def study(self) -> Study:
        """The study in use, with the visitor's changes."""
        return self.changed.get(self.current, self.loaded[self.current])

    @property
    def work(self) -> Work:
        """The work on the study as it now stands."""
        return self.works.setdefault(self.study.fingerprint, Work())

    @property
    def desk(self) -> Desk:
        """The desk of the farm in use."""
        return self.desks.setdefault(self.current, Desk())

    def change(self, study: Study) -> None:
        """Put a changed study in place of the one in use."""
        self.changed[self.current] = study

    def open(self, entry: str, study: Study) -> None:
        """Add a study to the list and switch to it, without replacing another."""
        name, copy = entry, 1
        while name in self.loaded:
            copy += 1
            name = f"{entry} ({copy})"
        self.loaded[name], self.current = study, name

    def set_options(self, options: Mapping[str, object]) -> None:
        """Change keys of the study. Raises ``StudyError`` and changes nothing if they are bad."""
        self.change(with_options(self.study, options))

    def follow_files(self) -> None:
        """Read again the study that the dashboard was started on, in case its files changed."""
        source = os.environ.get(STUDY_VARIABLE)
        if source and source not in SAMPLES and self.current == _entry_of(source):
            study = load_study(source)
            if study.fingerprint != self.loaded[self.current].fingerprint:
                self.changed.pop(self.current, None)
            self.loaded[self.current] = study


def _entry_of(source: str) -> str:
    return source if source in SAMPLES else f"{Path(source).name} (from disk)"


@st.cache_resource(show_spinner=False)
def _sample(name: str) -> Study:
    return load_study(sample_path(name))


def session() -> Session:
    """Return this visitor's session."""
    if "session" not in st.session_state:
        loaded = {name: _sample(name) for name in SAMPLES}
        source = os.environ.get(STUDY_VARIABLE) or SAMPLES[0]
        if source not in SAMPLES:
            loaded[_entry_of(source)] = load_study(source)
        st.session_state["session"] = Session(loaded, _entry_of(source))
    found: Session = st.session_state["session"]
    return found
