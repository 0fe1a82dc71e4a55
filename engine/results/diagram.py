"""Where everything goes on the one-line diagram: the grid at the left, a row for each string."""

from collections import defaultdict
from dataclasses import dataclass

from windrelay.engine.network.topology import trace
from windrelay.engine.study.model import Study
from windrelay.engine.study.schema import Scenario

Point = tuple[float, float]
_TRANSFORMER_SPAN, _FEEDER_SPAN = 2.2, 1.3
"""The widths of a transformer and of a section that leaves a busbar; other sections take 1."""


@dataclass(frozen=True)
class Diagram:
    """Positions, with y counting rows downward."""

    buses: dict[str, Point]
    routes: dict[str, list[Point]]
    """The corners of each branch."""
    middles: dict[str, Point]
    relays: dict[str, Point]
    turbines: dict[str, Point]
    width: float
    rows: int


def diagram_of(study: Study) -> Diagram:
    """Lay out a network in its normal topology; what is normally dead hangs from its tie."""
    tree = dict(trace(study).buses)
    ties = tuple(study.open_branches(None))
    closed = Scenario(scenario="all", group="all", hours_per_year=0, close=ties)
    tree = {**trace(study, closed).buses, **tree}
    children = defaultdict(list)
    for name, bus in tree.items():
        children[bus.parent].append(name)
    hosts = defaultdict(list)
    for turbine in study.turbines:
        hosts[turbine.bus].append(turbine.turbine)
    transformers = {row.transformer for row in study.transformers}

    x: dict[str, float] = {}
    order, stack = [], children[None][::-1]
    while stack:
        order.append(name := stack.pop())
        parent = tree[name].parent
        span = 1.0 if parent in hosts else _FEEDER_SPAN
        span = _TRANSFORMER_SPAN if tree[name].branch in transformers else span
        crowd = max(len(hosts.get(parent or "", ())) - 1, 0)
        x[name] = 0.0 if parent is None else x[parent] + span + crowd
        stack += children[name][::-1]
    y = {name: float(row) for row, name in enumerate(n for n in order if not children[n])}
    rows = len(y)
    for name in reversed(order):
        if below := [y[child] for child in children[name]]:
            y[name] = below[0] if name in hosts else (below[0] + below[-1]) / 2
    buses = {name: (x[name], y[name]) for name in order}

    routes, ends = {}, {}
    for name, bus in tree.items():
        if bus.parent is not None and bus.branch is not None:
            start = x[bus.parent] + max(len(hosts.get(bus.parent, ())) - 1, 0)
            routes[bus.branch] = [buses[bus.parent], (x[bus.parent], y[name]), buses[name]]
            ends[bus.branch, bus.parent] = (start + 0.5, y[name])
            ends[bus.branch, name] = (x[name] - 0.4, y[name])
    middles = {name: ((r[1][0] + r[2][0]) / 2, r[2][1]) for name, r in routes.items()}
    turbines = {
        turbine: (x[bus] + place, y[bus])
        for bus, names in hosts.items()
        for place, turbine in enumerate(names)
    }
    taken = [(px, py, py) for px, py in (*buses.values(), *turbines.values())]
    others = [(n, e) for n, e in study.branch_ends.items() if n not in routes and set(e) <= set(x)]
    for name, pair in sorted(others, key=lambda item: abs(y[item[1][0]] - y[item[1][1]])):
        top, bottom = sorted(pair, key=y.__getitem__)
        y_top, y_bottom = y[top] + 0.25, y[bottom] - 0.25
        beside = [px for px, low, high in taken if low <= y_bottom and high >= y_top]
        lane = max(x[top] + 0.2, x[bottom] + 0.2, *beside) + 0.45
        taken.append((lane, y_top, y_bottom))
        ends[name, top], ends[name, bottom] = (x[top] + 0.45, y_top), (x[bottom] + 0.45, y_bottom)
        corners = [
            (x[top] + 0.3, y_top),
            (lane, y_top),
            (lane, y_bottom),
            (x[bottom] + 0.3, y_bottom),
        ]
        routes[name] = [buses[top], *corners, buses[bottom]]
        middles[name] = (lane, (y_top + y_bottom) / 2)
    places = ((r.relay, ends.get((r.branch or "", r.bus or ""))) for r in study.relays)
    relays = {name: point for name, point in places if point}
    return Diagram(buses, routes, middles, relays, turbines, max(px for px, _, _ in taken), rows)
