"""Why there are no settings: the cause and the remedies first, the numbers behind a fold."""

import re
from collections.abc import Sequence

import streamlit as st

from windrelay.dashboard.parts.options_panel import LABELS, RULE_TITLES
from windrelay.dashboard.shell.widgets import bullets
from windrelay.dashboard.state.session import session
from windrelay.engine.screen.showing import with_faults_in_words

_REMEDY = "Remedy: "
_MOST_OPEN = 3
_RULE = "|".join(RULE_TITLES)
_RULE_LIST = re.compile(rf"\brules? (?:{_RULE})(?:(?:, | and )(?:{_RULE}))*\b|^(?:{_RULE}):")
_KEY = re.compile(rf"\b({'|'.join(key for key in LABELS if '_' in key)})\b")


def _as_on_the_page(reason: str) -> str:
    """Call rules and keys what the options call them."""

    def titled(found: re.Match[str]) -> str:
        return re.sub(_RULE, lambda rule: f"“{RULE_TITLES[rule[0]]}”", found[0])

    reason = re.sub(rf"leave ({_RULE}) out of enforce", r"switch off the rule \1", reason)
    reason = _KEY.sub(lambda key: f"the option “{LABELS[key[0]]}”", _RULE_LIST.sub(titled, reason))
    return with_faults_in_words(session().study, reason)


def show_reasons(reasons: Sequence[str]) -> None:
    """Say why there are no settings."""
    worded = [_as_on_the_page(reason) for reason in reasons]
    shown, rest = worded[:_MOST_OPEN], worded[_MOST_OPEN:]
    if remedies := [reason for reason in worded[1:] if reason.startswith(_REMEDY)]:
        shown = [f"{worded[0].rstrip(':.')}.", *remedies]
        rest = [reason for reason in worded[1:] if reason not in remedies]
    st.error(f"**No feasible settings.**\n\n{bullets(shown)}")
    if rest:
        label = "For the engineer: the numbers" if remedies else f"{len(rest):,} more"
        st.expander(label).markdown(bullets(rest))
