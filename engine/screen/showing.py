"""Figures, sentences, tables and drawings."""

from windrelay.engine.drawing.diagram import Diagram, Point, diagram_of
from windrelay.engine.drawing.looks import (
    BLUE,
    GREEN,
    GREY,
    LOOKS,
    ORANGE,
    PURPLE,
    RED,
    SERIES,
    colour_of,
)
from windrelay.engine.drawing.time_current import Plot, log_ticks, time_current_plot
from windrelay.engine.phrasing import rounding
from windrelay.engine.phrasing.columns import HEADINGS, UNCAPPED, as_text, heading_of
from windrelay.engine.phrasing.faults import fault_in_words, with_faults_in_words
from windrelay.engine.phrasing.rounding import ms, mwh, roughly
from windrelay.engine.results import advice, scope
from windrelay.engine.results.advice import FASTEST
from windrelay.engine.results.baseline import Baseline, baseline_of
from windrelay.engine.results.energy import Effects, EnergyTables, Fate, effects_of, generated_note
from windrelay.engine.results.scope import not_covered
from windrelay.engine.results.speed import CLEARING, Speed, speed_of
from windrelay.engine.results.summary import Figure, Price, Summary
from windrelay.engine.tables import device_sheets, paths, relay_tables
from windrelay.engine.tables.audit_tables import (
    checklist_table,
    counted,
    findings_table,
    grouped,
    verdict,
    worded,
)
from windrelay.engine.tables.bounds import BOUNDS_MEANING, bounds_table
from windrelay.engine.tables.relay_tables import (
    HOLDS,
    curves_used,
    for_reading,
    group_notes,
    in_words,
    settings_table,
    state_names,
)
from windrelay.engine.tables.stages import EARTH, PHASE, stages_of

__all__ = [
    "BLUE",
    "BOUNDS_MEANING",
    "CLEARING",
    "EARTH",
    "FASTEST",
    "GREEN",
    "GREY",
    "HEADINGS",
    "HOLDS",
    "LOOKS",
    "ORANGE",
    "PHASE",
    "PURPLE",
    "RED",
    "SERIES",
    "UNCAPPED",
    "Baseline",
    "Diagram",
    "Effects",
    "EnergyTables",
    "Fate",
    "Figure",
    "Plot",
    "Point",
    "Price",
    "Speed",
    "Summary",
    "advice",
    "as_text",
    "baseline_of",
    "bounds_table",
    "checklist_table",
    "colour_of",
    "counted",
    "curves_used",
    "device_sheets",
    "diagram_of",
    "effects_of",
    "fault_in_words",
    "findings_table",
    "for_reading",
    "generated_note",
    "group_notes",
    "grouped",
    "heading_of",
    "in_words",
    "log_ticks",
    "ms",
    "mwh",
    "not_covered",
    "paths",
    "relay_tables",
    "roughly",
    "rounding",
    "scope",
    "settings_table",
    "speed_of",
    "stages_of",
    "state_names",
    "time_current_plot",
    "verdict",
    "with_faults_in_words",
    "worded",
]
