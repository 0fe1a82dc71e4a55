"""Changes to the plant."""

from windrelay.engine.improve import wording
from windrelay.engine.improve.changes import Change
from windrelay.engine.improve.programme import known_programme, programme
from windrelay.engine.improve.proposals import FORMS, own_change, places
from windrelay.engine.improve.ranking import (
    Costs,
    Option,
    Ranking,
    Terms,
    known_ranking,
    rank,
    require_outages,
)
from windrelay.engine.improve.strings import Plant
from windrelay.engine.improve.trials import Bench
from windrelay.engine.improve.wording import Passage, payback, report_section

__all__ = [
    "FORMS",
    "Bench",
    "Change",
    "Costs",
    "Option",
    "Passage",
    "Plant",
    "Ranking",
    "Terms",
    "known_programme",
    "known_ranking",
    "own_change",
    "payback",
    "places",
    "programme",
    "rank",
    "report_section",
    "require_outages",
    "wording",
]
