from itertools import combinations

import pytest

from support import ROOT, SMALL, aracati_problem, edited, shared, study_of
from windrelay.engine import StudyError, front, load_study, solve
from windrelay.engine.formats.reader import with_options
from windrelay.engine.network.outage_lists import (
    generate_outages,
    shared_hours,
    why_no_outages,
    with_outages,
)
from windrelay.engine.network.states import states_of
from windrelay.engine.network.switching import feeders_of
from windrelay.engine.network.topology import trace
from windrelay.engine.study.schema import Scenario

BARE = {**SMALL, "scenarios": None}
ANSWERS = ROOT / "tests" / "fixtures" / "answers"


def outage_states(study, scenarios):
    """Also holds the scenarios to the reader's checks, radial switching among them."""
    return states_of(
        with_options(study.replace(scenarios=tuple(scenarios)), {"scenario_groups": None})
    )[1:]


def running(state):
    return sum(turbine.bus in state.topology.buses for turbine in state.study.turbines)


def switchings(study, most=1, given=()):
    return {s.scenario: (s.open, s.close) for s in generate_outages(study, most, given=given)}


def test_generated_outages_of_aracati_recover_as_much_as_the_listed_and_move_no_relay():
    study = aracati_problem().study
    generated = {state.name: state for state in outage_states(study, generate_outages(study, 3))}
    assert len(generated) == 47 + 36 + 84
    normal, *listed = states_of(study)
    assert all(running(generated[state.name]) >= running(state) for state in listed)
    for state in generated.values():
        assert max(state.loading.values()) <= 1
        for name, place in state.topology.relays.items():
            before = normal.topology.relays[name]
            assert (place.upstream, place.far_bus) == (before.upstream, before.far_bus)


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
    (state,) = outage_states(study, [s for s in generate_outages(study, 1) if s.scenario == "R3"])
    assert running(state) == best


def test_hours_by_hand():
    # One km fails 0.5 times a year for 175.2 h: 1% of the year, and a feeder 2%. Both feeders are
    # out for 0.02² × 4 of the year, 14.016 h, which comes off the two sections of each.
    study = study_of(BARE, failures_per_km_year=0.5, repair_hours=175.2, storm_factor=4)
    assert [(s.scenario, s.group, s.hours_per_year) for s in generate_outages(study, 2)] == [
        *((name, "single", 80.592) for name in ("FA", "SA2", "FB", "SB2")),
        ("FA+FB", "double", 14.016),
    ]
    assert {s.hours_per_year for s in generate_outages(study, 1)} == {87.6}


def test_triples_come_off_doubles_by_hand():
    # Shares of 1%, storms 10: at least two for 8.76 h, and all three for 0.876 h.
    hours = shared_hours(dict.fromkeys("ABC", 87.6), 3, 10)
    assert [hours[frozenset(out)] for out in ("ABC", "AB", "A")] == pytest.approx(
        [0.876, 7.884, 87.6 - 2 * 7.884 - 0.876]
    )


@pytest.mark.parametrize("storm_factor", [1, 10, 300, 1e6])
@pytest.mark.parametrize("most", [1, 2, 3])
def test_a_feeders_hours_add_up_in_any_storm(most, storm_factor):
    own = {"A": 52.0, "B": 10.0, "C": 400.0, "D": 0.0, "E": 8760.0}
    hours = shared_hours(own, most, storm_factor)
    assert min(hours.values()) >= 0
    assert {name: sum(h for out, h in hours.items() if name in out) for name in own} == (
        pytest.approx(own)
    )


def test_every_section_fails_and_loses_the_turbines_beyond_it():
    # 12 h a km at a capacity factor of 0.4: 0.5 km loses 16 MW, and 2 km each 12, 8 and 4 MW.
    assert solve(load_study(ANSWERS / "whole-string")).ens_mwh == pytest.approx(
        12 * 0.4 * (0.5 * 16 + 2 * (12 + 8 + 4))
    )


def test_a_transformer_at_each_turbine_changes_no_outage():
    study = load_study(ANSWERS / "turbine-transformers")
    plain = study.replace(
        transformers=study.transformers[:1],
        turbines=tuple(t.model_copy(update={"bus": t.bus[:2]}) for t in study.turbines),
    )
    assert list(feeders_of(study, trace(study))) == ["FA", "FB"]
    assert generate_outages(study, 2) == generate_outages(plain, 2)
    assert len(generate_outages(study, 1)) == 10
    ends = [[front(each).solutions[i].ens_mwh for i in (0, -1)] for each in (study, plain)]
    assert ends[0] == pytest.approx(ends[1])


def test_a_relay_is_fed_backwards_only_where_margins_need_not_hold_in_outages():
    assert switchings(study_of(BARE))["FA"] == (("FA",), ("TIE",))
    for study in (study_of(BARE, coordinate_in_scenarios=True), study_of(BARE, format=2)):
        assert switchings(study)["FA"] == (("FA", "MA"), ("TIE",))
    directional = study_of(edited(BARE, "relays", "MA,SA2,A1,no", "MA,SA2,A1,yes"))
    assert switchings(directional)["FA"] == (("FA", "MA"), ("TIE",))
    heavier = study_of(edited(BARE, "turbines", "TA1,A1,1", "TA1,A1,2"))
    assert switchings(heavier)["FA"] == (("FA", "MA"), ("TIE",))


def test_no_relay_gets_a_backup_from_another_string():
    tables = edited(BARE, "sections", "TIE,A2,B2", "TIE,A1,B2")
    assert switchings(study_of(tables, format=2))["FA"] == (("FA", "MA"), ("TIE",))


def test_joints_are_merged_and_an_export_cable_fails_too():
    tables = edited(BARE, "sections", "SA2,A1,A2,1", "SA2,A1,J,1,C,no\nSA3,J,A2,2")
    tables = edited(tables, "grids", "G,10", "Shore,10")
    tables["sections"] += "Export,Shore,G,0.5,C,no\nSpur,G,Shed,9,C,no\n"
    found = {s.scenario: s for s in with_outages(study_of(tables)).scenarios}
    assert {name: s.hours_per_year for name, s in found.items()} == (
        {"Export": 6, "FA": 12, "SA2": 36, "FB": 12, "SB2": 12}
    )
    assert (found["SA2"].open, found["SA2"].close) == (("SA2", "SA3"), ("TIE",))
    assert front(study_of(tables)).solutions[-1].ens_mwh == pytest.approx(6 * 4 * 0.5)


def test_only_a_study_without_scenarios_gets_generated_ones():
    assert [s.generated for s in with_outages(study_of(SMALL)).scenarios] == [False]
    assert [s.generated for s in with_outages(study_of(BARE)).scenarios] == [True] * 4
    assert list(switchings(study_of(SMALL), given=study_of(SMALL).scenarios)) == ["FB", "SB2"]


@pytest.mark.parametrize(
    "tables, options, cause",
    [
        (BARE, {"generate_outages": 0}, "generate_outages is 0"),
        ({**BARE, "study": None}, {}, "gives no wind"),
        ({**BARE, "turbines": None}, {}, "no turbines"),
        ({**BARE, "turbines": "turbine,bus,rated_mw,fault_current_pu\nT,G,1,0"}, {}, "no cable"),
    ],
)
def test_a_study_without_outages_says_why(tables, options, cause):
    study = study_of(tables, **options)
    assert not with_outages(study).studied_scenarios and cause in why_no_outages(study)


def test_a_study_with_outages_needs_no_reason():
    assert [why_no_outages(study_of(tables)) for tables in (SMALL, BARE)] == [None, None]


def test_all_of_dudgeon_fails_and_its_front_stays_complete():
    study = load_study(shared("studies/dudgeon"))
    states = states_of(with_outages(study))[1:]
    assert all(max(state.loading.values()) <= 1 for state in states)
    assert sum(state.scenario.hours_per_year for state in states) == pytest.approx(
        12 * sum(row.length_km for row in study.sections if not row.normally_open)
    )
    found = front(study)
    assert found.complete and found.solutions[0].objective_s == pytest.approx(2.84354, abs=1e-5)
