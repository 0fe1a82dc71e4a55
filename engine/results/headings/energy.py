"""Headings of the trade-off and energy tables."""

from windrelay.engine.results.headings import Heading

OBJECTIVE = (
    "Total protection time is what the optimiser minimises: all relays' trip times added up, plus "
    "a penalty for time over the limit and, if they count, the backups' times."
)
CLEARING = (
    "Mean clearing time: how long the nearest relay takes to trip, averaged over the faults "
    "studied in normal operation. It is a mean, not a limit: weak faults take longer."
)
ENS = "Energy not supplied (ENS): what the farm cannot deliver in a year because of outages."
HOUSEHOLDS = "That energy, as the number of households that it would supply for one month."
ISOLATED = "Turbines that the outage itself cuts off, whatever the settings."
TRIPPED = "Turbines lost because a relay cannot hold the transferred load, and trips."

HEADINGS = {
    "solution": Heading("Solution"),
    "mark": Heading("Note"),
    "objective_s": Heading("Total time (s)", 4, OBJECTIVE),
    "clearing_ms": Heading("Mean clearing (ms)", 1, CLEARING),
    "gap_pct": Heading("Above best (%)", 2, "At most this far from the best at the same energy."),
    "slowest_relay": Heading("Slowest relay"),
    "slowest_ms": Heading(
        "Slowest close-in (ms)",
        0,
        "The slowest trip on a solid fault at a relay. Weaker faults take longer.",
    ),
    "ens_mwh": Heading("Energy lost (MWh/year)", 1, ENS),
    "households": Heading("Households (one month)", 0, HOUSEHOLDS),
    "saved_mwh": Heading(
        "Saved (MWh/year)", 1, "Against the settings that it is compared with.", figures=3
    ),
    "fastest_mwh": Heading("Fastest loses (MWh/year)", 1, figures=3),
    "scenario": Heading("Outage"),
    "hours_per_year": Heading("Hours per year", 2),
    "isolated_mw": Heading("Isolated (MW)", 1, ISOLATED),
    "tripped_mw": Heading("Tripped (MW)", 1, TRIPPED),
    "isolated_mwh": Heading("Isolated (MWh/year)", 1, ISOLATED, figures=3),
    "tripped_mwh": Heading("Tripped (MWh/year)", 1, TRIPPED, figures=3),
    "tripped_relays": Heading("Relays that trip"),
    "month": Heading("Month"),
    "wind": Heading("Wind"),
    "capacity_factor_pct": Heading("Capacity factor (%)", 1, "Mean output over rated power."),
}
