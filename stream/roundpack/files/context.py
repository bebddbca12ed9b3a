"""What the parts of the reader share about the input in hand."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from roundpack.errors import InputError, OptionsError
from roundpack.files.columns_read import ColumnsRead
from roundpack.files.preview import Preview
from roundpack.files.read_options import ANY_COLUMN, ReadOptions
from roundpack.model import limits
from roundpack.model.options import Config, Options
from roundpack.model.records import DEFAULT_LANE, lane_of

Record = dict[str, Any]


@dataclass
class Reading:
    """One input being read: what the user said of it, what is known of the lanes, and whom to tell.

    The lanes' options decide what is worth a stop, since a height matters only to a lane that
    stacks. A command that does not know them gets no such stops.
    """

    name: str
    options: ReadOptions
    note: Callable[[str], None]
    """Tells the user of a choice that was made for them."""
    config: Config | None = None
    """The bins, if the command knows them."""
    running: dict[str, Options] = field(default_factory=dict)
    """The options in force in some lanes, which go before `config`."""
    checks: bool = True
    """Whether to stop at a row that does not suit its lane."""
    is_live: bool = False
    """Whether the input is a pipe, where a sender may be waiting for each row's answer."""
    columns: ColumnsRead = field(default_factory=ColumnsRead)
    preview: Preview | None = None
    weight_unit: str | None = None
    """The first unit that a weight had, to which the later ones are converted."""
    _columns_told: tuple[int, int] = (0, 0)

    def __post_init__(self) -> None:
        if self.any_lane("products") and not self.options.product_column:
            self.options = replace(self.options, product_column=ANY_COLUMN)

    def place(self, line: int) -> str:
        return f"{self.name}, line {line}"

    def remark(self, text: str) -> None:
        """A note on the input as a whole."""
        self.note(f"{self.name}: {text}")

    def stop(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.place(line)}: {cause}")

    def tell_columns(self) -> None:
        """Give the note on columns, and again if later rows, as in JSON, have brought new ones."""
        counts = len(self.columns.read), len(self.columns.unread)
        if counts != self._columns_told and (text := self.columns.note()):
            self.remark(f"{text}. To change that, give --FIELD-column HEADING")
        self._columns_told = counts

    def lane_options(self, record: Mapping[str, Any]) -> Options | None:
        """The options to check `record` against, if the command knows them."""
        if not self.checks:
            return None
        lane = lane_of(record) if "lane" in record else DEFAULT_LANE
        config = self.config
        return self.running.get(lane) or (config.for_lane(lane) if config else None)

    @property
    def all_options(self) -> list[Options]:
        """The options of every lane that the command knows of."""
        given = [self.config.default, *self.config.lanes.values()] if self.config else []
        return [*given, *self.running.values()]

    def any_lane(self, *names: str) -> bool:
        """Whether some lane is known to have one of these options."""
        return any(getattr(lane, name) for lane in self.all_options for name in names)

    def follow(self, command: Mapping[str, Any]) -> None:
        """After a `configure`, rows are checked against the lane's new bin and limits."""
        before, changes = self.lane_options(command), command.get("options")
        is_configure = command.get("command") == "configure" and isinstance(changes, dict)
        if before and is_configure and len(self.running) < limits.LANES:
            lane = lane_of(command)
            own = self.config.for_lane(lane).asked if self.config else {}
            given = {k: own.get(k) if v is None else v for k, v in command["options"].items()}
            with suppress(OptionsError):  # the lane rejects it, and says why
                given = before.with_weight_unit(given) | {"algorithm": None, "plan": None}
                self.running[lane] = before.changed(given)
