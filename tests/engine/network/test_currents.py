import math

import pytest

from support import SMALL, edited, study_of, thesis
from windrelay.engine import StudyError, solve
from windrelay.engine.network.states import states_of

PHASE_V = 10_000 / math.sqrt(3)
ONE_MW_A = 1e6 / (math.sqrt(3) * 10_000)


def faults(study, state=0):
    return {fault.fault: fault for fault in states_of(study)[state].faults}


def test_the_thesis_network_gives_its_74_pairs():
    given = thesis("J").faults
    computed = {
        (f.primary, f.impedance_ohm): f for f in states_of(thesis("J").replace(faults=()))[0].faults
    }
    assert sum(fault.backup is not None for fault in given) == 74
    for fault in given:
        ours = computed[fault.primary, fault.impedance_ohm]
        assert ours.backup == fault.backup
        assert ours.primary_current_a == pytest.approx(fault.primary_current_a, rel=0.005)
        assert (ours.backup_current_a or 0) == pytest.approx(fault.backup_current_a or 0, rel=0.005)


@pytest.mark.parametrize("position", [0, 0.25, 1])
def test_fault_currents_by_hand(position):
    found = faults(study_of(SMALL, fault_position=position, fault_impedances_ohm="0 3"))
    assert found["FA/0"].primary_current_a == pytest.approx(PHASE_V / (1 + position))
    assert found["MA/3"].primary_current_a == pytest.approx(PHASE_V / abs(3 + (2 + position) * 1j))
    assert found["MA/3"].backup_current_a == pytest.approx(found["MA/3"].primary_current_a)
    assert (found["FA/0"].backup, found["MA/0"].backup) == (None, "FA")


def test_turbine_infeed_by_hand():
    # TA1 is j50 Ω and sits between FA and MA. TA2 feeds MA's fault from behind, not through MA.
    tables = edited(edited(SMALL, "turbines", "A1,1,0", "A1,1,2"), "turbines", "A2,1,0", "A2,1,2")
    fault = faults(study_of(tables))["MA/0"]
    assert fault.backup_current_a == pytest.approx(PHASE_V / 2)
    assert fault.primary_current_a == pytest.approx(PHASE_V / 2 + PHASE_V / 50)


def test_a_turbine_on_a_low_voltage_bus_drives_with_its_whole_voltage():
    # Referred to 10 kV, TA1 is j50 Ω behind j10 Ω. IEC 60909's least case would take 0.95 of it.
    tables = edited(SMALL, "turbines", "TA1,A1,1,0", "TA1,LV,1,2")
    tables["transformers"] = (
        "transformer,hv_bus,lv_bus,hv_kv,lv_kv,rated_mva,impedance_pct,r_over_x\n"
        "T,A1,LV,10,0.69,1,10,0"
    )
    fault = faults(study_of(tables))["MA/0"]
    assert fault.primary_current_a == pytest.approx(PHASE_V / 2 + PHASE_V / 60)


def test_a_transformer_by_hand():
    # Referred to 10 kV: the grid is j0.1 Ω and the transformer j0.5 Ω.
    tables = edited(SMALL, "grids", "G,10,100,0", "H,100,1000,0")
    tables["transformers"] = (
        "transformer,hv_bus,lv_bus,hv_kv,lv_kv,rated_mva,impedance_pct,r_over_x\nT,H,G,100,10,20,10,0"
    )
    tables["relays"] += "HV,T,H,no,100,0.1,5,0.1,0.05,2,0.01\nLV,T,G,no,100,0.1,5,0.1,0.05,2,0.01\n"
    found = faults(study_of(tables, fault_position=0.5))
    assert found["HV/0"].primary_current_a == pytest.approx(1e9 / (math.sqrt(3) * 1e5))
    assert found["LV/0"].primary_current_a == pytest.approx(PHASE_V / 0.6)
    assert found["LV/0"].backup_current_a == pytest.approx(PHASE_V / 6)


def test_load_current_by_hand():
    # One turbine behind jX: V⁴ − E²V² + (PX)² = 0, in kV, MW and Ω.
    study = study_of({**SMALL, "turbines": "turbine,bus,rated_mw,fault_current_pu\nT,A2,5,0"})
    kv = math.sqrt((100 + math.sqrt(100**2 - 4 * (5 * 3) ** 2)) / 2)
    assert states_of(study)[0].relay_load_a["FA"] == pytest.approx(5e3 / (math.sqrt(3) * kv))


def test_an_outage_moves_load_and_leaves_none_in_what_is_off():
    outage = states_of(study_of(SMALL))[1]
    assert outage.relay_load_a == pytest.approx({"FB": 3 * ONE_MW_A, "MB": 2 * ONE_MW_A}, rel=0.01)
    assert "A1" not in outage.topology.buses
    assert {fault.primary for fault in outage.faults} == {"FB", "MB"}


def test_an_islanded_turbine_feeds_no_fault():
    tables = edited(edited(SMALL, "turbines", "A2,1,0", "A2,1,2"), "scenarios", "FA MA,TIE", "FA,")
    assert faults(study_of(tables), 1)["FB/0"].primary_current_a == pytest.approx(PHASE_V)


def test_an_outage_of_everything():
    study = study_of(
        edited(SMALL, "scenarios", "FA MA,TIE", "SA1 SB1,"), coordinate_in_scenarios="yes"
    )
    assert faults(study, 1) == {}
    assert solve(study).ens_mwh == 100 * 0.5 * 4


def test_a_relay_fed_from_behind_protects_the_other_side():
    fault = faults(study_of(edited(SMALL, "scenarios", "FA MA", "FA")), 1)["MA/0"]
    assert fault.backup == "MB"
    assert fault.primary_current_a == pytest.approx(PHASE_V / 5)


def test_a_directional_relay_ignores_export_until_it_is_turned_round():
    tables = edited(edited(SMALL, "relays", "A1,no", "A1,yes"), "scenarios", "FA MA", "FA")
    normal, outage = states_of(study_of(tables))
    assert "MA" not in normal.relay_load_a
    assert outage.relay_load_a["MA"] == pytest.approx(ONE_MW_A, rel=0.02)
    assert "MA" not in {fault.primary for fault in outage.faults}


def test_a_load_flow_without_a_solution_is_explained():
    with pytest.raises(StudyError, match="cannot carry"):
        solve(study_of(edited(SMALL, "turbines", "TA2,A2,1", "TA2,A2,90")))
