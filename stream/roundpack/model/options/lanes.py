"""Which lanes there are, and the options of each."""

import difflib
import logging
import os
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from roundpack.errors import OptionsError
from roundpack.model import limits
from roundpack.model.options.declaration import is_unset
from roundpack.model.options.table import Options
from roundpack.model.plans import Plan
from roundpack.model.records import DEFAULT_LANE, lane_of

log = logging.getLogger("roundpack")


@dataclass(frozen=True)
class Config:
    """The options of every lane: a default, and exceptions by name."""

    default: Options
    lanes: Mapping[str, Options] = field(default_factory=dict)
    known_lanes: bool = False
    """Whether only those and the default lane exist."""

    @classmethod
    def parse(
        cls,
        values: Mapping[str, Any],
        lanes: Mapping[str, Mapping[str, Any]] | None = None,
        known_lanes: bool = False,
    ) -> "Config":
        """Each entry of `lanes` overrides `values` for one lane. A plan may be a file's name."""
        values = with_plan_read(values)
        default = Options.parse(values)
        values = {**values, "products": default.products}  # Its rows are not read again.
        exceptions = {}
        for name, overrides in (lanes or {}).items():
            try:
                exceptions[name] = Options.parse({**values, **with_plan_read(overrides)})
            except OptionsError as error:
                raise OptionsError(f"lane {name!r}: {error}") from None
        if known_lanes and not exceptions:
            raise OptionsError(
                "--known-lanes needs lanes to know; give --config a file with a table for each, "
                "as in [lanes.dock-2]"
            )
        every = (default, *exceptions.values())
        if default.spacer and not any(options.max_height for options in every):
            raise OptionsError("--spacer lies between stacked items, so it needs --max-height")
        return cls(default, exceptions, known_lanes)

    def for_lane(self, name: str) -> Options:
        return self.lanes.get(name, self.default)

    def lane_for(self, record: object) -> str:
        """The lane that answers a record. The default one rejects what was meant for another."""
        if type(record) is dict and "lane" not in record:
            return DEFAULT_LANE
        name = lane_of(record)
        return name if not self.known_lanes or name in self.lanes else DEFAULT_LANE


def with_plan_read(values: Mapping[str, Any]) -> Mapping[str, Any]:
    """The same options, with the plan itself where they name its file."""
    name = values.get("plan")
    if not isinstance(name, str | os.PathLike) or is_unset(name):
        return values
    return {**values, "plan": Plan.load(name)}


class NearMisses:
    """Warns once of each lane whose name looks like a slip for another's."""

    _LIKENESS = 0.75
    _MOST_COMPARED = 200
    """Spelling is compared with this many configured lanes; case and punctuation with all."""

    def __init__(self, configured: Iterable[str]) -> None:
        self._seen = {*configured}
        self._by_key = {_key(name): name for name in sorted(self._seen)}
        self._configured = list(self._by_key)[: self._MOST_COMPARED]

    def see(self, name: str) -> None:
        if name in self._seen or name == DEFAULT_LANE or len(self._seen) > 2 * limits.LANES:
            return
        self._seen.add(name)
        key = _key(name)
        if meant := self._by_key.get(key) or self._misspelt(key):
            log.warning(
                "lane %r is not lane %r, and shares neither its bins nor its options. If it is a "
                "slip, mend the sender; --known-lanes rejects lanes that --config does not name",
                name,
                meant,
            )
        self._by_key.setdefault(key, name)

    def _misspelt(self, key: str) -> str | None:
        """Dock 3 is no slip for dock 2, so the numbers must agree."""
        numbers = re.findall(r"\d+", key)
        alike = [each for each in self._configured if re.findall(r"\d+", each) == numbers]
        found = difflib.get_close_matches(key, alike, 1, self._LIKENESS)
        return self._by_key[found[0]] if found else None


def _key(name: str) -> str:
    """A name less its case, accents, punctuation and leading zeros."""
    words = re.findall(r"\d+|[^\W\d_]", unicodedata.normalize("NFKD", name).casefold())
    return "".join(f"{int(word)}." if word.isdecimal() else word for word in words) or name
