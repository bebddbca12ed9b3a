"""The bounded-space algorithm of Lintzmayer, Miyazawa and Xavier (section 2)."""

from roundpack.floor import Floor
from roundpack.geometry.bins import Form
from roundpack.packing.by_class import ByClass, form_of
from roundpack.packing.classes import paper_classes


class Bounded(ByClass):
    def __init__(self, floor: Floor) -> None:
        super().__init__(floor, paper_classes(form_of(floor)))


def most_open(form: Form) -> int:
    """No stream makes `Bounded` keep more bins open: one for each type."""
    return paper_classes(form).most_open
