"""`compare` gives a run's own count of bins for the run's own options, from its list or its log."""

from typing import NamedTuple

from door_checks import outcome
from mixes import Mix, Run, expect, roundpack

from roundpack import Packer


class Shift(NamedTuple):
    """One lane's options and items, with no commands."""

    options: dict
    items: list

    def bins(self, **changes):
        """How many bins it takes, perhaps under other options."""
        events = Packer(**self.options | changes).pack(self.items)
        return sum(event["type"] == "bin_opened" for event in events)


def shift_of(run):
    """The default lane's items, under options that have a cell in the table of `compare`.

    That is `fit`, at one or two stations. Only the items that it places are kept, since a log
    tells nothing of the others' sizes.
    """
    options = {name: it for name, it in run.keywords.items() if "lanes" not in name}
    options |= {"algorithm": "fit", "max_open": min(options.get("max_open", 2), 2)}
    packer = Packer(**options)
    items = [
        record
        for record in run.records
        if "command" not in record and "lane" not in record
        if {event["type"] for event in packer.feed(record)}.isdisjoint(REFUSALS)
    ]
    return Shift(options, items)


REFUSALS = ("rejected", "duplicate", "already_held")


def compared(path, options, *flags):
    """The count in the cell for these options, or else the error."""
    slots, has_plan = options.get("buffer", 0), "plan" in options
    flags += ("--plan", options["plan"]) if has_plan else ()
    result = outcome(roundpack("compare", path, *flags, "--slots", slots, "--effort", 0, "--json"))
    for cell in result.get("outcomes", ()):
        if (cell["stations"], cell["buffer"], cell["plan"]) == (
            options["max_open"],
            slots,
            has_plan,
        ):
            return cell["bins"]
    return result


def check_compare(run):
    shift = shift_of(run)
    if not shift.items:
        return
    alone = Run(Mix(*shift), run.folder / "shift")
    bins = len(alone.dock.bins)
    from_list = compared(alone.items, shift.options, "--config", alone.config)
    yield from expect("compare on a list: bins", from_list, bins, shift)
    yield from expect("compare on a log: bins", compared(alone.log, shift.options), bins, shift)


def check_compare_on_the_whole_log(run):
    """With commands in a log no count can be foretold, but each item that it placed must count."""
    for name, lane in run.dock.lanes.items():
        if lane.bins and not lane.counts["configured"]:
            flags = ("--lane", name, "--slots", 0, "--effort", 0, "--json")
            result = outcome(roundpack("compare", run.log, *flags))
            left_out = result["outcomes"][0]["rejected"] if "outcomes" in result else result
            yield from expect("compare on a log: items left out", left_out, 0, lane)
