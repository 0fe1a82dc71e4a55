"""Backups grouped into tiers that can be set together, from the leaves up."""

from dataclasses import dataclass

import numpy as np

from windrelay.engine.arrays import Floats, Ints
from windrelay.engine.curves import trip_time_s
from windrelay.engine.problem.model import TIME_TOLERANCE_S, Devices
from windrelay.engine.search.layout import Layout

SLACK_S = TIME_TOLERANCE_S / 10
"""Searches grant less rounding error than the evaluator does, so that it accepts their answers."""


class Tier:
    """Some backup relays, with their points and links. Columns broadcast over a population."""

    def __init__(self, layout: Layout, devices: Devices, relays: Ints, looped: bool) -> None:
        self.relays = relays
        self.looped = looped
        """Its relays back one another up, so one pass does not settle it."""
        self.tms_min: Floats = devices.tms_min[relays, None]
        self.tms_max: Floats = devices.tms_max[relays, None]
        self.tms_step: Floats = devices.tms_step[relays, None]

        links = np.flatnonzero(np.isin(layout.relay[layout.backup_point], relays))
        self.primary_point: Ints = layout.primary_point[links]
        self.backup_point: Ints = layout.backup_point[links]
        self.primary: Ints = layout.relay[self.primary_point]
        self.backup: Ints = layout.relay[self.backup_point]
        self.backup_a: Floats = layout.current_a[self.backup_point, None]
        self._link_starts = np.searchsorted(self.backup, relays)
        self._primary_min_s = devices.min_time_s[self.primary, None]
        self._backup_min_s = devices.min_time_s[self.backup, None]
        self._may_wait_anyway = bool((self._backup_min_s >= layout.cti_s - SLACK_S).any())
        self._cti_s = layout.cti_s

        self.points: Ints = np.flatnonzero(np.isin(layout.relay, relays))
        self.point_relay: Ints = layout.relay[self.points]
        self.point_member: Ints = np.searchsorted(relays, self.point_relay)
        self.membership: Floats = (self.point_relay == relays[:, None]).astype(float)

    def needed_time_s(self, unit_s: Floats, tms: Floats) -> Floats:
        """Return how slow each link's backup curve must be; 0 if its minimum time is enough."""
        primary_s = trip_time_s(unit_s[self.primary_point], tms[self.primary], self._primary_min_s)
        needed_s = primary_s + (self._cti_s - SLACK_S / 2)
        return np.where(needed_s > self._backup_min_s, needed_s, 0.0) if self._may_wait_anyway else needed_s

    def largest(self, per_link: Floats) -> Floats:
        """Return each relay's largest value over its links."""
        return np.maximum.reduceat(per_link, self._link_starts)


def tiers_of(layout: Layout, devices: Devices) -> list[Tier]:
    """Return the tiers in the order in which to set them."""
    layers, looped = layout.layers(len(devices.names))
    tiers = [Tier(layout, devices, relays, False) for relays in layers[1:]]
    return [*tiers, Tier(layout, devices, looped, True)] if len(looped) else tiers


@dataclass(frozen=True, eq=False)
class TmsSteps:
    """Rounding onto the TMS steps of some relays; continuous ones pass through."""

    lowest: Floats
    step: Floats

    def _snap(self, tms: Floats, rounding: np.ufunc) -> Floats:
        stepped = self.step > 0
        steps = rounding((tms - self.lowest) / np.where(stepped, self.step, 1.0))
        return np.asarray(np.where(stepped, self.lowest + self.step * steps, tms))

    def nearest(self, tms: Floats) -> Floats:
        """Round to the nearest step."""
        return self._snap(tms, np.rint)

    def up(self, tms: Floats) -> Floats:
        """Round up to a step."""
        return self._snap(tms, np.ceil)
