"""Plans for the tests: the stored sample, and quick ones."""

from functools import cache
from pathlib import Path

import orjson
import pytest

from roundpack import plan_order
from roundpack.files.settings import Settings
from roundpack.verification.verifier import Verifier
from streams import records

DRUMS_PLAN = Path(__file__).parents[1] / "samples" / "plan_v1.json"
"""For `drums` on `eur`, from 2,000 items of seed 2."""
HEIGHTS = {585: 880, 470: 740, 380: 560, 300: 380, 286: 360, 168: 240, 108: 130}


def goods(count, seed=1):
    """`drums`, with each product's height and a weight to suit."""
    return [
        each | {"height": (height := HEIGHTS[2 * each["radius"]]), "weight": height**2 // 4000}
        for each in records("drums", count, seed)
    ]


def through_json(parts):
    """One lane's parts as a store gives them back, which has its plan on the shelf."""
    plan = {"plan": parts["plan"]} if "plan" in parts else {}
    return orjson.loads(orjson.dumps({**parts, **dict.fromkeys(plan)})) | plan


def verified(events, order, **options):
    """Check the log as `verify --any-order` does."""
    verifier = Verifier(Settings(options), order, any_order=True)
    for event in events:
        verifier.check(event)
    verifier.finish(all_closed=True)


@cache
def quick_plan(**options):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("roundpack.planning.learning.CAPS", (8,))
        patch.setattr("roundpack.planning.learning.TRIAL_BINS", 250)
        return plan_order(goods(1000, seed=2), effort=0.03, **options).plan()
