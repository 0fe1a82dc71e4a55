"""Time the ranking of aracati-full, and build Aracati's ties and mid-string relays up again."""

import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager

from windrelay.engine import Study, front, load_study
from windrelay.engine.cli.output import print_table
from windrelay.engine.improve import wording
from windrelay.engine.improve.programme import programme
from windrelay.engine.improve.proposals import own_change
from windrelay.engine.improve.ranking import Ranking, Terms, rank
from windrelay.engine.improve.strings import Plant
from windrelay.engine.improve.trials import Bench, trial
from windrelay.engine.problem.build import build_problem
from windrelay.engine.results.advice import recommended
from windrelay.engine.results.cache import FOLDER_VARIABLE

BUDGET = 870_000.0
"""What five ties of 1 km and nine relays cost, at the example costs."""


@contextmanager
def timed(what: str) -> Iterator[None]:
    """Print the time taken. Processor time counts the workers too, except on Windows."""
    wall_s, cpu_s = time.perf_counter(), sum(os.times()[:4])
    yield
    wall_s, cpu_s = time.perf_counter() - wall_s, sum(os.times()[:4]) - cpu_s
    print(f"{what}: {wall_s:.1f} s, and {cpu_s:.1f} s of processor time", flush=True)


def bare(study: Study) -> Study:
    """Return a study without its ties and mid-string relays."""
    gone = {relay for string in Plant(study).strings.values() for relay in string.relays[1:]}
    return study.replace(
        relays=tuple(row for row in study.relays if row.relay not in gone),
        sections=tuple(row for row in study.sections if not row.normally_open),
        scenarios=tuple(
            row.model_copy(
                update={"open": tuple(n for n in row.open if n not in gone), "close": ()}
            )
            for row in study.scenarios
        ),
    )


def ranked(what: str, study: Study, limit_s: float = 0.0) -> Ranking:
    """Rank at the recommended solution's speed, or at a slower limit."""
    solutions = front(study).solutions
    chosen, problem = solutions[recommended(solutions)], build_problem(study)
    terms = Terms(slower_s=max(limit_s - chosen.objective_s, 0.0))
    with timed(what):
        return rank(Bench(study), problem, chosen, terms)


def plan(what: str, ranking: Ranking, budget: float) -> None:
    """Print a programme."""
    with timed(what):
        found = programme(ranking, budget)
    print(wording.basis(ranking)[0], wording.programme_summary(found))
    print_table(wording.programme_table(found))


def as_built(study: Study, ranking: Ranking) -> None:
    """Print what the built relays, and the five ties of its single outages, give the bare farm."""
    built, plant = Plant(study), Plant(ranking.bench.study)
    ties = {tie for row in study.scenarios if row.group == "single" for tie in row.close}
    changes = [own_change(plant, "tie", study.branch_ends[tie]) for tie in ties] + [
        own_change(plant, "relay", [built.topology.relays[string.relays[1]].branch])
        for string in built.strings.values()
    ]
    option = ranking.option(changes, trial(plant.study, changes))
    print(f"As built: it {wording.benefit(ranking, option)}." if option.point else "Too slow.")


def main() -> None:
    """Measure with an empty cache."""
    study = load_study("aracati-full")
    built = ranked("aracati-full, ranked", study)
    print(wording.headline(built))
    ranked("Again, from the cache", study)
    plan("Its programme", built, 100_000.0)
    for what, limit_s in (("its own speed", 0.0), ("the built farm's speed", built.limit_s)):
        ranking = ranked(f"Bare, at {what}", bare(study), limit_s)
        plan("Its programme", ranking, BUDGET)
    as_built(study, ranking)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ[FOLDER_VARIABLE] = folder
        main()
