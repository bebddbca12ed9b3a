"""Which algorithm runs under which options. Each is imported only when it is wanted."""

from typing import TYPE_CHECKING

from roundpack.errors import OptionsError
from roundpack.geometry.bins import Bin
from roundpack.packing.protocol import Algorithm

if TYPE_CHECKING:
    from roundpack.floor import Floor
    from roundpack.options import Options

ALGORITHMS = ("guarded", "fit", "bounded", "unbounded")
FIT_OPEN = 8
"""The open bins of `fit` when no cap is given, and of `fit` inside `guarded`."""
GUARDED_OPEN = 128


def algorithm_named(name: object) -> str:
    algorithm = str(name).strip().lower()
    if algorithm not in ALGORITHMS:
        shown = str(name)[:40]
        raise OptionsError(f"unknown algorithm {shown!r}; use one of {', '.join(ALGORITHMS)}")
    return algorithm


def choose(name: object, bin: Bin, max_open: int | None, max_weight: float | None) -> str:
    """Settle the algorithm, or say why the named one cannot run."""
    if name is None:
        # A weight limit voids the proof, and then the classes of `guarded` only cost bins.
        return "fit" if max_weight or _obstacle("guarded", bin, max_open) else "guarded"
    algorithm = algorithm_named(name)
    if obstacle := _obstacle(algorithm, bin, max_open):
        raise OptionsError(f"algorithm {algorithm} {obstacle}, or use --algorithm fit")
    return algorithm


def _obstacle(algorithm: str, bin: Bin, max_open: int | None) -> str | None:
    if algorithm == "fit":
        return None
    if bin.form is None:
        return f"cannot pack {bin}; give it a square, a triangle or a cube"
    if max_open is None:
        return None
    if algorithm == "unbounded":
        return "has no bound on its open bins; drop --max-open"
    needed = GUARDED_OPEN
    if algorithm == "bounded":
        from roundpack.packing.bounded import most_open

        needed = most_open(bin.form)
    if max_open < needed:
        return f"may keep {needed} bins open, over --max-open {max_open}; raise the cap"
    return None


def create(floor: "Floor", options: "Options") -> Algorithm:
    if options.algorithm == "bounded":
        from roundpack.packing.bounded import Bounded

        return Bounded(floor)
    if options.algorithm == "unbounded":
        from roundpack.packing.unbounded import Unbounded

        return Unbounded(floor)
    if options.algorithm == "guarded":
        from roundpack.packing.guarded import Guarded

        return Guarded(floor, options.max_open or GUARDED_OPEN)
    from roundpack.packing.fit import Fit

    return Fit(floor, options.max_open or FIT_OPEN)


def warm_up(options: "Options") -> None:
    """Load or compile all that these options need, so that the first item does not wait."""
    from roundpack.lane import Lane

    Lane("warm-up", options).feed({"radius": (options.bin.inradius - options.margin) / 2})
