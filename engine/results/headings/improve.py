"""Headings of the table of improvements."""

from windrelay.engine.results.headings import Heading

HEADINGS: dict[str, Heading] = {}
