#!/usr/bin/env python3
"""Choose the merged classes of `guarded` and write stream/roundpack/packing/merged.json.

For each form and tier this finds the highest occupancy that every merged or small class can be
made to reach within the tier's open bins. A type that falls short even alone keeps its own bin.
Run it after the layouts change, and then certify the ratios again.
"""

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import get_args

from roundpack.geometry.bins import Form
from roundpack.geometry.layouts import capacity, radius
from roundpack.packing.classes import filled_part, share, unit_bin
from roundpack.packing.merged import BUDGETS, Plan, planned_classes

OUTPUT = Path(__file__).parents[1] / "stream/roundpack/packing/merged.json"
RATIO = 2
PRECISION = 2e-4
SPLITS = range(3, 41)
MOST_MEMBERS = 16
"""Each member adds to the state of its group's open bin."""
LEAST_CUT, GREATEST_CUT = 0.0008, 0.02


def least_radius(form: Form, places: int, occupancy: float) -> float:
    """The radius at which `places` items reach the occupancy."""
    return math.pow(occupancy / (places * share(form, 1)), 1 / unit_bin(form).dimension)


def large_classes(form: Form, target: float) -> Iterator[int]:
    """Each class reaches as far down as the target allows, which leaves the fewest."""
    places = 1
    while True:
        yield places
        next_type = capacity(form, radius(form, places + 1))
        places = max(next_type, capacity(form, least_radius(form, places, target)))


def widest_group(form: Form, top: float, target: float) -> tuple[float, list[int]]:
    """The group that covers most radii from `top` down, and where it ends."""
    best: tuple[float, list[int]] = (top, [])
    for split in SPLITS:
        for size in range(1, MOST_MEMBERS + 1):
            filled = filled_part(form, split, size, RATIO)
            low = top
            members: list[int] = []
            while len(members) < size and filled > target:
                places = capacity(form, low * split)
                if (
                    not places
                    or (end := least_radius(form, places, target / filled) / split) >= low
                ):
                    break
                low = end
                members.append(places)
            if low < best[0]:
                best = (low, [split, *members])
            if len(members) < size:
                break
    return best


def small_groups(form: Form, cut: float, target: float, budget: int) -> list[list[int]] | None:
    """Groups for one level of radii from `cut` down, if the budget allows."""
    groups: list[list[int]] = []
    top = cut
    while len(groups) < budget:
        top, group = widest_group(form, top, target)
        if not group:
            return None
        groups.append(group)
        end = radius(form, groups[0][1]) / groups[0][0] / RATIO
        if top <= end:
            while len(group) > 2 and radius(form, group[-1]) / group[0] <= end:
                group.pop()
            return groups
    return None


def plan_reaching(form: Form, target: float, budget: int) -> Plan | None:
    large: list[int] = []
    for places in large_classes(form, target):
        large.append(places)
        cut = least_radius(form, places, target)
        if len(large) >= budget or cut < LEAST_CUT:
            break
        if cut < min(GREATEST_CUT, radius(form, places)):
            groups = small_groups(form, cut, target, budget - len(large))
            if groups and radius(form, groups[0][1]) / groups[0][0] < radius(form, places):
                return {"large": large, "ratio": RATIO, "groups": groups}
    return None


def best_plan(form: Form, budget: int) -> Plan:
    low, high, best = 0.3, 0.91, None
    while high - low > PRECISION:
        target = (low + high) / 2
        if plan := plan_reaching(form, target, budget):
            low, best = target, plan
        else:
            high = target
    if best is None:
        raise SystemExit(f"no classes for a {form} keep to {budget} open bins")
    return best


def main() -> None:
    forms = []
    for form in get_args(Form):
        tiers = []
        for budget in BUDGETS:
            plan = best_plan(form, budget)
            classes = planned_classes(form, plan)
            print(
                f"{form}, {budget} bins: {len(classes.large)} large classes, {len(classes.small)} "
                f"small in {len(classes.groups)} groups, occupation {classes.occupation:.4f}"
            )
            tiers.append(f'  "{budget}": {json.dumps(plan)}')
        forms.append(f' "{form}": {{\n' + ",\n".join(tiers) + "\n }")
    OUTPUT.write_text("{\n" + ",\n".join(forms) + "\n}\n")


if __name__ == "__main__":
    main()
