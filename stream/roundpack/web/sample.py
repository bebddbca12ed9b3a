"""The made-up warehouse of `demo`: two docks of pallets, a corner shelf and a crate of buoys."""

import asyncio
import random
from collections.abc import Iterator
from itertools import count, islice
from typing import Any, NamedTuple

import orjson

from roundpack.options import Config
from roundpack.web.service import Service

HEAD_START = 500
"""Items packed at once, so that the first look is not at an empty floor."""
ITEMS_A_SECOND = 9


class Goods(NamedTuple):
    name: str
    diameter: int
    share: float


_DRUMS_AND_PAILS = (
    Goods("drum", 585, 10),
    Goods("drum", 470, 7),
    Goods("keg", 395, 11),
    Goods("pail", 305, 22),
    Goods("pail", 265, 16),
    Goods("can", 175, 20),
    Goods("tin", 110, 14),
    Goods("tank", 1350, 0.6),  # wider than any pallet
)
_SMALL_GOODS = (Goods("pail", 265, 2), Goods("can", 175, 5), Goods("tin", 110, 7))
_BUOYS = (Goods("buoy", 380, 2), Goods("buoy", 280, 4), Goods("float", 170, 6))
# Each lane's bin, its goods and its share of the stream.
_LANES = {
    "dock-1": ("eur", _DRUMS_AND_PAILS, 5),
    "dock-2": ("square:1200mm", _DRUMS_AND_PAILS, 2),
    "corner-shelf": ("triangle:900mm", _SMALL_GOODS, 1.5),
    "crates": ("cube:800mm", _BUOYS, 1.5),
}


def config() -> Config:
    lanes = {name: {"bin": bin} for name, (bin, _, _) in _LANES.items()}
    return Config.parse({"bin": "eur", "max_open": 8}, lanes)


def records(rng: random.Random) -> Iterator[dict[str, Any]]:
    names, shares = list(_LANES), [share for _, _, share in _LANES.values()]
    for number in count(1):
        lane = rng.choices(names, shares)[0] if number > 1 else names[0]
        goods = _LANES[lane][1]
        (kind,) = rng.choices(goods, [each.share for each in goods])
        yield {"id": f"{kind.name}-{number}", "diameter": kind.diameter, "lane": lane}


async def feed(service: Service) -> None:
    stream, pace = records(random.Random(1)), random.Random(2)
    for _ in range(10):
        await service.post(orjson.dumps(list(islice(stream, HEAD_START // 10))))
    for record in stream:
        await asyncio.sleep(pace.uniform(0.3, 1.7) / ITEMS_A_SECOND)
        await service.post(orjson.dumps(record))
