"""How each kind of record is drawn. A new command needs one function, and a row in `RECORDS`.

Each function takes a `Turn`, so it can name a bin that is really open or an item that really waits.
"""

from dataclasses import dataclass
from random import Random

from drawn_goods import BARCODES, GOODS, with_units
from drawn_options import OPTIONS
from true_dock import TrueLane

from roundpack import Packer


@dataclass
class Turn:
    """What is known when one record is drawn for a lane."""

    rng: Random
    id: str
    """An id that no record has had."""
    product: str
    """The product that is arriving. It stays the same for a few turns, which makes runs."""
    options: dict
    """Those in force, as a `configured` event gives them."""
    lane: TrueLane
    earlier: list
    """The lane's records so far."""

    def sometimes(self, chance, **fields):
        return fields if self.rng.random() < chance else {}

    def any_of(self, things, otherwise=None):
        """Mostly one of the things. Otherwise a value that names nothing, for a refusal."""
        things = list(things)
        return self.rng.choice(things) if things and self.rng.random() < 0.9 else otherwise


def measured(turn):
    """An item with its own measures, which may be a little off, lack a weight, or have no unit."""
    measures = dict(GOODS[turn.product])
    measures["diameter"] += turn.rng.choice((0, 0, 0, 0, 1, -2))
    if turn.rng.random() < 0.12:
        del measures["weight"]
    is_metric = turn.options["bin"].endswith("mm")
    if not is_metric or turn.rng.random() < 0.3:
        measures = with_units(measures)
    return {"id": turn.id, **measures, **turn.sometimes(0.8, customer=turn.rng.choice("AAB"))}


def unnamed(turn):
    return {name: value for name, value in measured(turn).items() if name != "id"}


def several(turn):
    return unnamed(turn) | {"quantity": turn.rng.randint(2, 7)}


def scanned(turn):
    """An item that the table of products must fill in: by its code, its barcode or a GS1 label."""
    if not turn.options.get("products"):
        return measured(turn)
    barcode = BARCODES[turn.product]
    return turn.rng.choice(
        (
            {"id": turn.id, "product": turn.product},
            {"id": turn.id, "scan": barcode},
            {"scan": f"(01)0{barcode}(21){turn.id}"},
            {"scan": f"(01)0{barcode}(3301)000195(21){turn.id}"},
        )
    )


def scanned_again(turn):
    """A recent item once more, perhaps misread as another size."""
    items = [each for each in turn.earlier if not {"command", "quantity"} & each.keys()]
    again = turn.any_of(items[-4:]) or measured(turn)
    return again | turn.sometimes(0.2, diameter="333 mm")


def bad(turn):
    spoilt = turn.rng.choice(
        (
            {"diameter": -5},
            {"diameter": "wide"},
            {"diameter": "9 m"},
            {"diameter": "300 mm", "height": "9 m"},
            {"diameter": "300 mm", "height": "300 mm", "weight": "40000 kg"},
            {"diameter": "300 mm", "weight": "heavy"},
            {"diameter": "300 mm"},
            {"product": "no such thing"},
            {"scan": "9520000000001"},
            {"command": "shuffle"},
        )
    )
    return {"id": turn.id, **spoilt}


def flush(turn):
    return {"command": "flush"}


def close(turn):
    number = turn.any_of((each.number for each in turn.lane.open_bins), otherwise=999)
    return {"command": "close", "bin": number, **turn.sometimes(0.3, reason="max_age")}


def remove(turn):
    """Take off an item of an open bin, by its id or its placement, or one that waits."""
    standing = [item for each in turn.lane.open_bins for item in each.items.values()]
    event = turn.any_of([*standing[-6:], *turn.lane.waiting.values()])
    if event is None:
        return {"command": "remove", "id": "nobody"}
    if event["type"] == "held":
        return {"command": "remove", "id": event["item"]}
    ways = [{"id": event["item"]}, {"placement": event["seq"], "bin": event["bin"]}]
    if "(21)" in event.get("meta", {}).get("scan", ""):
        ways.append({"scan": event["meta"]["scan"]})
    return {"command": "remove", **turn.rng.choice(ways)}


def remove_from_closed(turn):
    """Take an item off a closed bin, by preference from under another."""
    closed = [each for each in turn.lane.bins.values() if each.closed]
    items = {seq: item for each in closed for seq, item in each.items.items()}
    beneath = [items[item["on"]] for item in items.values() if item.get("on") in items]
    choices = beneath if beneath and turn.rng.random() < 0.6 else items.values()
    id = turn.any_of((item["item"] for item in choices), otherwise="nobody")
    return {"command": "remove", "id": id, "closed": True}


def put(turn):
    """Put an item by hand: where one stands or stood, or on the floor of a new bin."""
    known = [item for each in turn.lane.open_bins for item in [*each.items.values(), *each.removed]]
    if known and turn.rng.random() < 0.6:
        other = turn.rng.choice(known[-5:])
        record = measured(turn) | {"diameter": 2 * other["radius"]}
        return record | {"command": "put", "bin": other["bin"], "center": other["center"]}
    record = measured(turn)
    unit = 1 if turn.options["bin"].endswith("mm") else 25.4
    radius = float(str(record["diameter"]).removesuffix(" mm")) / 2 / unit
    center = [radius + max(margin, 0) for margin in turn.options["margins"]]
    return record | {"command": "put", "center": center, **turn.sometimes(0.3, quantity=1)}


def place(turn):
    held = turn.any_of((event["seq"] for event in turn.lane.waiting.values()), otherwise=0)
    return {"command": "place", **turn.sometimes(0.6, held=held)}


def configure(turn):
    """Change one or two options, give them back or switch them off. A conflict is refused."""
    changes = {}
    for name in turn.rng.sample(list(OPTIONS), turn.rng.randint(1, 2)):
        value = OPTIONS[name][1](turn.options, turn.rng)
        off = value if name == "bin" else "none"
        changes[name] = turn.rng.choice((value, value, value, None, off))
    return {"command": "configure", "options": changes}


RECORDS = {
    # function: how often it is chosen, beside the others
    measured: 27,
    unnamed: 7,
    several: 5,
    scanned: 14,
    scanned_again: 8,
    bad: 5,
    flush: 1,
    close: 5,
    remove: 7,
    remove_from_closed: 5,
    put: 6,
    place: 3,
    configure: 3,
}


def draw_records(seed, keywords, count):
    """Records for a packer with these keywords. Each is packed before the next is drawn."""
    rng, packer = Random(f"{seed} records"), Packer(**keywords)
    names = ["default", *keywords.get("lanes", ())]
    lanes = {name: TrueLane() for name in names}
    products = {name: rng.choice(list(GOODS)) for name in names}
    records = []
    for number in range(count):
        name = rng.choice(names)
        if rng.random() < 0.35:
            products[name] = rng.choice(list(GOODS))
        earlier = [each for each in records if each.get("lane", "default") == name]
        options = _in_force(packer, name)
        turn = Turn(rng, f"N-{number}", products[name], options, lanes[name], earlier)
        [draw] = rng.choices(list(RECORDS), list(RECORDS.values()))
        record = draw(turn)
        if rng.random() < 0.02:
            record["lane"] = "yard"  # No options name it, so `known_lanes` rejects it.
        elif name != "default":
            record["lane"] = name
        records.append(record)
        for event in packer.feed(record):
            lanes.setdefault(event["lane"], TrueLane()).take(event)
    return records


def _in_force(packer, name):
    options = packer.lanes[name].options if name in packer.lanes else packer.config.for_lane(name)
    return options.as_json() | {"margins": options.margin}
