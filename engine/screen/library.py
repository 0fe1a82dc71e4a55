"""The library of farms."""

from windrelay.engine.library.changes import changes, changes_table
from windrelay.engine.library.database import LibraryError
from windrelay.engine.library.export import export
from windrelay.engine.library.farm import (
    ConflictError,
    Farm,
    differences,
    new_farm,
    sample_farm,
    slug,
)
from windrelay.engine.library.forms import Choice, Papers, essence, same_study
from windrelay.engine.library.service import Standing, standing
from windrelay.engine.library.store import Entry, Library, Listing, free_name, home

__all__ = [
    "Choice",
    "ConflictError",
    "Entry",
    "Farm",
    "Library",
    "LibraryError",
    "Listing",
    "Papers",
    "Standing",
    "changes",
    "changes_table",
    "differences",
    "essence",
    "export",
    "free_name",
    "home",
    "new_farm",
    "same_study",
    "sample_farm",
    "slug",
    "standing",
]
