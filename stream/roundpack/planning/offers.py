"""The kinds of bin that a shipper may choose among, each with its cost."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from roundpack.errors import OptionsError
from roundpack.files.product_option import with_tables_read
from roundpack.model.geometry.bins import Bin
from roundpack.model.geometry.presets import Preset
from roundpack.model.lengths import length_in
from roundpack.model.masses import converted
from roundpack.model.options import Config
from roundpack.model.options import values as read
from roundpack.model.options.declaration import is_unset

MOST_OFFERS = 20
MOST_COST = 1e12
OWN_OPTIONS = ("max_height", "max_weight", "margin")
"""The packing options that belong to a bin, and so may differ from one offer to the next."""


@dataclass(frozen=True)
class Offer:
    """A kind of bin that is to be had at a cost for each, perhaps only `limit` times.

    Its `options`, such as `{"max_height": 1800}`, win over those of the whole order.
    """

    bin: str
    cost: float
    limit: int | None = None
    options: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        place = f"offer {read.shown(self.bin)}"
        cost = read.number(f"{place}: its cost", self.cost)
        if not 0 <= cost <= MOST_COST:
            raise OptionsError(f"{place}: its cost must be from 0 to {MOST_COST:g}, not {cost:g}")
        object.__setattr__(self, "cost", as_money(cost))
        if self.limit is not None:
            limit = read.number(f"{place}: its limit", self.limit)
            if limit < 0 or not limit.is_integer():
                raise OptionsError(f"{place}: its limit must be a count of bins, not {limit:g}")
            object.__setattr__(self, "limit", int(limit))
        for name in self.options.keys() - OWN_OPTIONS:
            known = ", ".join(OWN_OPTIONS).replace("_", "-")
            raise OptionsError(f"{place} takes limit, {known}; not {read.shown(name)}")

    @classmethod
    def parse(cls, text: str) -> "Offer":
        """Read `20ft=1800`, or `eur=12,limit=4,max-height=1800`."""
        pairs = [[side.strip() for side in part.split("=")] for part in str(text).split(",")]
        if any(len(pair) != 2 for pair in pairs):
            raise OptionsError(
                f"offer {read.shown(text)}: write a bin and its cost, with no comma in a number, "
                "as in 20ft=1800 or eur=12.50,limit=4,max-height=1800"
            )
        (bin, cost), *others = pairs
        given: dict[str, Any] = {name.lower().replace("-", "_"): value for name, value in others}
        return cls(bin, cost, given.pop("limit", None), given)  # type: ignore[arg-type]

    @property
    def most(self) -> float:
        """How many of these bins may be taken. It is infinite if there is no limit."""
        return math.inf if self.limit is None else self.limit


Offers = Iterable[Offer | str] | Mapping[str, float]
"""Offers as the library takes them: a list of them or of their texts, or each bin's cost."""


def as_money(amount: float) -> float:
    """Round off the noise that a sum of decimals gathers, and make a whole amount an integer."""
    amount = float(f"{amount:.14g}")
    return int(amount) if amount.is_integer() else amount


def cost_of(offers: list[Offer], bins: Iterable[int]) -> float:
    return as_money(sum(offer.cost * count for offer, count in zip(offers, bins, strict=True)))


def offers_in(given: Offers) -> list[Offer]:
    """Read offers in any of the forms that the library takes."""
    if isinstance(given, Mapping):
        given = [Offer(bin, cost) for bin, cost in given.items()]
    listed = [given] if isinstance(given, str | Offer) else list(given)
    if not 1 <= len(listed) <= MOST_OFFERS:
        raise OptionsError(f"give from 1 to {MOST_OFFERS} offers, not {len(listed):,}")
    return [each if isinstance(each, Offer) else Offer.parse(each) for each in listed]


def configs_of(
    offers: list[Offer],
    values: Mapping[str, Any],
    lanes: Mapping[str, Mapping[str, Any]] | None = None,
    known_lanes: bool = False,
) -> list[Config]:
    """Make a config of every lane's options for each offer, which takes the place of any `bin`."""
    bins = [_floor_of(str(offer.bin)) for offer in offers]
    if len({bin.dimension for bin in bins}) > 1:
        raise OptionsError("a box holds balls and a floor holds circles; offer only one of the two")
    is_mixed = len({bin.unit for bin in bins} - {None}) > 1
    values, *of_lanes = with_tables_read(values, *(lanes or {}).values())
    lanes, configs = dict(zip(lanes or {}, of_lanes, strict=True)), []
    for offer, bin in zip(offers, bins, strict=True):
        own = {**offer.options, "bin": _in_mm(offer.bin, bin) if is_mixed else offer.bin}
        try:
            default = _within_bin({**values, **own})
            exceptions = {
                name: _within_bin({**values, **each, **own}) for name, each in lanes.items()
            }
            configs.append(Config.parse(default, exceptions, known_lanes))
        except OptionsError as error:
            raise OptionsError(f"offer {offer.bin!r}: {error}") from None
    return configs


def for_reading(configs: list[Config]) -> Config:
    """Choose the config under which to read an order's file.

    It is the one that asks most of the reader, so that heights are read and weights converted.
    """

    def needs(config: Config) -> tuple[float, ...]:
        options = config.default
        return bool(options.weight_unit), bool(options.max_height), options.bin.volume

    return max(configs, key=needs)


def _floor_of(spec: str) -> Bin:
    preset = Preset.parse(spec)
    return preset.floor if preset else Bin.parse(spec)


def _in_mm(spec: str, bin: Bin) -> str:
    """Write a bin in millimetres. Offers need one unit, since a bare size is read in the bin's."""
    if bin.unit in (None, "mm"):
        return spec
    preset = Preset.parse(spec)
    name = preset.name if preset else str(bin).partition(":")[0]
    lengths = bin.size[:1] if bin.form and not preset else bin.size
    lengths += (preset.roof,) if preset and preset.roof else ()
    return f"{name}:{'x'.join(repr(length_in(f'{it!r}{bin.unit}', 'mm')) for it in lengths)}mm"


def _within_bin(values: Mapping[str, Any]) -> dict[str, Any]:
    """Cut the limits on height and weight down to a named bin's own roof and payload."""
    values = {**values, "plan": None}
    preset = Preset.parse(values["bin"])
    if not preset:
        return values
    height, weight = values.get("max_height"), values.get("max_weight")
    if preset.roof and not is_unset(height):
        values["max_height"] = min(read.length("max-height", height, preset.floor), preset.roof)
    limit, unit = (math.inf, None) if is_unset(weight) else read.weight("max-weight", weight)
    payload = converted(Fraction(preset.payload), "kg", unit)
    return values | {"max_weight": f"{min(limit, payload)!r}{unit or 'kg'}"}
