"""The template's format, and moving a study from format 1 to format 2."""

import io

from openpyxl import load_workbook

from windrelay.engine import load_study
from windrelay.engine.formats.reader import SAMPLES, with_format_2
from windrelay.engine.formats.writer import workbook_bytes


def test_the_first_sample_and_the_template_are_in_format_2():
    assert load_study(SAMPLES[0]).options.format == 2
    keys = {row[0]: row[1] for row in load_workbook(io.BytesIO(workbook_bytes()))["study"].values}
    assert (keys["format"], keys["enforce"], keys["load_margin"]) == (2, None, None)


def test_format_2_replaces_only_the_defaults_of_format_1():
    study = load_study("aracati", {"load_margin": "1.05", "voltage_factor": "1.05"})
    keys = with_format_2(study).options
    assert (keys.format, keys.enforce, keys.speed) == (2, ("all",), "clearing")
    assert (keys.load_margin, keys.voltage_factor) == (1.2, 1.05)
    assert with_format_2(with_format_2(study)).options == keys
