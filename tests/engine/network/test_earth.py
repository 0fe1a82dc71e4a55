"""Residual currents against an independent program's, under seven earthings."""

import numpy as np
import pytest

from support import ROOT, reference, study_of
from windrelay.engine import check, load_study, solve
from windrelay.engine.network.earth import EarthFaults
from windrelay.engine.network.nodal import Sites
from windrelay.engine.network.states import states_of

FOLDER = ROOT / "tests" / "fixtures" / "earthing"


def earthed(row):
    tables = {file.stem: file.read_text() for file in FOLDER.glob("*.csv")}
    neutral = ",".join(row[name] for name in ("vector_group", "earthing_x0_ohm", "neutral_ohm"))
    return study_of(
        {**tables, "transformers": tables["transformers"].replace("YNd1,30,41", neutral)}
    )


@pytest.mark.parametrize(
    "row", reference("earth-currents"), ids=lambda row: "-".join([*row.values()][:5])
)
def test_residual_currents(row):
    circuit = states_of(earthed(row))[0].circuit
    relays = np.array([circuit.relays[name] for name in ("FA", "FB", "MV")])
    site = (
        Sites.at(np.array([circuit.buses["A5"]]))
        if row["fault_at"] == "A5"
        else Sites.past(circuit, relays[:1])
    )
    found = EarthFaults(circuit, running=False).relay_a(relays, site, float(row["impedance_ohm"]))
    expected = [float(row[f"{name}_a"]) for name in ("FA", "FB", "MV")]
    assert found == pytest.approx(expected, rel=0.005, abs=0.05)  # They are given to 0.1 A.


def test_an_earth_pickup_is_over_the_charging_current_and_the_summed_cts():
    # FB has 15.2 km of 250 nF/km at 60 Hz: 3 ω C V = 85.6 A, and a little more at its far end.
    stages = {s.relay: s.earth_pickup_a for s in solve(load_study(FOLDER)).settings}
    assert stages["FB"] == 132  # The first step of 4 A over 1.5 × that.
    assert stages["MV"] >= 132


def test_missing_earthing_data_are_named():
    study = load_study("aracati", {"format": 2})
    settings = solve(study).settings
    (remedy,) = {f.remedy for f in check(study, settings).findings if f.rule.startswith("earth")}
    assert "vector_group" in remedy and "capacitance_nf_per_km" in remedy
    assert all(setting.earth_curve is None for setting in settings)
