"""The audit's rules, and the data that each needs."""

from collections.abc import Iterator

from windrelay.engine.problem.evaluate import Finding
from windrelay.engine.problem.model import Problem

RULES = {
    "margin": "Margin between primary and backup",
    "no_pickup": "Pickup on faults",
    "sensitivity": "Sensitivity to bolted faults",
    "range": "Device range and steps",
    "normal_load": "Normal load",
    "hard_time_limit": "Hard time limit",
    "outage_margin": "Margins during outages",
    "transferred_load": "Transferred load",
    "overload": "Cable and transformer loading",
    "soft_time_limit": "Desired time limit",
    "left_out": "Faults that no setting can see",
    "reach": "Reach to the end of the zone",
    "sympathetic_trip": "Sympathetic trips",
    "cable_withstand": "Cable withstand",
    "through_fault": "Transformer through-fault",
    "inrush": "Transformer inrush",
}
_NEED_NETWORK = ("normal_load", "overload", "reach", "sympathetic_trip", "cable_withstand")


def not_checked(rule: str, why: str, remedy: str) -> Finding:
    """Return the finding of a check that could not be made."""
    return Finding(
        rule, "not checked", None, None, f"{RULES[rule]}: not checked, as {why}.", remedy
    )


def missing_data(problem: Problem) -> Iterator[Finding]:
    """Yield a finding for each rule whose data the study lacks."""
    study = problem.study
    hard = [not relay.may_exceed_t_max for relay in study.relays]
    lacks = (
        (
            not study.has_network,
            _NEED_NETWORK,
            "the study has no network",
            "Add the network tables.",
        ),
        (
            not problem.outages.names,
            ("outage_margin", "transferred_load"),
            "no outage is studied",
            "Add a network, its wind and its scenarios.",
        ),
        (
            not study.transformers,
            ("through_fault", "inrush"),
            "the study lists no transformer",
            "Add the transformers table.",
        ),
        (study.options.t_max_s is None, ("soft_time_limit",), "no limit is set", "Set t_max_s."),
        (
            study.options.t_max_s is None or not any(hard),
            ("hard_time_limit",),
            "no relay has one",
            "Set t_max_s, and may_exceed_t_max to no.",
        ),
        (
            not problem.pairs.backed.any(),
            ("margin",),
            "no relay has a backup that sees its faults",
            "Add the relays toward the grid.",
        ),
    )
    for lacking, rules, why, remedy in lacks:
        if lacking:
            yield from (not_checked(rule, why, remedy) for rule in rules)
