"""Our fault currents against power-grid-model's short circuit, built from the study's own rows."""

from functools import cache

import numpy as np
import pytest

from support.peer import Peer
from windrelay.engine import load_study
from windrelay.engine.network.earth import EarthFaults, earth_relays
from windrelay.engine.network.nodal import Faults, Sites
from windrelay.engine.network.states import states_of


@cache
def aracati(outage):
    states = states_of(load_study("aracati-full", {"scenario_groups": "double"}))
    return next(state for state in states if state.name == outage)


def compare(state, ours, peer, relays, ohm, buses=slice(None), **tolerance):
    for bus, position in list(state.circuit.buses.items())[buses]:
        found_a = ours.relay_a(relays, Sites.at(np.array([position])), ohm)
        assert found_a == pytest.approx(peer.relay_a(relays, bus, ohm), **tolerance), bus


@pytest.mark.parametrize("outage", [None, "R2+R3"])
@pytest.mark.parametrize(("ohm", "least"), [(0, False), (20, True)])
def test_residual_currents_in_every_relay_for_a_fault_at_every_bus(outage, ohm, least):
    state = aracati(outage)
    ours, relays = (
        EarthFaults(state.circuit, running=False, least=least),
        earth_relays(state.circuit)[0],
    )
    peer = Peer(state, earth=True, least=least)
    compare(state, ours, peer, relays, ohm, slice(1, None), rel=1e-4)


@pytest.mark.parametrize("outage", [None, "R2+R3"])
def test_residual_currents_with_the_positive_sequence_capacitance_that_we_leave_out(outage):
    state = aracati(outage)
    ours, relays = EarthFaults(state.circuit, running=False), earth_relays(state.circuit)[0]
    peer = Peer(state, earth=True, charging=True)
    compare(state, ours, peer, relays, 0, slice(1, None, 4), rel=0.01)


@pytest.mark.parametrize("outage", [None, "R2+R3"])
@pytest.mark.parametrize(("ohm", "running", "least"), [(0, True, False), (5, False, True)])
def test_three_phase_currents_in_every_relay(outage, ohm, running, least):
    state = aracati(outage)
    ours = Faults(state.circuit, running=running, least=least)
    peer = Peer(state, earth=False, running=running, least=least)
    relays = state.circuit.watching
    compare(state, ours, peer, relays, ohm, slice(1, None, 3), rel=1e-6, abs=1e-3)
