"""What `pack` tells a person when it has finished."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from roundpack.cli.console import counted, warn
from roundpack.errors import first_few
from roundpack.files.context import Record
from roundpack.files.read_options import ReadOptions
from roundpack.model.events import Event, Rejected
from roundpack.model.options import Config
from roundpack.packer import Summary
from roundpack.views.load_warnings import wording

_LINES_SHOWN = 5
_WARNINGS_KEPT = 100
_SAMPLED = 20
_NEARLY_EMPTY = 0.01
_HINTS = {
    "too_large": "Every item is too large. Give the bin's size in the items' unit, "
    "as in --bin square:1200, or a pallet, as in --bin eur; or give their unit, as in --unit mm.",
    "unit": "The items have units and the bin has none. Give it one, as in --bin square:1200mm.",
    "malformed": "No item could be read. If the sizes are under another name, "
    "give it with --diameter-column or --radius-column.",
}


@dataclass
class _Cause:
    first: Rejected
    count: int = 0
    lines: list[int] = field(default_factory=list)


class Rejections:
    """Rejected items, grouped by cause, in constant memory."""

    def __init__(self) -> None:
        self._causes: dict[str, _Cause] = {}

    def add(self, events: Iterable[Event]) -> None:
        for event in events:
            if event["type"] == "rejected":
                cause = self._causes.setdefault(event["code"], _Cause(event))
                cause.count += 1
                line = event.get("line")
                if line and len(cause.lines) <= _LINES_SHOWN and line not in cause.lines:
                    cause.lines.append(line)

    def counts(self) -> dict[str, int]:
        return {code: cause.count for code, cause in self._causes.items()}

    def describe(self) -> list[str]:
        lines = []
        for code, cause in sorted(self._causes.items(), key=lambda pair: -pair[1].count):
            numbers = first_few(cause.lines, _LINES_SHOWN)
            where = f" (line{'s' * (len(cause.lines) > 1)} {numbers})" if numbers else ""
            lines.append(f"  {cause.count:,} {code.replace('_', ' ')}{where}")
            lines.append(f"    item {cause.first['item']!r}: {cause.first['message']}")
        return lines

    def hint(self, summary: Summary) -> str | None:
        """The likely mistake, when nothing at all was placed."""
        if summary["placed"]:
            return None
        return next((hint for code, hint in _HINTS.items() if code in self._causes), None)


class BareNumbers:
    """Watches records for sizes and weights with no unit, whose result may show a wrong one."""

    def __init__(self, config: Config, reading: ReadOptions) -> None:
        self._config = config
        self._reading = reading
        self._has_sizes = False
        self._heavy = self._light = 0
        """How many of the sampled bare weights are over half the limit, and how many are not."""

    def watch(self, batches: Iterable[list[Record]]) -> Iterator[list[Record]]:
        for records in batches:
            for record in records[:_SAMPLED]:
                size, weight = record.get("diameter") or record.get("radius"), record.get("weight")
                self._has_sizes |= type(size) in (int, float) and not self._reading.unit
                limit = self._config.for_lane(self._config.lane_for(record)).max_weight
                if limit and isinstance(weight, int | float) and "_weight_unit" not in record:
                    self._heavy += weight > limit / 2
                    self._light += weight <= limit / 2
            yield records

    def hint(self, summary: Summary) -> str | None:
        if self._heavy > self._light:
            unit = self._config.default.weight_unit
            return (
                "Most items each fill a bin by weight, and weights with no unit were read in the "
                f"limit's{f', {unit}' if unit else ''}. If they are in another, give "
                "--weight-unit, as in --weight-unit kg, and write the limit with its unit."
            )
        bin = self._config.default.bin
        if not (self._has_sizes and summary["placed"] > summary["removed"]):
            return None
        if summary["occupancy"] >= _NEARLY_EMPTY or not (bin.unit or bin.longest > 1):
            return None
        if not bin.unit:
            return (
                "The bin is nearly empty. If the sizes are in a larger unit than it is, "
                f"name both, as in --bin {bin}mm --unit m."
            )
        return (
            f"The bin is nearly empty, and sizes with no unit were read in its own, {bin.unit}. "
            "If they are in another, give --unit, as in --unit m or --unit cm."
        )


@contextmanager
def logged_warnings() -> Iterator[list[str]]:
    """Shows the library's warnings as they come, and keeps the first of them for the summary."""
    kept: list[str] = []

    class Handler(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if record.name == "roundpack.compiling":  # It explains a wait, and is no doubt.
                warn(record.getMessage())
                return
            warn(f"warning: {record.getMessage()}")
            if len(kept) < _WARNINGS_KEPT:
                kept.append(record.getMessage())

    logger, handler = logging.getLogger("roundpack"), Handler(logging.WARNING)
    logger.addHandler(handler)
    try:
        yield kept
    finally:
        logger.removeHandler(handler)


def describe(summary: Summary, rejections: Rejections, warnings: list[str]) -> str:
    guarantee = summary["guarantee"]
    lines = [
        f"Placed {summary['placed']:,} of {counted(summary['items'], 'item')} "
        f"in {counted(summary['bins'], 'bin')}, {summary['occupancy']:.1%} full, "
        f"with at most {summary['most_open']:,} open.",
        f"No packing can use fewer than {counted(summary['lower_bound'], 'bin')}.",
    ]
    if summary["most_items"]:
        lines.append(f"The fullest bin holds {counted(summary['most_items'], 'item')}.")
    if guarantee:
        lines.append(f"Proven worst case: {guarantee} times the fewest bins, plus a constant.")
    if unweighed := summary["unweighed"]:
        lines.append(
            f"{counted(unweighed, 'item')} {'is' if unweighed == 1 else 'are'} unweighed, so a bin "
            "may be over the limit; give --missing-weight W, or --missing-weight reject."
        )
    if buffer := summary.get("buffer"):
        lines.append(
            f"Held {counted(buffer['held'], 'item')} ({buffer['held_share']:.0%}) in the buffer; "
            f"the longest wait was {counted(buffer['longest_wait'], 'arrival')}."
        )
    if summary["duplicates"]:
        lines.append(f"Gave no second place to {counted(summary['duplicates'], 'duplicate')}.")
    if summary["removed"]:
        lines.append(f"Removed {counted(summary['removed'], 'item')} again.")
    for name, bins in summary["load_warnings"].items():
        label, advice = wording(name)
        lines.append(f"Load warning, {counted(bins, 'bin')}: {label}. {advice}")
    if warnings:
        more = f" (and {len(warnings) - 1} more above)" if len(warnings) > 1 else ""
        lines.append(f"Warning: {warnings[0]}{more}")
    if summary["rejected"]:
        lines += [f"Rejected {counted(summary['rejected'], 'item')}:", *rejections.describe()]
    return "\n".join(lines)
