"""What `pack` tells a person when it has finished."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from roundpack.cli.console import counted
from roundpack.events import Event, Rejected
from roundpack.packer import Summary

_LINES_SHOWN = 5
_HINTS = {
    "too_large": "Every item is too large. Give the bin's size in the items' unit, "
    "as in --bin square:1200, or a pallet, as in --bin eur.",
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
            numbers = ", ".join(map(str, cause.lines[:_LINES_SHOWN]))
            more = ", ..." if len(cause.lines) > _LINES_SHOWN else ""
            where = f" (line{'s' * (len(cause.lines) > 1)} {numbers}{more})" if numbers else ""
            lines.append(f"  {cause.count:,} {code.replace('_', ' ')}{where}")
            lines.append(f"    item {cause.first['item']!r}: {cause.first['message']}")
        return lines

    def hint(self, summary: Summary) -> str | None:
        """The likely mistake, when nothing at all was placed."""
        if summary["placed"]:
            return None
        return next((hint for code, hint in _HINTS.items() if code in self._causes), None)


def describe(summary: Summary, rejections: Rejections) -> str:
    guarantee = summary["guarantee"]
    lines = [
        f"Placed {summary['placed']:,} of {counted(summary['items'], 'item')} "
        f"in {counted(summary['bins'], 'bin')}, {summary['occupancy']:.1%} full, "
        f"with at most {summary['most_open']:,} open.",
        f"No packing can use fewer than {counted(summary['lower_bound'], 'bin')}.",
    ]
    if guarantee:
        lines.append(f"Proven worst case: {guarantee} times the fewest bins, plus a constant.")
    if summary["rejected"]:
        lines += [f"Rejected {counted(summary['rejected'], 'item')}:", *rejections.describe()]
    return "\n".join(lines)
