"""Which column holds which field of a record, from the names that people give them."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from roundpack.errors import InputError
from roundpack.files.read_options import ReadOptions
from roundpack.lengths import unit_named

SIZES = ("diameter", "radius")

# Best first. Single letters and `size` are missing on purpose: they could mean anything.
_NAMES = {
    field: names.split(",")
    for field, names in {
        "diameter": "diameter,diameters,diam,dia,od,o d,ø,durchmesser,diametre,diametro",
        "radius": "radius,radii,rayon,raggio",
        "id": "id,item id,sku,item,item no,item number,item code,part number,part no,label,name",
        "quantity": "quantity,qty,order quantity,order qty,quantity ordered,qty ordered,pcs,pieces,"
        "count,menge,anzahl,stuck,stuckzahl,quantite,cantidad",
        "weight": "weight,gross weight,unit weight,item weight,wt,mass,gewicht,poids,peso",
        "lane": "lane",
        "command": "command",
    }.items()
}
_QUALIFIERS = {
    *("outer", "outside", "external", "overall", "max", "item", "part", "product"),
    *("ball", "barrel", "can", "coil", "drum", "pipe", "reel", "roll", "tube"),
}
_VAGUE_SIZES = {"size", "d", "r", "width", "dimension"}
_UNCONVERTED_UNITS = {"km", "nm", "mi", "miles", "mil", "thou", "px", "pt"}
_WEIGHT_UNITS = {
    *("kg", "kgs", "g", "t", "lb", "lbs", "oz"),
    *("kilograms", "kilos", "grams", "tonnes", "pounds", "ounces"),
}
PIECES = {"pc", "pcs", "piece", "pieces", "ea", "each", "stk"}
# `Quantity (kg)` is no count of items, and `ID (mm)` is an inner diameter.
_FITTING_UNITS = {"quantity": PIECES, "weight": _WEIGHT_UNITS | {"each"}}
_COUNTING_WORDS = {"quantity", "qty", "pcs", "pieces", "anzahl"}
_UNIT_WORDS = {"unit", "units", "uom", "einheit", "unite", "unidad"}
_BRACKETED = re.compile(r"[(\[]\s*(?:in )?([^()\[\]\s]{1,12})\s*[)\]]")
_IN_A_UNIT = re.compile(r"\bin ([^\W\d]{1,12})\b", re.IGNORECASE)
_RECORD_KEYS = {*_NAMES, "_line", "_fault"}
_SYMBOLS = str.maketrans(dict.fromkeys("ø\N{DIAMETER SIGN}\N{EMPTY SET}", " ø "))
_WORD = re.compile(r"[^\W_]+|''|[\"'\u2019\u201d\u2032]+")
_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z]|[A-Z]{2}$)")
_LONGEST_NAME = 200


class _Heading(NamedTuple):
    name: str
    unit: str | None


def _words(text: str) -> list[str]:
    if len(text) > _LONGEST_NAME:
        return []
    plain = unicodedata.normalize("NFKD", text).casefold().translate(_SYMBOLS)
    return _WORD.findall("".join(c for c in plain if not unicodedata.combining(c)))


def _heading(text: str) -> _Heading:
    """`Outer Diameter (in mm)` is the name `outer diameter` and the unit `mm`."""
    words = _words(text)
    if not any(" ".join(words) in names for names in _NAMES.values()):
        words = _words(_CAMEL_HUMP.sub(" ", text))
    unit = None
    if len(words) > 1 and (unit := unit_named(words[-1]) or _other_unit(words[-1])):
        words.pop()
        if len(words) > 1 and words[-1] == "in":
            words.pop()
    return _Heading(" ".join(words), unit)


def _other_unit(word: str) -> str | None:
    return word if word in _UNCONVERTED_UNITS or word in _WEIGHT_UNITS or word in PIECES else None


def lone_unit(text: str) -> str | None:
    """The unit in a cell such as `[mm]`, from a row of units below the header."""
    words = _words(text)
    return unit_named(words[0]) or _other_unit(words[0]) if len(words) == 1 else None


@lru_cache(maxsize=64)
def lone_length_unit(text: str) -> str | None:
    words = _words(text)
    return unit_named(words[0]) if len(words) == 1 else None


def unit_mentioned(text: str) -> str | None:
    """The length unit in words such as `All sizes in cm` or `Diameter (cm), nominal`."""
    spellings = [*_BRACKETED.findall(text), *_IN_A_UNIT.findall(text)]
    return next(filter(None, map(unit_named, spellings)), None)


def _is_usual_name(heading: _Heading, field: str, name: str) -> bool:
    return heading.name == name and heading.unit in (None, *_FITTING_UNITS.get(field, ()))


def usual_field(text: str) -> str | None:
    """The field, other than a size, that a header would give to a column of this name."""
    heading = _heading(text)
    for field, names in _NAMES.items():
        if field not in SIZES and any(_is_usual_name(heading, field, name) for name in names):
            return field
    return None


def names_a_unit(text: str) -> bool:
    return not _UNIT_WORDS.isdisjoint(_heading(text).name.split())


def same_header(names: Sequence[str], others: Sequence[str]) -> bool:
    """Whether two headers differ only in case, spaces and punctuation."""
    return [*map(_words, names)] == [*map(_words, others)]


def _size_field(text: str) -> str | None:
    words = [word for word in _heading(text).name.split() if word not in _QUALIFIERS]
    if len(words) > 1 and "ø" in words:
        words.remove("ø")
    return next((field for field in SIZES if " ".join(words) in _NAMES[field]), None)


def _positions(names: Sequence[str], wanted: str) -> list[int]:
    exact = [at for at, name in enumerate(names) if name == wanted.strip()]
    words = _words(wanted)
    if exact or not words:
        return exact
    alike = [at for at, name in enumerate(names) if _words(name) == words]
    return alike or [at for at, name in enumerate(names) if _heading(name).name.split() == words]


def is_header(names: Sequence[str], options: ReadOptions) -> bool:
    """Whether a row names the column of sizes."""
    if wanted := options.diameter_column or options.radius_column:
        return bool(_positions(names, wanted))
    return any(_size_field(name) for name in names)


def vague_size(names: Sequence[str]) -> str | None:
    """A column, such as `size`, that may be either a radius or a diameter."""
    return next((name for name in names if _heading(name).name in _VAGUE_SIZES), None)


def no_size_column(place: str, names: Sequence[str], options: ReadOptions) -> InputError:
    found = ", ".join(repr(name[:40]) for name in names[:20] if name)
    if wanted := options.diameter_column or options.radius_column:
        return InputError(f"{place}: no column is called {wanted!r}; the columns are {found}")
    if vague := vague_size(names):
        return InputError(
            f"{place}: the column {vague!r} could be a radius or a diameter; "
            f"say which with --diameter-column {vague!r} or --radius-column {vague!r}"
        )
    return InputError(
        f"{place}: found no column of diameters or radii among {found}; "
        "name it with --diameter-column or --radius-column"
    )


@dataclass(frozen=True)
class Columns:
    names: Sequence[str]
    fields: dict[str, int]
    """The position of each field of a record that has a column."""
    others: dict[str, int]
    """The rest, by their key in a placement's `meta`."""
    title_unit: str | None = None
    """A unit of length that the text above the table mentions."""

    @classmethod
    def find(
        cls, place: str, names: Sequence[str], options: ReadOptions, *, sparse: bool = False
    ) -> "Columns":
        """`sparse` allows a column that was asked for to be missing, as a JSON key may be."""
        fields: dict[str, int] = {}
        for field, wanted in options.named_columns.items():
            if found := _positions(names, wanted):
                fields[field] = _only(place, field, found, names)
            elif not sparse:
                listed = ", ".join(repr(name[:40]) for name in names[:20] if name)
                raise InputError(
                    f"{place}: --{field}-column: no column is called {wanted!r}; there are {listed}"
                )
        if not any(size in fields for size in SIZES):
            for field in SIZES:
                if found := [at for at, name in enumerate(names) if _size_field(name) == field]:
                    fields[field] = _only(place, field, found, names)
        headings = [_heading(name) for name in names]
        for field, usual in _NAMES.items():
            for name in usual if field not in fields and field not in SIZES else ():
                found = [at for at, h in enumerate(headings) if _is_usual_name(h, field, name)]
                if found := [at for at in found if at not in fields.values()]:
                    fields[field] = _only(place, field, found, names)
                    break
        return cls(names, fields, _other_columns(names, set(fields.values())))

    def unit(self, field: str) -> str | None:
        """The unit in the header of a field's column."""
        name = self.names[self.fields[field]]
        unit = _heading(name).unit
        if unit in PIECES:
            unit = None
        return unit or (unit_mentioned(name) if field in SIZES else None)

    def unit_columns(self) -> list[tuple[int, bool]]:
        """Where units may stand, and whether their name or position ties them to the sizes."""
        sizes = [self.fields[size] for size in SIZES if size in self.fields]
        found = []
        for at in self.others.values():
            if names_a_unit(self.names[at]):
                words = _heading(self.names[at]).name.split()
                subject = " ".join(w for w in words if w not in (*_UNIT_WORDS, "of", "measure"))
                if not subject:
                    found.append((at, at - 1 in sizes))
                elif _size_field(subject) or subject in _VAGUE_SIZES:
                    found.append((at, True))
        return sorted(found, key=lambda column: not column[1])

    def unread_quantity(self) -> str | None:
        """A column such as `Qty on hand`, where no column is known to hold the quantity."""
        if "quantity" not in self.fields:
            for at in self.others.values():
                if not _COUNTING_WORDS.isdisjoint(_words(_CAMEL_HUMP.sub(" ", self.names[at]))):
                    return self.names[at]
        return None


def _only(place: str, field: str, found: list[int], names: Sequence[str]) -> int:
    if len(found) == 1:
        return found[0]
    first, second = names[found[0]], names[found[1]]
    by_option = first != second and field != "command"
    remedy = f"choose one with --{field}-column" if by_option else "rename one of them"
    raise InputError(f"{place}: both {first!r} and {second!r} could be the {field}; {remedy}")


def _other_columns(names: Sequence[str], taken: set[int]) -> dict[str, int]:
    others: dict[str, int] = {}
    for at, name in enumerate(names):
        if at not in taken:
            usable = name and name not in others and name not in _RECORD_KEYS
            others[name if usable else f"{name} (column {at + 1})".strip()] = at
    return others
