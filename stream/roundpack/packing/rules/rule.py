"""The questions that a loading rule may answer. It has no objection unless it overrides one."""

from collections.abc import Collection, Mapping
from inspect import isfunction

from roundpack.model.events import BinClosed, BinOpened, LoadWarning, Placement
from roundpack.model.geometry.bins import Point
from roundpack.model.options import Options
from roundpack.model.records import Fault, Item
from roundpack.packing.columns import Column
from roundpack.packing.load import Load
from roundpack.packing.placed import Placed


class Rule:
    """Something that a driver would insist on, such as "at most 1,000 kg on a pallet".

    Each lane has its own instance, and its `Rulebook` asks the questions: for the packer's own
    placements, for the planner's, and for a person's `put`. What a rule must remember about a bin
    goes in `load.notes`, which is stored. An empty bin always takes an item that has no `refusal`.

    A lane refuses a rule that overrides a question which it would not ask (see `questions.py`).
    """

    binds_people = True
    """If False, a `put` that breaks it is recorded all the same, and the bin gets its `warning`."""
    looks_around = False
    """Whether `against_standing` depends on the neighbouring columns too."""
    is_kept_by_algorithms = False
    """Whether no algorithm can choose a place that `against_place` objects to. None asks it."""
    needs_fit = True
    """Whether only `fit` may run if the rule keeps items out of bins. The size classes of the other
    algorithms would lose their guarantee, and they give `weight` as the reason for closing."""
    compartment_note = ""
    """The name under which `load.notes` holds a bin's `compartment`. Unset, it is the class's."""
    answered: frozenset[str] = frozenset()
    """The names of the methods that the rule overrides. It is filled in for each subclass."""

    def __init_subclass__(cls) -> None:
        cls.compartment_note = cls.compartment_note or cls.__name__
        methods = (name for name, each in vars(Rule).items() if isfunction(each))
        cls.answered = frozenset(n for n in methods if getattr(cls, n) is not getattr(Rule, n))

    @staticmethod
    def applies(options: Options) -> bool:
        """Whether a lane with these options has the rule. The others pay nothing for it."""
        return True

    def __init__(self, options: Options) -> None:
        self.options = options

    def refusal(self, item: Item) -> Fault | None:
        """Why not even an empty bin may take the item."""
        return None

    def admits(self, load: Load, item: Item) -> bool:
        """Whether the item may enter this bin, wherever there is room for it."""
        return True

    def not_admitted(self, load: Load, item: Item) -> Fault:
        """The answer to a person who has put an item in a bin that does not admit it."""
        return Fault(item.label, "not_admitted", f"the rule {type(self).__name__} keeps it out")

    def against_standing(self, load: Load, column: Column, item: Item) -> str | None:
        """Under `--max-height`: why the item may not stand on this column.

        An objection is taken to hold for any item of the same size, weight and stacking limits,
        until the column changes or the rule calls `load.columns.reconsider` for it.
        """
        return None

    def against_resting(self, load: Load, item: Item, center: Point) -> str | None:
        """Under `--gravity`: why the item may not lie at this centre, where it would rest.

        The item then goes elsewhere. In an empty bin that cannot be, so an objection is an error.
        """
        return None

    def against_place(self, load: Load, item: Item, center: Point) -> Fault | None:
        """Why an item cannot be at a free centre that a person or the planner has chosen.

        Algorithms do not ask this, so the rule must also be `is_kept_by_algorithms`.
        """
        return None

    def against_removal(self, load: Load, placed: Placed) -> Fault | None:
        """Why this item cannot be taken off an open bin."""
        return None

    def demand(self, weight: float | None) -> float:
        """For a rule that gives each bin a capacity: the share of it that an item uses up."""
        return 0.0

    def spent(self, load: Load) -> float:
        """The share of that capacity which the bin has used. It is `admits` that holds the limit.

        A spent bin is closed sooner, except while other bins follow the patterns of a plan.
        """
        return 0.0

    def closable(self, loads: Mapping[int, Load], item: Item) -> Collection[int]:
        """Which of these bins may be chosen, now that one must close to make way for the item."""
        return loads

    def compartment(self, item: Item) -> str:
        """The name of the goods that this item may share a bin with, such as its customer.

        A bin belongs to the compartment of its first item, even after that is taken off.
        """
        return ""

    def opened(self, load: Load, item: Item, event: BinOpened) -> None:
        """A bin opens for the item. The rule may make notes, and add its fields to the event."""

    def placed(self, load: Load, item: Item, placed: Placed, event: Placement) -> None:
        """The item has joined the load. The rule may make notes, and add fields to the event."""

    def removed(self, load: Load, placed: Placed) -> None:
        """The item has left the load. The rule may bring its notes up to date."""

    def warning(self, load: Load) -> LoadWarning | None:
        """What a driver should be told of the load as it now stands."""
        return None

    def closed(self, load: Load, event: BinClosed) -> None:
        """The bin closes. The rule may add its fields to the event."""
