"""Generate a study's outages from its network and its failure rates."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, islice

from windrelay.engine.errors import StudyError
from windrelay.engine.network.states import State
from windrelay.engine.network.switching import Collector, feeders_out
from windrelay.engine.network.topology import trace
from windrelay.engine.network.transfers import Limits, Transfer, Transfers
from windrelay.engine.study import limits
from windrelay.engine.study.model import GENERATED_GROUPS, Study
from windrelay.engine.study.schema import Scenario

HOURS_PER_YEAR = 8760
_MOST_TRIED = 200
_MOST_EQUALS = 8
Out = frozenset[str]


@dataclass
class _Run:
    """Sections in a row with nothing between them, so that each fails to the same effect."""

    sections: list[str]
    feeder: str | None
    km: float = 0.0


def _runs(collector: Collector) -> list[_Run]:
    """Return every section that carries turbines, in runs, by feeder and then outward."""
    study, normal = collector.study, collector.normal.topology
    length_km = {row.section: row.length_km for row in study.sections}
    heads = {normal.relays[name].branch: name for name in collector.feeders}
    carrying = {
        name: bus for name, bus in normal.buses.items() if bus.branch in collector.normal_mw
    }
    forks = Counter(bus.parent for bus in carrying.values())
    stops = {turbine.bus for turbine in study.turbines}
    stops |= {end for tie in collector.ties for end in study.branch_ends[tie]}
    runs: list[_Run] = []
    reaching: dict[str | None, _Run] = {}
    for name, bus in carrying.items():
        if bus.branch is None or bus.branch not in length_km:
            continue
        plain = bus.parent not in stops and forks[bus.parent] == 1
        plain &= normal.loop_at.get(name) is normal.loop_at.get(bus.parent or "")
        run = reaching.get(bus.parent) if plain and bus.branch not in collector.relay_on else None
        if run is None:
            run = _Run([], next((heads[b] for b in collector.paths[name] if b in heads), None))
            runs.append(run)
        run.sections.append(bus.branch)
        run.km += length_km[bus.branch]
        reaching[name] = run
    for branch, (near, far) in normal.chords.items():
        if branch in length_km and far in carrying and branch not in normal.ties:
            feeder = next((heads[b] for b in collector.paths[near] if b in heads), None)
            runs.append(_Run([branch], feeder, length_km[branch]))
    order = [None, *collector.feeders]
    return sorted((run for run in runs if run.km), key=lambda run: order.index(run.feeder))


def shared_hours(hours: Mapping[str, float], most: int, storm_factor: float) -> dict[Out, float]:
    """Split each feeder's hours among the sets of up to ``most`` feeders, out with no other.

    Independent outages would coincide for the product of their shares of the year; storms multiply
    that by ``storm_factor`` for each feeder after the first. The larger sets' hours come off the
    smaller ones', and are scaled down where they would exceed them.
    """
    alone: dict[Out, float] = {}
    for size in range(most, 0, -1):
        at_least = {}
        for out in combinations(hours, size):
            shares = [hours[name] / HOURS_PER_YEAR for name in out]
            together = math.prod(shares) * storm_factor ** (size - 1)
            at_least[frozenset(out)] = HOURS_PER_YEAR * min(together, *shares)
        parts = {out: [*map(frozenset, combinations(out, size))] for out in alone}
        wanted = _totals(alone, parts)
        for larger, own in alone.items():
            if own:
                alone[larger] *= min(1.0, *(at_least[p] / wanted[p] for p in parts[larger]))
        taken = _totals(alone, parts)
        alone |= {out: max(own - taken[out], 0.0) for out, own in at_least.items()}
    return alone


def _totals(hours: Mapping[Out, float], parts: Mapping[Out, list[Out]]) -> dict[Out, float]:
    totals: dict[Out, float] = defaultdict(float)
    for out, own in hours.items():
        for part in parts[out]:
            totals[part] += own
    return totals


def firm_limits(collector: Collector) -> Limits:
    """Keep within ratings, and keep every relay in its place.

    Two relays cannot back each other up both ways, so where margins must hold in outages no relay
    moves to another string. Elsewhere one may, with no more than the load that it holds anyway.
    """
    may_move = not collector.study.options.coordinate_in_scenarios
    return Limits(
        collector.firm_mw,
        moved_mw={
            place.branch: may_move * collector.normal_mw.get(place.branch, 0.0)
            for place in collector.normal.topology.relays.values()
        },
    )


def restored(
    collector: Collector, outage: Scenario, within: Limits, dead: Collection[str] = ()
) -> Scenario:
    """Add the transfers that recover most, in the fewest operations, at the lowest loading."""

    def fits(transfer: Transfer) -> bool:
        sure = all(
            mw <= max(collector.rated_mw[branch][0], collector.normal_mw.get(branch, 0.0) + 1e-9)
            for branch, mw in transfer.raised_mw.items()
        )
        return sure or not collector.new_overloads(collector.state(transfer.scenario))

    def rank(transfer: Transfer) -> tuple[float, int]:
        return transfer.loss, len(transfer.scenario.open) + len(transfer.scenario.close)

    def loadings(transfer: Transfer) -> list[float]:
        each = (mw / collector.rated_mw[b][0] for b, mw in transfer.raised_mw.items())
        return sorted(each, reverse=True)

    transfers = Transfers(collector, outage, dead)
    for group in transfers.groups():
        ranked = islice(transfers.after(outage).ranked(within, group), _MOST_TRIED)
        if best := next(filter(fits, ranked), None):
            equals = [best, *(t for t in islice(ranked, _MOST_EQUALS) if rank(t) <= rank(best))]
            in_order = sorted(equals, key=lambda t: (rank(t), loadings(t)))
            outage = next(t for t in in_order if t is best or fits(t)).scenario
    return outage


def _failures(
    collector: Collector, most_feeders: int, given: Sequence[Scenario]
) -> Iterator[tuple[str, int, float, tuple[str, ...]]]:
    """Yield each outage's name, its number of faults, its hours and what it cuts out."""
    study, options, normal = collector.study, collector.study.options, collector.normal.topology
    runs, per_km = _runs(collector), options.failures_per_km_year * options.repair_hours
    km = {name: sum(run.km for run in runs if run.feeder == name) for name in collector.feeders}
    total = len(runs) + sum(math.comb(len(km), size) for size in range(2, most_feeders + 1))
    if total > limits.SCENARIOS:
        remedy = "Take fewer at once." if most_feeders > 1 else "List the outages that matter."
        raise StudyError(
            f"That makes {total:,} outages; the limit is {limits.SCENARIOS:,}. {remedy}"
        )
    whole = {name: min(per_km * length, HOURS_PER_YEAR) for name, length in km.items()}
    hours = shared_hours(whole, most_feeders, options.storm_factor)
    listed = [feeders_out(study, normal, collector.feeders.values(), row) for row in given]
    opened = (study.open_branches(row) - collector.ties for row in given)
    listed_sections = {next(iter(branches)) for branches in opened if len(branches) == 1}
    for run in runs:
        if {run.feeder} in listed or listed_sections.intersection(run.sections):
            continue
        name, own = run.sections[0], min(per_km * run.km, HOURS_PER_YEAR)
        if run.feeder:
            own = hours[frozenset([run.feeder])] * run.km / km[run.feeder]
        if run.feeder and normal.relays[run.feeder].branch == name:
            name = run.feeder
        yield name, 1, own, (name, *run.sections[1:])
    for size in range(2, most_feeders + 1):
        for out in combinations(km, size):
            if frozenset(out) not in listed:
                yield "+".join(out), size, hours[frozenset(out)], out


def generate_outages(
    study: Study,
    most_feeders: int,
    progress: Callable[[float, str], None] | None = None,
    given: Sequence[Scenario] = (),
) -> tuple[Scenario, ...]:
    """Return each section's failure, and those of up to so many feeders, but for the ``given``.

    A failed section is cut out at both ends. Where several feeders fail, each does at its head.
    """
    collector = Collector(State(study, None, trace(study)))
    failures, within = list(_failures(collector, most_feeders, given)), firm_limits(collector)
    found, taken = [], {row.scenario for row in given}
    for number, (wanted, size, hours, opened) in enumerate(failures):
        if progress:
            progress(number / len(failures), f"outage {number + 1} of {len(failures)}")
        name = wanted[:200] if wanted[:200] not in taken else f"{wanted[:190]} ({number + 1})"
        taken.add(name)
        outage = Scenario(
            scenario=name,
            group=GENERATED_GROUPS[size - 1],
            hours_per_year=float(f"{hours:.7g}"),
            open=opened,
            generated=True,
        )
        found.append(restored(collector, outage, within))
    return tuple(found)


def with_outages(study: Study) -> Study:
    """Return the study, with generated outages if it lists none."""
    if not study.generates_outages:
        return study
    return study.replace(scenarios=generate_outages(study, study.options.generate_outages))


def why_no_outages(study: Study) -> str | None:
    """Say why no outage is studied, and so no energy is lost; None if some are, or will be."""
    groups = study.options.scenario_groups
    if study.studied_scenarios:
        return None
    if study.groups and groups is not None and not set(groups) & set(study.groups):
        why = f"scenario_groups names none of its groups, which are: {', '.join(study.groups)}"
    elif not study.has_network:
        why = "the study has only fault currents. Add its network, turbines and wind"
    elif not study.turbines:
        why = "the study has no turbines. Add a turbines table"
    elif not study.options.generate_outages:
        why = "none is listed, and generate_outages is 0. Set it to 1, or add a scenarios table"
    elif not study.has_wind:
        why = "the study gives no wind. Set capacity_factor, or add a capacity_factors table"
    elif not _runs(Collector(State(study, None, trace(study)))):
        why = "no cable section carries a turbine's output. List outages in a scenarios table"
    else:
        return None
    return f"No outage is studied, so no energy is counted as lost: {why}."
