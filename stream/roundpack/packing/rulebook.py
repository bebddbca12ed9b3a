"""The one place where the loading rules are asked."""

from collections.abc import Callable, Collection, Mapping

from roundpack.model.events import LoadWarning
from roundpack.model.geometry.bins import Point
from roundpack.model.options import Options
from roundpack.model.records import Fault, Item
from roundpack.packing.columns import Column
from roundpack.packing.load import Load
from roundpack.packing.placed import Placed
from roundpack.packing.rules import RULES
from roundpack.packing.rules.questions import check_is_asked
from roundpack.packing.rules.rule import Rule


class Rulebook:
    """The loading rules of one lane, which answer together: one objection is enough.

    The `Floor` owns it. Algorithms ask `admits`, `against_standing` and `against_resting` while
    they look for a place. A person's `put` and the planner bring a place of their own, and ask
    `objection`, which adds `against_place`. Each question goes only to the rules that override it.
    """

    def __init__(self, options: Options, loads: Mapping[int, Load]) -> None:
        self._loads = loads
        self.all = [kind(options) for kind in RULES if kind.applies(options)]
        for rule in self.all:
            check_is_asked(rule)
        self.dividing = self.answering(Rule.compartment)
        """The rules that divide the items into compartments."""
        self._by_compartment: dict[tuple[object, ...], dict[int, Load]] = {}
        self._refusing = self.answering(Rule.refusal)
        self._admitting = self.answering(Rule.admits)
        self._standing = self.answering(Rule.against_standing)
        self._limiting = self.answering(Rule.spent)
        self._closing = self.answering(Rule.closable)
        self._warning = self.answering(Rule.warning)
        self.judges_items = bool(self._refusing or self._limiting)
        """Whether an item needs more than a check of its size before it is placed."""
        self.is_choosy = bool(self._admitting or self.dividing)
        """Whether a bin with room for an item may yet be unable to take it."""
        self.has_capacity = bool(self._limiting)
        """Whether a bin may be full, as by weight, before its room runs out."""

    def answering(self, question: Callable[..., object]) -> list[Rule]:
        """The rules that override this method of `Rule`."""
        return [rule for rule in self.all if question.__name__ in rule.answered]

    def enter(self, number: int, load: Load, first: Item | None) -> None:
        """File a bin under the compartment of its `first` item. A restored bin has that noted."""
        if first:
            load.notes |= {rule.compartment_note: rule.compartment(first) for rule in self.dividing}
        self._by_compartment.setdefault(self._compartment_of(load), {})[number] = load

    def leave(self, number: int, load: Load) -> None:
        """Forget a bin that has closed, and its compartment if that has no other."""
        compartment = self._compartment_of(load)
        del self._by_compartment[compartment][number]
        if not self._by_compartment[compartment]:
            del self._by_compartment[compartment]

    def _compartment_of(self, load: Load) -> tuple[object, ...]:
        return tuple([load.notes[rule.compartment_note] for rule in self.dividing])

    def compartment(self, item: Item) -> tuple[str, ...]:
        """Items may share a bin only if this is the same for them."""
        return tuple([rule.compartment(item) for rule in self.dividing])

    def bins_for(self, item: Item) -> Mapping[int, Load]:
        """The open bins of the item's compartment, oldest first. No other bin need be looked at."""
        if not self.dividing:
            return self._loads
        return self._by_compartment.get(self.compartment(item), {})

    def refusal(self, item: Item) -> Fault | None:
        for rule in self._refusing:
            if fault := rule.refusal(item):
                return fault
        return None

    def admits(self, number: int, item: Item) -> bool:
        """Whether the item may enter this open bin."""
        load = self.bins_for(item).get(number)
        return load is not None and self.takes(load, item)

    def takes(self, load: Load, item: Item) -> bool:
        """Whether the item may enter this bin, which is known to be among its `bins_for`."""
        for rule in self._admitting:  # noqa: SIM110 (twice as quick as `all`)
            if not rule.admits(load, item):
                return False
        return True

    def admitting(self, among: Collection[int], item: Item) -> list[int]:
        """Those of these open bins that admit the item, oldest first."""
        loads = self.bins_for(item)
        numbers = [n for n in loads if n in among] if self.dividing else sorted(among)
        for rule in self._admitting:
            numbers = [number for number in numbers if rule.admits(loads[number], item)]
        return numbers

    def against_standing(self, load: Load, column: Column, item: Item) -> str | None:
        for rule in self._standing:
            if reason := rule.against_standing(load, column, item):
                return reason
        return None

    def against_standing_alone(self, load: Load, column: Column, item: Item) -> str | None:
        """Ask only the rules that ignore neighbours, for a column that is on no deck yet."""
        alone = (rule for rule in self._standing if not rule.looks_around)
        reasons = (rule.against_standing(load, column, item) for rule in alone)
        return next(filter(None, reasons), None)

    def against_resting(self, number: int, item: Item, center: Point) -> str | None:
        for rule in self.all:
            if reason := rule.against_resting(self._loads[number], item, center):
                return reason
        return None

    def objection(
        self, load: Load, item: Item, center: Point, *, by_hand: bool = False
    ) -> Fault | None:
        """Why the item may not go at this centre, which is free or is that of a column."""
        column = load.columns.by_center.get(center)
        for rule in self.all:
            if by_hand and not rule.binds_people:
                continue
            noted = load.notes.get(rule.compartment_note)
            is_astray = rule in self.dividing and noted != rule.compartment(item)
            if load.placements and (is_astray or not rule.admits(load, item)):
                return rule.not_admitted(load, item)
            if column and (reason := rule.against_standing(load, column, item)):
                beneath = f"the item of placement {column.top_item.seq}"
                return Fault(item.label, "occupied", f"it cannot stand on {beneath}: {reason}")
            if fault := rule.against_place(load, item, center):
                return fault
            if reason := rule.against_resting(load, item, center):
                return Fault(item.label, "occupied", f"it cannot lie there: {reason}")
        return None

    def warnings(self, load: Load, *, only_of_people: bool) -> list[LoadWarning]:
        """The load's warnings. `only_of_people` keeps those that a correction can cause."""
        rules = [rule for rule in self._warning if not (only_of_people and rule.binds_people)]
        return [warning for rule in rules if (warning := rule.warning(load))]

    def against_removal(self, load: Load, placed: Placed) -> Fault | None:
        return next(filter(None, (rule.against_removal(load, placed) for rule in self.all)), None)

    def demand(self, weight: float | None) -> float:
        """The share of a bin's capacity that an item uses up, whatever its size."""
        most = 0.0
        for rule in self._limiting:
            if (demand := rule.demand(weight)) > most:
                most = demand
        return most

    def spent(self, number: int) -> float:
        """The greatest share of any capacity that an open bin has used."""
        most, load = 0.0, self._loads[number]
        for rule in self._limiting:
            if (spent := rule.spent(load)) > most:
                most = spent
        return most

    def closable(self, numbers: Collection[int], item: Item) -> Collection[int]:
        """Those of these open bins that may close to make way for the item."""
        for rule in self._closing:
            numbers = rule.closable({number: self._loads[number] for number in numbers}, item)
        return numbers
