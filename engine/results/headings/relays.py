"""Headings of the tables about relays, audits and decisions."""

from windrelay.engine.results.headings import Heading

MARGIN = (
    "How long the backup waits after the primary should have tripped. It must be at least the "
    "coordination time interval (CTI), or both may trip."
)

HEADINGS = {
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
    "item": Heading("Item"),
    "first": Heading("First"),
    "second": Heading("Second"),
}
