"""Our currents against pandapower's. It pins an older pandas, so CI runs this apart."""

import math

import pandapower as pp
import pytest
from pandapower.shortcircuit import calc_sc

from windrelay.engine import load_study
from windrelay.engine.network.states import states_of

STUDY = load_study("aracati", {"fault_position": 1})
STATES = {state.name: state for state in states_of(STUDY)}


def network(state, short_circuit):
    net, opened = pp.create_empty_network(), STUDY.open_branches(state.scenario)
    bus = {name: pp.create_bus(net, at.kv, name=name) for name, at in state.topology.buses.items()}
    (grid,), (main,), (cable,) = STUDY.grids, STUDY.transformers, STUDY.cables

    def source(at, mva, r_over_x, voltage_pu=1.0):
        levels = {"s_sc_max_mva": mva, "s_sc_min_mva": mva, "rx_max": r_over_x, "rx_min": r_over_x}
        return pp.create_ext_grid(net, at, voltage_pu, **levels)

    if short_circuit:
        source(bus[grid.bus], grid.fault_mva, grid.r_over_x)
    else:  # pandapower holds its slack at the set voltage; ours is behind the grid's impedance.
        slack, x_pu = pp.create_bus(net, grid.kv), 1 / math.hypot(1, grid.r_over_x)
        source(slack, grid.fault_mva, grid.r_over_x, grid.voltage_pu)
        pp.create_impedance(net, slack, bus[grid.bus], grid.r_over_x * x_pu, x_pu, grid.fault_mva)
    resistance_pct = main.impedance_pct * main.r_over_x / math.hypot(1, main.r_over_x)
    pp.create_transformer_from_parameters(
        net,
        bus[main.hv_bus],
        bus[main.lv_bus],
        main.rated_mva,
        main.hv_kv,
        main.lv_kv,
        resistance_pct,
        main.impedance_pct,
        0,
        0,
    )
    for row in STUDY.sections:
        if row.section not in opened and row.from_bus in bus:
            pp.create_line_from_parameters(
                net,
                bus[row.from_bus],
                bus[row.to_bus],
                row.length_km,
                cable.r_ohm_per_km,
                cable.x_ohm_per_km,
                0,
                0.53,
                name=row.section,
                endtemp_degree=20,
            )
    for turbine in (turbine for turbine in STUDY.turbines if turbine.bus in bus):
        if short_circuit:
            source(bus[turbine.bus], turbine.rated_mw * turbine.fault_current_pu, 0)
        else:
            pp.create_sgen(net, bus[turbine.bus], turbine.rated_mw)
    return net, bus


def through_a(net, name, lines, transformers):
    """Return the current through a relay, given the result columns of lines and transformers."""
    relay = next(relay for relay in STUDY.relays if relay.relay == name)
    if relay.branch == "TR1":
        return 1e3 * transformers["hv" if relay.bus == "B1" else "lv"].iloc[0]
    return 1e3 * lines[net.line.name == relay.branch].iloc[0]


@pytest.mark.parametrize("name", [None, "R2+R3"])
def test_load_currents(name):
    net, _ = network(STATES[name], short_circuit=False)
    pp.runpp(net, numba=False)
    sides = {side: net.res_trafo[f"i_{side}_ka"] for side in ("hv", "lv")}
    theirs = {
        relay: through_a(net, relay, net.res_line.i_ka, sides)
        for relay in STATES[name].relay_load_a
    }
    assert STATES[name].relay_load_a == pytest.approx(theirs, rel=1e-6)


@pytest.mark.parametrize("name", [None, "R2+R3"])
def test_fault_currents_without_the_iec_corrections(name):
    """The minimum case has c = 1 and no transformer factor; 20 °C leaves resistance alone."""
    state = STATES[name]
    net, bus = network(state, short_circuit=True)
    for fault in (fault for fault in state.faults if fault.backup):
        at = bus[state.topology.relays[fault.primary].far_bus]
        calc_sc(net, bus=at, case="min", r_fault_ohm=fault.impedance_ohm, branch_results=True)
        sides = {side: net.res_trafo_sc[f"ikss_{side}_ka"] for side in ("hv", "lv")}
        theirs = [
            through_a(net, relay, net.res_line_sc.ikss_ka, sides)
            for relay in (fault.primary, fault.backup)
        ]
        assert [fault.primary_current_a, fault.backup_current_a] == pytest.approx(theirs, rel=1e-6)


def test_the_maximum_case_differs_by_its_voltage_and_transformer_factors():
    net, bus = network(STATES[None], short_circuit=True)
    calc_sc(net, bus=bus["B2"], case="max", branch_results=True)
    grid_ohm = 34.5**2 / 920.2 * complex(0.07, 1) / math.hypot(0.07, 1)
    per_unit = 0.1372 * complex(0.12, 1) / math.hypot(0.12, 1)
    k_t = 0.95 * 1.1 / (1 + 0.6 * per_unit.imag)
    own_ohm = per_unit * 34.5**2 / 100
    factor = 1.1 * abs(grid_ohm + own_ohm) / abs(1.1 * grid_ohm + k_t * own_ohm)
    ours_a = next(
        fault.primary_current_a for fault in STATES[None].faults if fault.fault == "R1B/0"
    )
    assert 1e3 * net.res_trafo_sc.ikss_lv_ka.iloc[0] == pytest.approx(factor * ours_a, rel=1e-6)
    assert factor == pytest.approx(1.073, abs=1e-3)


def test_a_network_saved_by_pandapower_is_imported(tmp_path):
    net, _ = network(STATES[None], short_circuit=False)
    net.ext_grid.loc[0, "bus"] = 0
    pp.to_json(net, str(tmp_path / "net.json"))
    imported = states_of(load_study(tmp_path / "net.json"))[0]
    assert imported.branch_load_a["S2-3", "B2"] == pytest.approx(STATES[None].relay_load_a["R2"])
