"""Load currents with every live turbine at full output."""

from power_grid_model.errors import PowerGridError

from windrelay.engine.errors import StudyError
from windrelay.engine.network.grid_model import GridModel
from windrelay.engine.network.topology import Topology
from windrelay.engine.study.model import Study


def load_currents_a(study: Study, topology: Topology, state: str) -> dict[tuple[str, str], float]:
    """Return the current at each end of each live branch, by branch and bus."""
    model = GridModel(study, topology)
    model.add_turbines_as_generators()
    try:
        result = model.build().calculate_power_flow()
    except PowerGridError:
        raise StudyError(
            f"The load flow has no solution in {state}: the network cannot carry the turbines' "
            "power. Check the units of rated_mw, length_km, rated_mva and fault_mva."
        ) from None
    return {
        end: float(result[component][f"i_{side}"][row])
        for end, (component, row, side) in model.terminal.items()
    }
