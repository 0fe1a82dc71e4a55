"""Generate a study's outages from its network and its failure rates."""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import combinations

from windrelay.engine.errors import StudyError
from windrelay.engine.network.states import State
from windrelay.engine.network.switching import (
    Feeder,
    best_switching,
    feeders_of,
    feeders_out,
    ratings_mw,
)
from windrelay.engine.network.topology import Topology, trace
from windrelay.engine.study import limits
from windrelay.engine.study.keys import Options
from windrelay.engine.study.model import GENERATED_GROUPS, Study
from windrelay.engine.study.schema import Scenario

HOURS_PER_YEAR = 8760


def outage_hours(feeders: Sequence[Feeder], options: Options) -> float:
    """Return the hours a year for which these feeders are all out.

    Each is out for a share of the year. Independent outages would coincide for the product of those
    shares; storms multiply that by ``storm_factor`` for each feeder after the first.
    """
    per_km = options.failures_per_km_year * options.repair_hours / HOURS_PER_YEAR
    shares = [min(per_km * feeder.dead_km, 1.0) for feeder in feeders]
    together = math.prod(shares) * options.storm_factor ** (len(shares) - 1)
    return HOURS_PER_YEAR * min(together, *shares)


def safe_switching(
    study: Study,
    normal: State,
    feeders: Sequence[Feeder],
    tighter_mw: Mapping[str, float] | None = None,
) -> State:
    """Return the state after the best switching that a load flow confirms to be within ratings."""
    limits_mw = ratings_mw(study, normal.topology)
    for branch, mw in (tighter_mw or {}).items():
        limits_mw[branch] = min(limits_mw.get(branch, mw), mw)
    for _ in range(20):
        state = state_after(
            study, normal.topology, best_switching(study, normal.topology, feeders, limits_mw)
        )
        over = new_overloads(state, normal)
        if not over:
            break
        for branch, load in over.items():  # The voltage is under nominal, so the current is higher.
            limits_mw[branch] /= max(load, 1.02)
    return state


def new_overloads(state: State, normal: State) -> dict[str, float]:
    """Return the loading of each branch that a state overloads, beyond what it normally carries."""
    return {
        b: load
        for b, load in state.loading.items()
        if load > max(1, 1.01 * normal.loading.get(b, 0))
    }


def state_after(study: Study, normal: Topology, scenario: Scenario) -> State:
    """Return the state that a switching leads to."""
    return State(study, scenario, trace(study, scenario, normal))


def generate_outages(
    study: Study,
    most_feeders: int,
    progress: Callable[[float, str], None] | None = None,
    given: Sequence[Scenario] = (),
) -> tuple[Scenario, ...]:
    """Return every outage of up to so many feeders, but for those already ``given``."""
    normal = State(study, None, trace(study))
    feeders = list(feeders_of(study, normal.topology).values())
    covered = {feeders_out(study, normal.topology, feeders, scenario) for scenario in given}
    total = sum(math.comb(len(feeders), size) for size in range(1, most_feeders + 1))
    if total > limits.SCENARIOS:
        raise StudyError(
            f"That makes {total:,} outages; the limit is {limits.SCENARIOS:,}. Take fewer at once."
        )
    found: list[Scenario] = []
    for size, group in enumerate(GENERATED_GROUPS[:most_feeders], 1):
        for out in combinations(feeders, size):
            if frozenset(feeder.name for feeder in out) in covered:
                continue
            if progress:
                progress(len(found) / total, f"outage {len(found) + 1} of {total}")
            switching = safe_switching(study, normal, out).scenario
            assert switching is not None
            hours = float(f"{outage_hours(out, study.options):.4g}")
            found.append(
                switching.model_copy(
                    update={"group": group, "hours_per_year": hours, "generated": True}
                )
            )
    return tuple(found)


def with_outages(study: Study) -> Study:
    """Return the study, with generated outages if it lists none."""
    if not study.generates_outages:
        return study
    return study.replace(scenarios=generate_outages(study, study.options.generate_outages))
