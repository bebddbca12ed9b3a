"""Reading a record that names a product. This comes before any loading rule sees the item."""

from typing import Any, NamedTuple

from roundpack.model.masses import converted
from roundpack.model.products.pages import Row
from roundpack.model.products.scans import Scan, read_scan
from roundpack.model.products.table import Products, code_in
from roundpack.model.records import Fault, Item, Loading, fields, parse_record, quantity_of
from roundpack.model.records.commands import Command, Put
from roundpack.model.records.fields import Unreadable, show
from roundpack.model.records.meta import meta

_NOT_OF_A_PRODUCT = ("id", "lane", "quantity", "command")
_OF_AN_ITEM = (None, "put", "remove")
_BARE = frozenset({"product", "id", "lane", "_line"})


class _Product(NamedTuple):
    """A row in one lane's units."""

    item: Item
    is_whole: bool
    """If not, it lacks a height, and has a stand-in so that its limits could be read."""


class Catalog:
    """A table of products as one lane uses it: in that lane's units, to fill in its records.

    The record's own fields come first, then what its scanned label says, and then the row's.
    """

    def __init__(
        self, table: Products, unit: str | None, loading: Loading, group_by: str | None = None
    ) -> None:
        self._table, self._unit, self._loading, self._group_by = table, unit, loading, group_by
        self._known: dict[str, _Product] = table.parsed.setdefault((unit, loading, group_by), {})

    def read(self, raw: object) -> Item | Command | Fault:
        """What `parse_record` makes of the record once it is complete. Never raises."""
        if not isinstance(raw, dict) or "_fault" in raw or raw.get("command") not in _OF_AN_ITEM:
            return parse_record(raw, self._unit, self._loading)
        try:
            if raw.keys() <= _BARE and (item := self._as_listed(raw)):
                return item
            typed = raw.get("scan")
            scan = Scan() if typed is None else read_scan(code_in(typed), self._table.row)
            if scan.serial and raw.get("id") is None:
                raw = raw | {"id": scan.serial}
            if raw.get("command") == "remove":
                return parse_record(raw, self._unit, self._loading)
            return self._filled_in(raw, scan)
        except Unreadable as fault:
            label = getattr(parse_record({"id": raw.get("id")}, None), "label", None)
            return Fault(label, fault.code, fault.message, quantity_of(raw))

    def _as_listed(self, raw: dict[str, Any]) -> Item | None:
        """The commonest record, a code and perhaps an id, needs no parsing and no merging."""
        code, lane = raw.get("product"), raw.get("lane")
        product = self._product(code) if type(code) is str else None
        if not (product and product.is_whole and (lane is None or fields.lane_name(lane))):
            return None
        known, others = product.item, {**(product.item.meta or {}), "product": code}
        label = fields.label(raw.get("id"))
        return Item(
            label, known.radius, known.weight, 1, others, known.upright, False, known.weight_unit
        )

    def _filled_in(self, raw: dict[str, Any], scan: Scan) -> Item | Command | Fault:
        code = scan.code if raw.get("product") in (None, "") else code_in(raw["product"])
        product = self._product(code) if code else None
        if raw.get("radius") is None and raw.get("diameter") is None:
            if not product:
                cause = f"the table has no product {show(code)}" if code else "no product is named"
                raise Unreadable("unknown_product", f"{cause}, and the record has no size")
            raw = raw | {"radius": product.item.radius}
        known = product.item if product else Item(None, 0.0)
        lacks_height = self._loading.stacks and _height(raw) is None
        if lacks_height and product and product.is_whole and known.upright:
            raw = raw | {"_height": known.upright.height}
        record = parse_record(raw, self._unit, self._loading)
        item = record.item if isinstance(record, Put) else record
        if isinstance(item, Item):
            if item.weight is None and scan.weight:
                of_lane = self._loading.weight_unit
                item.weight_unit = None if of_lane else known.weight_unit or "kg"
                item.weight = converted(*scan.weight, of_lane or item.weight_unit)
            _complete(item, known)
        return record

    def _product(self, code: str) -> _Product | None:
        if not (product := self._known.get(code)) and (row := self._table.row(code)):
            product = self._known[code] = self._read_row(row)
        return product

    def _read_row(self, row: Row) -> _Product:
        record = {name: value for name, value in row.items() if name not in _NOT_OF_A_PRODUCT}
        if group := self._group_by:  # As in a list of items, a heading's case does not matter.
            for name in [name for name in record if name.casefold() == group.casefold()]:
                record.setdefault(group, row[name])
        is_whole = not self._loading.stacks or _height(row) is not None
        stand_in = {} if is_whole else {"_height": 1}
        item = parse_record(record | stand_in, self._unit, self._loading)
        if isinstance(item, Fault):
            raise Unreadable(item.code, f"product {show(row['product'])}: {item.message}")
        assert isinstance(item, Item)
        return _Product(item, is_whole)


def _height(record: dict[str, Any]) -> object:
    return record.get("_height", record.get("height"))


def _complete(item: Item, known: Item) -> None:
    """Give an item the weight, the limits and the other fields that it lacks."""
    if item.weight is None:
        item.weight, item.weight_unit = known.weight, known.weight_unit
    if item.upright and known.upright:
        item.upright.height = item.upright.height or known.upright.height
        for name in ("max_stack", "max_load"):
            if getattr(item.upright, name) is None:
                setattr(item.upright, name, getattr(known.upright, name))
    if known.meta:
        own = item.meta or {}
        others = own | {name: value for name, value in known.meta.items() if own.get(name) is None}
        item.meta = meta(others, frozenset(), item.quantity) if item.quantity > 1 else others
