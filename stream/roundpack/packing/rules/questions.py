"""Checks that a lane would ask a rule every question that the rule answers.

A rule whose question is never asked would be broken in silence, so such a lane is refused.
"""

from roundpack.errors import OptionsError
from roundpack.packing.rules.rule import Rule

_ASKED_WITH = {"demand": ["spent"], "spent": ["admits"], "not_admitted": ["admits", "compartment"]}
"""Each of these holds only if the rule also answers one of the questions listed for it."""
_ASKED_UNDER = {"against_standing": "max_height", "against_resting": "gravity"}
"""These are asked only in a lane that has the option."""
_CHOOSING_BINS = ("admits", "compartment", "closable")


def check_is_asked(rule: Rule) -> None:
    """Raise OptionsError if the rule answers a question that its lane would not act on."""
    for question in sorted(rule.answered):
        if obstacle := _obstacle(rule, question):
            name = type(rule).__name__
            raise OptionsError(f"the loading rule {name} overrides {question}, {obstacle}")


def _obstacle(rule: Rule, question: str) -> str | None:
    options = rule.options
    if question == "against_place" and not rule.is_kept_by_algorithms:
        return "which no algorithm asks; make them keep the rule, then set is_kept_by_algorithms"
    if question in _ASKED_WITH and rule.answered.isdisjoint(_ASKED_WITH[question]):
        return f"which needs {' or '.join(_ASKED_WITH[question])}; override that too"
    if question in _ASKED_UNDER and not getattr(options, _ASKED_UNDER[question]):
        flag = "--" + _ASKED_UNDER[question].replace("_", "-")
        return f"which is asked only under {flag}; let the rule apply only under that option"
    if question in _CHOOSING_BINS and rule.needs_fit and options.algorithm != "fit":
        return f"which algorithm {options.algorithm} cannot keep; give its option needs_fit=True"
    return None
