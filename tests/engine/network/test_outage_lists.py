from itertools import combinations

import pytest

from support import SMALL, aracati_problem, edited, shared, study_of
from windrelay.engine import StudyError, load_study, solve
from windrelay.engine.formats.reader import with_options
from windrelay.engine.network.outage_lists import generate_outages, with_outages
from windrelay.engine.network.states import states_of
from windrelay.engine.study.schema import Scenario

BARE = {**SMALL, "scenarios": None}


def outage_states(study, scenarios):
    """Also holds the scenarios to the reader's checks, radial switching among them."""
    return states_of(
        with_options(study.replace(scenarios=tuple(scenarios)), {"scenario_groups": None})
    )[1:]


def running(state):
    return sum(turbine.bus in state.topology.buses for turbine in state.study.turbines)


def test_generated_outages_of_aracati_recover_as_much_as_the_listed():
    study = aracati_problem().study
    generated = {state.name: state for state in outage_states(study, generate_outages(study, 3))}
    assert len(generated) == 9 + 36 + 84
    assert all(
        running(generated[listed.name]) >= running(listed) for listed in states_of(study)[1:]
    )
    assert all(max(state.loading.values()) <= 1 for state in generated.values())


@pytest.mark.parametrize("rating_a", [250, 290, 330])
def test_switching_within_tight_ratings_equals_brute_force(rating_a):
    sample = aracati_problem().study
    study = sample.replace(cables=(sample.cables[0].model_copy(update={"rating_a": rating_a}),))
    best = 0
    for close in ((), ("T1",), ("T2",), ("T1", "T2")):
        for cut in (cut for size in range(3) for cut in combinations(("S12-13", "S13-14"), size)):
            scenario = Scenario(
                scenario="x", group="x", hours_per_year=1, open=("R3", "R20", *cut), close=close
            )
            try:
                (state,) = outage_states(study, [scenario])
            except StudyError:
                continue
            best = max(best, running(state) * (max(state.loading.values()) <= 1))
    assert running(outage_states(study, generate_outages(study, 1))[1]) == best


def test_hours_by_hand():
    # One km fails 0.5 times a year for 175.2 h: 1% of the year. Both: 0.01² × 4 of the year.
    study = study_of(BARE, failures_per_km_year=0.5, repair_hours=175.2, storm_factor=4)
    found = generate_outages(study, 2)
    assert [(s.scenario, s.group, s.hours_per_year) for s in found] == [
        ("FA", "single", 87.6),
        ("FB", "single", 87.6),
        ("FA+FB", "double", 3.504),
    ]
    assert (found[0].open, found[0].close, found[2].close) == (("FA", "MA"), ("TIE",), ())


def test_a_feeder_without_a_second_relay_loses_only_its_first_section():
    study = with_outages(
        study_of(edited(BARE, "relays", "MA,SA2,A1,no,100,0.1,5,0.1,0.05,2,0.01\n", ""))
    )
    assert running(states_of(study)[1]) == 4


def test_only_a_study_without_scenarios_gets_generated_ones():
    assert [s.generated for s in with_outages(study_of(SMALL)).scenarios] == [False]
    assert [s.generated for s in with_outages(study_of(BARE)).scenarios] == [True, True]
    assert solve(study_of(BARE, generate_outages=0)).ens_mwh == 0
    assert [
        s.scenario for s in generate_outages(study_of(SMALL), 1, given=study_of(SMALL).scenarios)
    ] == ["FB"]


def test_dudgeon_gets_its_single_outages_within_ratings():
    states = states_of(with_outages(load_study(shared("studies/dudgeon"))))[1:]
    assert len(states) == 12 and all(max(state.loading.values()) <= 1 for state in states)
