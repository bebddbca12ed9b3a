"""The library's front door: any number of lanes behind one object."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NotRequired, TypedDict, Unpack

from roundpack.errors import InputError
from roundpack.files.product_option import read_config, with_tables_read
from roundpack.lane import Lanes
from roundpack.lane.snapshots import read_snapshot, write_snapshot
from roundpack.model.events import Event, Label
from roundpack.model.options import DECLARED, Config, with_plan_read
from roundpack.model.options.keywords import KeywordOptions, LaneOptions, Measure, declare_keywords
from roundpack.packing.buffer.side_table import BufferSummary, summary_of
from roundpack.packing.guarantees import guarantee_under


class Summary(TypedDict):
    """The totals of a run, as `Packer.summary` and `pack --json` give them."""

    items: int
    placed: int
    rejected: int
    duplicates: int
    removed: int
    unweighed: int
    bins: int
    most_open: int
    most_items: int
    occupancy: float
    lower_bound: int
    guarantee: float | None
    load_warnings: dict[str, int]
    """How many bins closed with each warning."""
    buffer: NotRequired[BufferSummary]
    """Only if a lane has had one."""


class Packer:
    """Packs items one at a time. The options are those of the command line.

    >>> packer = Packer(bin="eur", max_open=2)
    >>> [event["type"] for event in packer.add(diameter=585, id="drum-17")]
    ['bin_opened', 'placement']
    """

    def __init__(
        self,
        bin: str = "square",
        *,
        lanes: Mapping[str, Mapping[str, Any]] | None = None,
        known_lanes: bool = False,
        **options: Unpack[KeywordOptions],
    ) -> None:
        if unknown := next((name for name in options if name not in DECLARED), None):
            raise TypeError(f"Packer() got an unexpected keyword argument {unknown!r}")
        self.lanes = Lanes(read_config({"bin": bin, **options}, lanes, known_lanes))

    @property
    def config(self) -> Config:
        """The options that each lane starts with."""
        return self.lanes.config

    @config.setter
    def config(self, config: Config) -> None:
        self.lanes.config = config

    @classmethod
    def from_config(cls, config: Config) -> "Packer":
        packer = cls()
        packer.lanes = Lanes(config)
        return packer

    def add(
        self,
        *,
        diameter: Measure | None = None,
        radius: Measure | None = None,
        id: Label | None = None,
        lane: str | int | None = None,
        weight: Measure | None = None,
        quantity: int | str | None = None,
        height: Measure | None = None,
        max_stack: int | str | None = None,
        max_load: Measure | None = None,
        **meta: Any,
    ) -> list[Event]:
        """Pack an item, of a diameter, radius, `product` or `scan`. The rest becomes `meta`."""
        size = _given(diameter=diameter, radius=radius, id=id, lane=lane, quantity=quantity)
        load = _given(weight=weight, height=height, max_stack=max_stack, max_load=max_load)
        return self.feed(size | load | meta)

    def put(
        self,
        *,
        center: Sequence[Measure],
        bin: int | None = None,
        diameter: Measure | None = None,
        radius: Measure | None = None,
        id: Label | None = None,
        lane: str | int | None = None,
        **fields: Any,
    ) -> list[Event]:
        """Record where a person has put an item; with no `bin`, in a new one. See `add`."""
        item = _given(diameter=diameter, radius=radius, id=id, lane=lane, bin=bin)
        return self.feed(fields | item | {"command": "put", "center": list(center)})

    def remove(
        self,
        id: Label | None = None,
        *,
        placement: int | None = None,
        lane: str | int | None = None,
        closed: bool = False,
    ) -> list[Event]:
        """Take an item off an open bin: the latest with this id, or the one placed at that seq.

        With `closed` its bin may have closed, as long as `unique_ids` remembers the item.
        """
        which = _given(id=id, placement=placement, lane=lane)
        return self.feed({"command": "remove", **which, "closed": closed})

    def configure(
        self, lane: str | int | None = None, **options: Unpack[LaneOptions]
    ) -> list[Event]:
        """Change a lane's options, closing its bins if more than the plan or products change.

        None gives an option back to the packer's.
        """
        [changes] = with_tables_read(with_plan_read(options))
        return self.feed(_given(command="configure", lane=lane, options=changes))

    def close(self, bin: int, lane: str | int | None = None) -> list[Event]:
        """Close one bin, if it is open."""
        return self.feed(_given(command="close", bin=bin, lane=lane))

    def feed(self, record: object) -> list[Event]:
        """Answer one record, an item or a command. A bad one gets a `rejected` event."""
        return self.lanes.feed(record)

    def pack(self, records: Iterable[object]) -> Iterator[Event]:
        """Feed every record, or every row of a DataFrame, then flush every lane."""
        if isinstance(records, str | bytes | bytearray | os.PathLike):
            raise InputError(
                f"pack takes records, and {str(records)[:60]!r} is text or a path; for a file, "
                "run `roundpack pack FILE`, or read it into a DataFrame or a list of dicts"
            )
        if isinstance(records, Mapping):
            raise InputError("pack takes many records; for one, use feed, or put it in a list")
        if hasattr(records, "itertuples"):
            from roundpack.files.data_frame import frame_records

            in_force = {name: lane.options for name, lane in self.lanes.items()}
            config = Config(self.config.default, {**self.config.lanes, **in_force})
            records = frame_records(records, config)
        return self._packed(records)

    def _packed(self, records: Iterable[object]) -> Iterator[Event]:
        for record in records:
            yield from self.feed(record)
        yield from self.flush()

    def flush(self, lane: str | int | None = None) -> list[Event]:
        """Place the waiting items and close the open bins of one lane, or of all."""
        names = [name for name in self.lanes if lane is None or str(lane) == name]
        flushes = ({"command": "flush", "lane": name} for name in names)
        return [event for flush in flushes for event in self.lanes.feed(flush)]

    def summary(self) -> Summary:
        """Totals over the lanes; `most_open`, `most_items` and `guarantee` are one lane's."""
        lanes = self.lanes.values()
        items, rejected, duplicates, removed, unweighed = (
            sum(getattr(lane.tally, name) for lane in lanes)
            for name in ("items", "rejected", "duplicates", "removed", "unweighed")
        )
        bins = sum(lane.bins for lane in lanes)
        ratios = [lane.guarantee for lane in lanes] or [guarantee_under(self.config.default)]
        summary: Summary = {
            "items": items,
            "placed": items - rejected - duplicates,
            "rejected": rejected,
            "duplicates": duplicates,
            "removed": removed,
            "unweighed": unweighed,
            "bins": bins,
            "most_open": max((lane.most_open for lane in lanes), default=0),
            "most_items": max((lane.most_items for lane in lanes), default=0),
            "occupancy": min(sum(lane.filled for lane in lanes) / max(bins, 1), 1.0),
            "lower_bound": sum(lane.lower_bound for lane in lanes),
            "guarantee": None if None in ratios else max(filter(None, ratios)),
            "load_warnings": dict(sum((lane.load_warnings for lane in lanes), Counter[str]())),
        }
        if tables := [lane.side_table for lane in lanes if lane.side_table]:
            summary["buffer"] = buffer = summary_of(tables, summary["placed"])
            summary["placed"] -= buffer["waiting"] + buffer["unheld"]
        return summary

    def snapshot(self) -> bytes:
        """The options and all state, as JSON that `restore` reads in this or a later release."""
        return write_snapshot(self.lanes)

    @classmethod
    def restore(cls, snapshot: bytes | str) -> "Packer":
        """A packer that goes on exactly where the snapshot was taken."""
        packer = cls()
        packer.lanes = read_snapshot(snapshot)
        return packer

    def __reduce__(self) -> tuple[Callable[[bytes], "Packer"], tuple[bytes]]:
        """A pickle holds a snapshot, so it too opens in a later release."""
        return type(self).restore, (self.snapshot(),)


declare_keywords(
    Packer.__init__,
    ((name, kind, DECLARED[name].unset) for name, kind in KeywordOptions.__annotations__.items()),
)


def _given(**fields: Any) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}
