"""A network with paths in parallel, seen as trees.

A *route* feeds each busbar through one of its paths, so that every relay has one backup again. The
other paths are either still in service, sharing the current, or out. What holds on every route
holds for every backup, and with any one path alone.
"""

from collections.abc import Iterator
from itertools import product

from windrelay.engine.network.topology import Topology, lay_out
from windrelay.engine.study.loops import Loop
from windrelay.engine.study.model import Study


def routes(study: Study, topology: Topology) -> Iterator[tuple[Topology, tuple[str, ...]]]:
    """Yield each route, with a branch of each path that is out. A radial network has none."""
    choices = [list(_choices(level)) for level in _levels(study, topology) if level]
    for picks in product(*choices) if choices else ():
        chosen, out = (frozenset().union(*(pick[k] for pick in picks)) for k in (0, 1))
        firsts = (
            next(name for name in loop.branches if name in path.branches)
            for loop in topology.loops
            for path in loop.paths
            if path.branches <= out
        )
        route = lay_out(study, topology.scenario, topology.normal or topology, chosen, out)
        yield route, tuple(firsts)


def _levels(study: Study, topology: Topology) -> tuple[list[Loop], list[Loop]]:
    """Sort the loops that can be parted, so that none is in the same list as the next one in."""
    parted = {relay.branch for relay in study.relays} | {t.transformer for t in study.transformers}
    levels: tuple[list[Loop], list[Loop]] = ([], [])
    depth: dict[Loop, int] = {}
    for loop in (loop for loop in topology.loops if not parted.isdisjoint(loop.branches)):
        bus = loop.root
        while bus is not None and topology.loop_at.get(bus) not in depth:
            bus = topology.buses[bus].parent
        depth[loop] = 0 if bus is None else depth[topology.loop_at[bus]] + 1
        levels[depth[loop] % 2].append(loop)
    return levels


def _choices(loops: list[Loop]) -> Iterator[tuple[frozenset[str], frozenset[str]]]:
    """Yield the branches chosen and those out, taking the first path of each loop, and so on."""
    every = frozenset(name for loop in loops for path in loop.paths for name in path.branches)
    for k in range(max(len(loop.paths) for loop in loops)):
        chosen = frozenset().union(*(loop.paths[k % len(loop.paths)].branches for loop in loops))
        yield chosen, frozenset()
        yield chosen, every - chosen
