import pytest

from support import SMALL, study_of
from windrelay.engine.library.farm import new_farm
from windrelay.engine.library.store import Library, home


@pytest.fixture
def library():
    return Library(home())


@pytest.fixture
def farm(library):
    new = new_farm("Small", study_of(SMALL))
    return library.save(new, new)
