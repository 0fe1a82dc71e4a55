"""The keys that turn any study into one of the thesis's cases."""

from windrelay.engine.study.cases import Case
from windrelay.engine.study.keys import FORMAT_2_DEFAULTS, Options

THESIS_T_MAX_S = 0.3
_MODEL = ("enforce", "stages", "speed", "above_limit")


def case_keys(case: Case, keys: Options) -> dict[str, object]:
    """Return a case's own keys, with those of the thesis's model.

    A study in format 1 keeps its own margins, and any study its own desired time limit.
    """
    first = Options()
    model = {key: getattr(first, key) for key in (FORMAT_2_DEFAULTS if keys.format > 1 else _MODEL)}
    return model | {"t_max_s": keys.t_max_s or THESIS_T_MAX_S} | case.options
