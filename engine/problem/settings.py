"""The times that a set of settings gives."""

from collections.abc import Sequence

import numpy as np

from windrelay.engine.arrays import Floats, Ints
from windrelay.engine.curves import alpha_of, trip_time_s, unit_time_s
from windrelay.engine.problem.model import Devices, Pairs
from windrelay.engine.study.setting import Setting


class SetRelays:
    """Every relay of a study with its setting dialled in."""

    def __init__(self, devices: Devices, settings: Sequence[Setting]) -> None:
        by_name = {setting.relay: setting for setting in settings}
        self.settings = tuple(by_name[name] for name in devices.names)
        self._devices = devices
        values = [(s.tms, s.mc, alpha_of(s.curve), s.beta, s.gamma) for s in self.settings]
        self._tms, mc, *self._curve = np.array(values).T
        self.pickup_a: Floats = mc * devices.ct_ratio

    def time_s(self, relay: Ints | int, current_a: Floats) -> Floats:
        """Return when these relays trip at these currents; infinity means never."""
        alpha, beta, gamma = (constant[relay] for constant in self._curve)
        saturation = self._devices.saturation[relay]
        unit_s = unit_time_s(current_a, self.pickup_a[relay], alpha, beta, gamma, saturation)
        return trip_time_s(unit_s, self._tms[relay], self._devices.min_time_s[relay])

    def pair_times_s(self, pairs: Pairs) -> tuple[Floats, Floats]:
        """Return each row's primary and backup time; the latter is NaN without a backup."""
        return self.time_s(pairs.primary, pairs.primary_a), self.time_s(
            pairs.backup, pairs.backup_a
        )
