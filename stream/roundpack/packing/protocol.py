"""What a lane asks of an algorithm, and how one algorithm is built around another."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Generic, NamedTuple, TypeVar

from roundpack.model.geometry.bins import Point
from roundpack.model.records import Item
from roundpack.model.stored import Json
from roundpack.packing.arrival import Arrival


class SavedBin(NamedTuple):
    """What an algorithm stored about one open bin: its `bin_state` and its `pages`."""

    state: Json
    pages: list[str]


class Algorithm(ABC):
    """The loader's judgement: which pallet an item goes on, where, and which pallet to send off.

    It is made with the lane's `Floor`, measures in the units of `floor.bin`, and acts only through
    the floor's `open`, `put`, `move` and `close`. Its decisions depend on its stored state alone,
    so one that was restored goes on exactly as the original would have.
    """

    @abstractmethod
    def place(self, arrival: Arrival) -> None:
        """Place the item with one `floor.put`. It fits an empty bin, to within `floor.slack`."""

    def offer(self, arrival: Arrival) -> bool:
        """Place the item if that needs no new bin. If not, a buffer may hold it and ask again.

        An algorithm that gains nothing from another order of the items places every one at once.
        """
        self.place(arrival)
        return True

    def opener(self, waiting: Sequence[Item]) -> int:
        """The index of the waiting item that should begin the next bin. They come largest first."""
        return 0

    @abstractmethod
    def forget(self, number: int) -> None:
        """Let go of an open bin that a command is about to close."""

    @abstractmethod
    def state(self) -> Json:
        """The state that belongs to no one bin. It is saved at every commit, so keep it small."""

    @abstractmethod
    def bin_state(self, number: int) -> Json:
        """The state of one open bin. It may change only when the floor marks the bin as touched."""

    @abstractmethod
    def restore(self, state: Json, bins: Mapping[int, SavedBin]) -> None:
        """Take up saved state in a new algorithm. `bins` is in order of opening."""

    def pages(self, number: int, first: int) -> list[str]:
        """A bin's bulky state from page `first` on. A page changes only through `redo`."""
        return []

    def reuses(self, number: int) -> bool:
        """Whether a removal from this bin calls for `redo`, or only leaves a place empty."""
        return True

    def can_redo(self, balls: list[Point]) -> bool:
        """Whether `redo` would take a bin of these balls, each a centre followed by a radius."""
        return False

    def redo(self, number: int, balls: list[Point]) -> None:
        """After a correction, go on from a bin that holds just these. It may be new, or empty."""
        raise NotImplementedError

    def make_room(self, item: Item) -> None:
        """Close a bin if opening one for this item would pass the cap. `put` needs this too."""
        raise NotImplementedError

    def drop_patterns(self) -> None:  # noqa: B027 (most follow no plan)
        """Stop following a plan in the open bins, so that the state suits any plan, or none."""

    @property
    def waiting(self) -> int:
        """How many open bins are the paper's waiting bins."""
        return 0


class Filler(Algorithm):
    """An algorithm that a wrapper can ask for each of its two steps by itself."""

    def place(self, arrival: Arrival) -> None:
        if not self.fill_gap(arrival):
            self.open_bin(arrival)

    def offer(self, arrival: Arrival) -> bool:
        return self.fill_gap(arrival)

    @abstractmethod
    def fill_gap(self, arrival: Arrival, only: int | None = None) -> bool:
        """Place the item if an open bin has room: any, or the one named."""

    @abstractmethod
    def open_bin(self, arrival: Arrival, make_room: Callable[[Item], None] | None = None) -> None:
        """Place the item, which `fill_gap` could not, in a new bin.

        A wrapper that has open bins of its own gives a `make_room` that counts them too.
        """

    @property
    @abstractmethod
    def bins(self) -> Collection[int]:
        """The numbers of the open bins that it fills."""


Inner = TypeVar("Inner", bound=Algorithm)


class Wrapper(Algorithm, Generic[Inner]):
    """An algorithm around another, to which it passes on whatever it does not override."""

    def __init__(self, inner: Inner) -> None:
        self.inner = inner

    def opener(self, waiting: Sequence[Item]) -> int:
        return self.inner.opener(waiting)

    def forget(self, number: int) -> None:
        self.inner.forget(number)

    def bin_state(self, number: int) -> Json:
        return self.inner.bin_state(number)

    def pages(self, number: int, first: int) -> list[str]:
        return self.inner.pages(number, first)

    def reuses(self, number: int) -> bool:
        return self.inner.reuses(number)

    def can_redo(self, balls: list[Point]) -> bool:
        return self.inner.can_redo(balls)

    def redo(self, number: int, balls: list[Point]) -> None:
        self.inner.redo(number, balls)

    def make_room(self, item: Item) -> None:
        self.inner.make_room(item)

    def drop_patterns(self) -> None:
        self.inner.drop_patterns()

    @property
    def waiting(self) -> int:
        return self.inner.waiting
