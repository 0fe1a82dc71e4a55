"""Reading, changing and writing studies."""

from windrelay.engine.curves import CURVE_CODES, CUSTOM, CUSTOM_STEP, STANDARD_CURVES
from windrelay.engine.environment import (
    OWN_ADDRESSES,
    PASSWORD_VARIABLE,
    STUDY_VARIABLE,
    USERS_VARIABLE,
)
from windrelay.engine.files import csv_text
from windrelay.engine.formats.archives import pack
from windrelay.engine.formats.frames import frame_of, is_numeric, sheet_of
from windrelay.engine.formats.mapping import IGNORE, mapping_text
from windrelay.engine.formats.questions import (
    Heading,
    Question,
    choices_for,
    headings_of,
    questions_about,
)
from windrelay.engine.formats.reader import (
    SAMPLE_TITLES,
    SAMPLES,
    read_files,
    with_files,
    with_format_2,
    with_locks,
    with_options,
    with_sources,
    with_table,
    with_table_files,
)
from windrelay.engine.formats.sources import TABLE_SUFFIXES
from windrelay.engine.formats.units import units_for
from windrelay.engine.formats.writer import choices_of_column, csv_files, workbook_bytes
from windrelay.engine.study.cases import CASES
from windrelay.engine.study.columns import Column, columns_of
from windrelay.engine.study.devices import earth_device, high_set_range, standard
from windrelay.engine.study.keys import Options
from windrelay.engine.study.model import GENERATED_GROUPS
from windrelay.engine.study.presets import case_keys
from windrelay.engine.study.quick_start import EARTHINGS, quick_study
from windrelay.engine.study.schema import TABLE_NAMES, TABLES
from windrelay.engine.study.setting import in_service, redialled
from windrelay.engine.study.wind import capacity_factor, monthly_wind

__all__ = [
    "CASES",
    "CURVE_CODES",
    "CUSTOM",
    "CUSTOM_STEP",
    "EARTHINGS",
    "GENERATED_GROUPS",
    "IGNORE",
    "OWN_ADDRESSES",
    "PASSWORD_VARIABLE",
    "SAMPLES",
    "SAMPLE_TITLES",
    "STANDARD_CURVES",
    "STUDY_VARIABLE",
    "TABLES",
    "TABLE_NAMES",
    "TABLE_SUFFIXES",
    "USERS_VARIABLE",
    "Column",
    "Heading",
    "Options",
    "Question",
    "capacity_factor",
    "case_keys",
    "choices_for",
    "choices_of_column",
    "columns_of",
    "csv_files",
    "csv_text",
    "earth_device",
    "frame_of",
    "headings_of",
    "high_set_range",
    "in_service",
    "is_numeric",
    "mapping_text",
    "monthly_wind",
    "pack",
    "questions_about",
    "quick_study",
    "read_files",
    "redialled",
    "sheet_of",
    "standard",
    "units_for",
    "with_files",
    "with_format_2",
    "with_locks",
    "with_options",
    "with_sources",
    "with_table",
    "with_table_files",
    "workbook_bytes",
]
