"""How each result column is headed, rounded and explained, on screen and on paper alike."""

import math
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Heading:
    """A column's label with its unit, its decimals if it holds numbers, and its meaning."""

    label: str
    decimals: int | None = None
    help: str | None = None


OBJECTIVE = (
    "Total protection time is what the optimiser minimises: all relays' trip times added up, plus "
    "a penalty for time over the limit and, if they count, the backups' times."
)
ENS = "Energy not supplied (ENS): what the farm cannot deliver in a year because of outages."
HOUSEHOLDS = "That energy, as the number of households that it would supply for one month."
MARGIN = (
    "How long the backup waits after the primary should have tripped. It must be at least the "
    "coordination time interval (CTI), or both may trip."
)
ISOLATED = "Turbines that the outage itself cuts off, whatever the settings."
TRIPPED = "Turbines lost because a relay cannot hold the transferred load, and trips."
UNCAPPED = (
    "An upper estimate: every relay that cannot hold full output trips at once, and its turbines "
    "stay off until the outage ends."
)

HEADINGS = {
    "solution": Heading("Solution"),
    "mark": Heading("Note"),
    "objective_s": Heading("Total time (s)", 4, OBJECTIVE),
    "gap_pct": Heading("Above best (%)", 2, "At most this far from the best at the same energy."),
    "slowest_relay": Heading("Slowest relay"),
    "slowest_ms": Heading("Slowest trip (ms)", 0, "The longest any relay takes on its own fault."),
    "ens_mwh": Heading("Energy lost (MWh/year)", 1, ENS),
    "households": Heading("Households (one month)", 0, HOUSEHOLDS),
    "saved_mwh": Heading("Saved (MWh/year)", 1, "Against the fastest solution."),
    "fastest_mwh": Heading("Fastest loses (MWh/year)", 1),
    "relay": Heading("Relay"),
    "curve": Heading("Curve", None, "The shape of trip time against current."),
    "tms": Heading("TMS", 3, "Time multiplier: it stretches the whole curve. Higher is slower."),
    "mc": Heading("MC", 3, "Pickup multiplier: the pickup over the CT's primary rating."),
    "beta": Heading("β", 2, "The curve's scale constant."),
    "gamma": Heading("γ", 2, "The curve's exponent."),
    "pickup_a": Heading("Pickup (A)", 0, "The relay starts timing above this primary current."),
    "time_ms": Heading("Trip time (ms)", 0, "For a solid fault in the relay's own zone."),
    "excess_ms": Heading("Over limit (ms)", 0, "How far the trip time passes the desired limit."),
    "change": Heading("Differs from fastest"),
    "visit": Heading("Change to make"),
    "scenario": Heading("Outage"),
    "state": Heading("Network state"),
    "group": Heading("Group"),
    "fault": Heading("Fault"),
    "impedance_ohm": Heading("Fault resistance (Ω)", 2),
    "primary": Heading("Primary", None, "The relay nearest the fault, which should trip first."),
    "backup": Heading("Backup", None, "The next relay toward the grid."),
    "primary_a": Heading("Primary current (A)", 0),
    "backup_a": Heading("Backup current (A)", 0),
    "primary_ms": Heading("Primary time (ms)", 0),
    "backup_ms": Heading("Backup time (ms)", 0),
    "margin_ms": Heading("Margin (ms)", 1, MARGIN),
    "status": Heading("Status"),
    "enforced": Heading("Enforced", None, "Whether the optimiser had to meet this margin."),
    "role": Heading("Role"),
    "current_a": Heading("Current (A)", 0),
    "lowest_pickup_a": Heading("Lowest pickup (A)", 0, "The lowest that holds its normal load."),
    "hours_per_year": Heading("Hours per year", 2),
    "isolated_mw": Heading("Isolated (MW)", 1, ISOLATED),
    "tripped_mw": Heading("Tripped (MW)", 1, TRIPPED),
    "isolated_mwh": Heading("Isolated (MWh/year)", 1, ISOLATED),
    "tripped_mwh": Heading("Tripped (MWh/year)", 1, TRIPPED),
    "tripped_relays": Heading("Relays that trip"),
    "severity": Heading("Severity"),
    "check": Heading("Check"),
    "message": Heading("Finding"),
    "remedy": Heading("Remedy"),
    "model": Heading("Device"),
    "parameter": Heading("Parameter"),
    "entry": Heading("Value"),
    "unit": Heading("Unit"),
    "action": Heading("What it does"),
    "at_ms": Heading("At (ms)", 0),
    "turbines_lost": Heading("Turbines lost", 0),
    "lost_mw": Heading("Lost (MW)", 1),
    "feeder": Heading("Feeder"),
    "job": Heading("Job"),
    "start": Heading("First day"),
    "end": Heading("Last day"),
    "days": Heading("Days", 0),
    "lost_mwh": Heading("Energy lost (MWh)", 1),
    "lowest_mwh": Heading("Calmest year (MWh)", 1),
    "highest_mwh": Heading("Windiest year (MWh)", 1),
    "uncapped_job_mwh": Heading("If nobody caps, at most (MWh)", 1, UNCAPPED),
    "money": Heading("Value", 0, "The lost energy at your price."),
    "item": Heading("Item"),
    "first": Heading("First"),
    "second": Heading("Second"),
    "case": Heading("Case"),
    "summary": Heading("Options"),
    "primary_sum_s": Heading("Primaries (s)", 3, "All primaries' trip times added up."),
    "backup_sum_s": Heading("Backups (s)", 3, "The backups' times added up, over every pair."),
    "method": Heading("Method"),
    "feasible_runs": Heading("Feasible runs", 0),
    "best_s": Heading("Best (s)", 4),
    "q1_s": Heading("25% (s)", 4),
    "median_s": Heading("Median (s)", 4),
    "q3_s": Heading("75% (s)", 4),
    "worst_s": Heading("Worst (s)", 4),
    "mean_s": Heading("Mean (s)", 4),
    "deviation_s": Heading("Deviation (s)", 4),
    "mean_gap_pct": Heading("Mean above best (%)", 2),
    "reached_runs": Heading("Runs at target", 0),
    "evaluations_to_target": Heading("Evaluations (median)", 0, "Until the target was reached."),
    "p_value": Heading("p", 4, "Under 0.05, its mean differs from that of DE-LP-DFS."),
    "run_time_s": Heading("Run time (s)", 2),
    "hypervolume_pct": Heading(
        "Hypervolume (%)", 1, "The share of the best front's area that it covers."
    ),
    "month": Heading("Month"),
    "wind": Heading("Wind"),
    "capacity_factor_pct": Heading("Capacity factor (%)", 1, "Mean output over rated power."),
}


def heading_of(column: str, currency: str = "") -> Heading:
    """Return a column's heading; money takes the user's currency as its unit."""
    heading = HEADINGS[column]
    return (
        replace(heading, label=f"{heading.label} ({currency})")
        if column == "money" and currency
        else heading
    )


def as_text(column: str, value: object) -> str:
    """Write a value as its column shows it."""
    decimals = HEADINGS[column].decimals
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if decimals is None or not isinstance(value, int | float):
        return str(value)
    return "never" if math.isinf(value) else f"{round(value, decimals) + 0:,.{decimals}f}"
