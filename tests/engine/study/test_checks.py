"""Values that contradict each other are refused, and those that do nothing are named."""

import pytest

from support import SMALL, edited, study_of, with_column
from support.substations import tables_of
from windrelay.engine import StudyError
from windrelay.engine.formats.reader import with_options

FARM = tables_of("T1 G A 50/12 M@A\nF A a 2 F@A")


def said(study):
    return " ".join(map(str, study.warnings))


def with_values(tables, table, first_cell, **values):
    for column, value in values.items():
        tables = with_column(tables, table, column, {first_cell: value})
    return tables


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (edited(FARM, "grids", "2500,1800", "1800,2500"), "min_fault_mva.*above the greatest"),
        (edited(FARM, "transformers", "Dyn11", "YNd1"), "neutral_ohm.*no neutral on its low side"),
        (with_values(FARM, "relays", "F", earth_mc_min=6), "earth_mc_min.*no step, from 6 up to 5"),
        (with_values(FARM, "relays", "F", earth_tms_max=0.01), "earth_tms_max.*leaves no step"),
        (with_values(FARM, "relays", "F", earth_mc_step=1e-6), "earth_mc_step.*more than"),
        (with_values(FARM, "relays", "F", earth_tms_step=1e-8), "earth_tms_step.*more than"),
        (
            {**edited(SMALL, "sections", "B1,B2,1,C,no", "B1,B2,1,C,yes"), "scenarios": None}
            | {"loads": "load,bus,peak_mw\nL,B2,1\n"},
            "L has no path to the grid",
        ),
    ],
    ids=range(7),
)
def test_a_contradiction_is_refused(tables, message):
    with pytest.raises(StudyError, match=message):
        study_of(tables)


def test_a_sound_study_has_no_warning():
    assert said(study_of(FARM)) == ""


def test_a_neutral_without_a_vector_group_is_named():
    assert "need the vector_group" in said(study_of(edited(FARM, "transformers", "Dyn11", "")))


def test_a_spread_that_disagrees_with_its_month_is_named():
    months = "".join(f"{month},0.4,0.2 {0.9 if month == 3 else 0.6}\n" for month in range(1, 13))
    study = study_of({**FARM, "capacity_factors": "month,capacity_factor,spread\n" + months})
    assert "spread: its mean is not the capacity factor, so it is ignored for 3" in said(study)


def test_a_turbine_s_transformer_given_twice_is_named():
    tables = edited(FARM, "turbines", "Wa,a", "Wa,low")
    tables["transformers"] += "TW,a,low,33,0.69,4.5,7,,\n"
    study = study_of(with_values(tables, "turbines", "Wa", transformer_pct=6))
    assert "transformer_pct: this turbine's transformer is in the transformers table" in said(study)


@pytest.mark.parametrize("key", ["penalty", "backup_weight", "t_max_s"])
def test_a_weight_of_the_thesis_is_named_only_while_speed_is_clearing(key):
    study = study_of(FARM, **{key: 2})
    assert f"{key}, value '2'" in said(study)
    assert said(with_options(study, {"speed": "thesis"})) == ""
