"""The faults that the mixes have found, and that are not mended yet.

Each has small cases, which are strict expected failures, and a function that knows its symptom and
its cause. A random mix is excused only a finding that such a function explains.

When you mend one, its cases pass and so fail the test. Delete its function and set `explains` to
None: the cases then stay as ordinary tests, and no mix is excused any more.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

from compare_checks import Shift
from drawn_goods import BARCODES, table_of_products
from mixes import Finding, Mix, Run

from roundpack import Packer


class KnownFault(NamedTuple):
    description: str
    explains: Callable[[Finding, Run], bool] | None
    cases: list[Mix]


def is_crushed_beside_a_margin(finding, run):
    if finding.what != "verify: fault" or "crushes item" not in finding.got:
        return False
    opened = run.dock.lanes[finding.about["lane"]].bins[finding.about["bin"]].opened
    return bool(opened.get("gravity") and opened.get("margin"))


def misses_a_ratio_below_one(finding, run):
    missing = r"must have the warnings \[[^]]*heavy_on_light'\], not (?!.*heavy_on_light)"
    if finding.what != "verify: fault" or not re.search(missing, finding.got):
        return False
    opened = run.dock.lanes[finding.about["lane"]].bins[finding.about["bin"]].opened
    return opened["max_weight_ratio"] < 1


def is_taken_from_under_another(finding, run):
    loads = [load for load in run.dock.bins if load.has_item_on_nothing]
    if finding.what == "verify: fault":
        event = finding.about
        is_cause = any(
            (load.opened["lane"], item.get("on")) == (event.get("lane"), event.get("placement"))
            for load in loads
            for item in load.items.values()
        )
        return bool(is_cause and event.get("closed"))
    if finding.what == "server's sheet: status":
        return finding.about.has_item_on_nothing
    if finding.what == "report: error":
        return any(load.has_item_on_nothing for load in finding.about.bins)
    return False


def is_warning_of_the_closing(finding, run):
    """The page repeats what the closing said, although an item has come off since."""
    load = finding.about
    return (
        finding.what
        in ("report's sheet: warnings", "server's sheet: warnings", "GET /bins/N: warnings")
        and load.lost_items_after_closing
        and finding.got == set(load.closed.get("warnings", ()))
    )


def is_silent_about_the_side_table(finding, run):
    return finding.what == "loader's screen: tells of waiting items"


def counts_unweighed_items_as_bins(finding, run):
    if finding.what != "report: bins that may be overweight":
        return False
    placements = [it for load in finding.about.bins for it in (*load.items.values(), *load.removed)]
    return finding.got == sum("unweighed" in event for event in placements)


_FORGOTTEN_OPTIONS = ("margin", "max_weight_ratio", "max_off_center", "max_wait")


def _as_a_log_is_read(shift):
    """What `compare` makes of a shift's log today. Both of its faults are in here."""
    options = {name: it for name, it in shift.options.items() if name not in _FORGOTTEN_OPTIONS}
    events = Packer(**shift.options).pack(shift.items)
    options["gap"] = next(event for event in events if event["type"] == "bin_opened").get("gap")
    options["bin"] = str(Packer(**shift.options).config.default.bin)
    singles = [
        item | {"quantity": 1} for item in shift.items for _ in range(item.get("quantity", 1))
    ]
    return Shift(options, singles)


def forgets_the_options_of_a_log(finding, run):
    if finding.what == "compare on a log: items left out":  # They needed their overhang.
        return type(finding.got) is int and any(
            min(load.opened.get("margin", [0])) < 0 for load in finding.about.bins.values()
        )
    if finding.what != "compare on a log: bins":
        return False
    shift = finding.about
    if isinstance(finding.got, dict):
        return bool(re.search("the plan was made for --(gap|margin)", finding.got["error"]))
    misread = _as_a_log_is_read(shift)
    is_harmless = Shift(shift.options, misread.items).bins() == finding.got
    return finding.got == misread.bins() and not is_harmless


def forgets_the_quantities_of_a_log(finding, run):
    return (
        finding.what == "compare on a log: bins"
        and finding.got
        == Shift(finding.about.options, _as_a_log_is_read(finding.about).items).bins()
    )


def cannot_verify_with_algorithm_none(finding, run):
    return finding.what == "verify: fault" and "unknown algorithm 'none'" in finding.got


def follows_a_command_for_an_unknown_lane(finding, run):
    """From that rejection on, `verify` matches the default lane's answers to the wrong records."""
    if finding.what != "verify: fault" or finding.about.get("lane") != "default":
        return False
    return bool(re.search("is answered|is placed with", finding.got)) and any(
        run.record_behind(event).get("command") in ("flush", "close", "place")
        for event in run.events
        if event.get("code") == "unknown_lane" and event["seq"] <= finding.about["seq"]
    )


def is_first_row_with_no_size(finding, run):
    return (
        finding.what == "pack CSV: events"
        and finding.wanted == run.events[0]
        and finding.wanted["type"] == "rejected"
        and finding.got.get("line") != 2
        and not {"diameter", "command"} & run.records[0].keys()
    )


def is_removal_by_scan_in_a_table(finding, run):
    return (
        finding.what == "pack CSV: events"
        and "remove needs the item's id" in finding.got.get("message", "")
        and "scan" in run.record_behind(finding.wanted)
    )


def is_scan_after_products_came_by_command(finding, run):
    if (
        finding.what != "pack CSV: events"
        or finding.got.get("message") != "the row has no diameter"
    ):
        return False
    config = run.packer.config
    had_table = any(each.products for each in (config.default, *config.lanes.values()))
    return not had_table and bool({"scan", "product"} & run.record_behind(finding.wanted).keys())


FLUSH = {"command": "flush"}
PUT = {"command": "put", "center": [600, 400]}
DRUM = {"diameter": 585, "height": 880, "weight": 210}
LABEL = {"scan": f"(01)0{BARCODES['drum']}(21)D-1"}
PRODUCTS = table_of_products(["drum"])

FAULTS = {
    "margin-with-gravity": KnownFault(
        "Under gravity, a margin switches max_load off, and an item is crushed.",
        is_crushed_beside_a_margin,
        [
            Mix(
                {"bin": "rect:1200x1000mm", "gravity": True, "margin": 10},
                [{"diameter": 380, "weight": 60, "max_load": 70, "quantity": 6}],
            )
        ],
    ),
    "put-under-a-ratio-below-one": KnownFault(
        "Under a weight ratio below 1, a put on an item of equal weight gets no warning.",
        misses_a_ratio_below_one,
        [
            Mix(
                {"bin": "eur", "max_height": 1800, "max_weight_ratio": 0.9},
                [DRUM | PUT, DRUM | PUT | {"bin": 0}],
            )
        ],
    ),
    "removed-from-under": KnownFault(
        "A closed removal takes an item from under one with no id. No sheet of it can be made.",
        is_taken_from_under_another,
        [
            Mix(
                {"bin": "rect:800x800mm", "max_height": 1800, "unique_ids": True},
                [DRUM | {"id": "A"}, DRUM, FLUSH, {"command": "remove", "id": "A", "closed": True}],
            )
        ],
    ),
    "warnings-after-a-closed-removal": KnownFault(
        "After a closed removal, sheets and queries keep the warnings of the bin as it closed.",
        is_warning_of_the_closing,
        [
            Mix(
                {"bin": "eur", "unique_ids": True},
                [DRUM | {"id": "A"}, DRUM, FLUSH, {"command": "remove", "id": "A", "closed": True}],
            )
        ],
    ),
    "waiting-items-go-unmentioned": KnownFault(
        "When the last open bin closes, the loader's screen says nothing of the items that wait.",
        is_silent_about_the_side_table,
        [
            Mix(
                {"bin": "eur", "max_open": 1, "buffer": 3},
                [DRUM, DRUM, DRUM, {"command": "close", "bin": 0}],
            )
        ],
    ),
    "report-counts-items-as-bins": KnownFault(
        "A report gives the number of unweighed items as that of bins that may be over the limit.",
        counts_unweighed_items_as_bins,
        [Mix({"bin": "eur", "max_weight": 500}, [{"diameter": 290}, {"diameter": 290}])],
    ),
    "compare-forgets-options": KnownFault(
        "On a log, compare drops the margin, gap, weight ratio, balance and longest wait.",
        forgets_the_options_of_a_log,
        [
            Mix({"bin": "rect:1200x800mm", "margin": 40}, [DRUM, DRUM]),
            Mix({"bin": "rect:1200x800mm", "gap": 80}, [DRUM, DRUM]),
            Mix(
                {"bin": "rect:800x800mm", "max_height": 1800, "max_weight_ratio": 0.5},
                [DRUM, DRUM],
            ),
        ],
    ),
    "compare-forgets-quantities": KnownFault(
        "On a log, compare packs a quantity as single items, which take other places.",
        forgets_the_quantities_of_a_log,
        [
            Mix(
                {"bin": "rect:1200x800mm", "max_open": 1, "max_height": 1800},
                [{"diameter": 500, "height": 400, "quantity": 2}, {"diameter": 380, "height": 400}],
            )
        ],
    ),
    "verify-with-algorithm-none": KnownFault(
        'verify stops at algorithm = "none", by which a lane gives back an inherited algorithm.',
        cannot_verify_with_algorithm_none,
        [Mix({"bin": "eur", "algorithm": "none"}, [DRUM])],
    ),
    "verify-command-for-an-unknown-lane": KnownFault(
        "verify calls a right log faulty if known_lanes rejected a flush, close or place.",
        follows_a_command_for_an_unknown_lane,
        [
            Mix(
                {"bin": "eur", "lanes": {"dock-2": {}}, "known_lanes": True},
                [DRUM, FLUSH | {"lane": "yard"}],
            )
        ],
    ),
    "csv-remove-by-scan": KnownFault(
        "In a CSV file, a remove that names its item by a scan is rejected.",
        is_removal_by_scan_in_a_table,
        [Mix({"bin": "eur", "products": PRODUCTS}, [LABEL, LABEL | {"command": "remove"}])],
    ),
    "csv-first-row-lost": KnownFault(
        "In a CSV file, a first row that has only text, and no size, gets no answer.",
        is_first_row_with_no_size,
        [Mix({"bin": "eur"}, [LABEL | {"lane": "yard"}, DRUM | {"id": "A"}])],
    ),
    "csv-scan-after-configure": KnownFault(
        "In a CSV file, scans are rejected if the table of products came by a configure.",
        is_scan_after_products_came_by_command,
        [
            Mix(
                {"bin": "eur"},
                [DRUM, {"command": "configure", "options": {"products": PRODUCTS}}, LABEL],
            )
        ],
    ),
}
