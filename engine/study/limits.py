"""Sizes beyond which a study is refused. Each is far above any real farm's."""

FILE_BYTES = 100_000_000
TABLE_ROWS = 100_000
RELAYS = 2_000
SCENARIOS = 2_000
MC_STEPS = 20_000
TMS_STEPS = 200_000
FAULT_IMPEDANCES = 50
