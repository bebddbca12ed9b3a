"""The kernel's entry points, which are all that Python calls of it."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

from roundpack.packing.fit.kernel.choice import best_place, most_spent
from roundpack.packing.fit.kernel.compiling import CHECKED
from roundpack.packing.fit.kernel.easing import ease
from roundpack.packing.fit.kernel.holes import empty_out, is_clear, largest_radius
from roundpack.packing.fit.kernel.insertion import add_ball
from roundpack.packing.fit.kernel.memory import header_at, read, work_in_arena, work_in_table
from roundpack.packing.fit.kernel.walls import narrow, widen
from roundpack.runtime.kernel import Entry, Kernel


def _place(table: int, radius: float, crowd: int) -> tuple[int, bool, float, float, float]:
    """Returns the chosen arena's index or -1, whether it is now full, and the centre."""
    work_in_table(table)
    index, x, y, z = best_place(table, radius, crowd)
    widen(table)
    if index < 0:
        return index, False, x, y, z
    arena = read(table, index)
    work_in_arena(arena)
    add_ball(arena, x, y, z, radius)
    return index, header_at(arena).count == header_at(arena).capacity, x, y, z


def _choose(table: int, radius: float, crowd: int) -> int:
    """Returns the index of the arena that `_place` would choose, or -1, and adds nothing."""
    work_in_table(table)
    index = best_place(table, radius, crowd)[0]
    widen(table)
    return index


def _put(arena: int, x: float, y: float, z: float, radius: float, room: float, crowd: int) -> int:
    """Returns the arena's new count of balls, or 0 if the place is taken."""
    work_in_arena(arena)
    header = header_at(arena)
    if header.count >= crowd or not is_clear(arena, x, y, z, room - header.tolerance):
        return 0
    add_ball(arena, x, y, z, radius)
    return int(header.count)


def _start(arena: int, number: int) -> None:
    """`_fill` with no balls, which spares Numba the reading of an array."""
    work_in_arena(arena)
    header_at(arena).number = number
    empty_out(arena)


def _fill(arena: int, number: int, balls: Any) -> None:
    work_in_arena(arena)
    header_at(arena).number = number
    empty_out(arena)
    for row in range(len(balls)):
        add_ball(arena, balls[row, 0], balls[row, 1], balls[row, 2], balls[row, 3])


def _largest_hole(arena: int) -> float:
    work_in_arena(arena)
    return largest_radius(arena)


def _most_spent(table: int) -> int:
    work_in_table(table)
    return most_spent(table)


def _narrow(table: int, x: float, y: float, z: float) -> None:
    """Until the next `place`."""
    work_in_table(table)
    narrow(table, x, y, z)


def _seconds_to_fill(arena: int, number: int, balls: Any) -> float:
    return 1e-3 * len(balls)


def _seconds_to_ease(balls: Any, walls: Any, pushes: Any, pairs: Any, steps: int, *_: Any) -> float:
    return 4e-5 * steps * len(pushes)


class PlacementKernel(Kernel):
    """Finds and fills the holes of arenas, uncompiled at first. A process has one: see `load`."""

    name = "placement kernel"
    seconds_to_compile = 15
    variant = "_checked" if CHECKED else ""

    place: Callable[[int, float, int], tuple[int, bool, float, float, float]]
    choose: Callable[[int, float, int], int]
    put: Callable[[int, float, float, float, float, float, int], int]
    start: Callable[[int, int], None]
    fill: Callable[[int, int, Any], None]
    largest_hole: Callable[[int], float]
    most_spent: Callable[[int], int]
    narrow: Callable[[int, float, float, float], None]
    ease: Callable[[Any, Any, Any, Any, int, float, float], None]

    def stand_ins(self) -> Mapping[Any, Any]:
        from roundpack.packing.fit.kernel.stand_ins import STAND_INS  # Loads Numba.

        return STAND_INS


@cache
def load() -> PlacementKernel:
    rows = "f8[:, ::1]"
    return PlacementKernel(
        place=Entry(_place, "i8, f8, i8"),
        choose=Entry(_choose, "i8, f8, i8"),
        put=Entry(_put, "i8, f8, f8, f8, f8, f8, i8"),
        start=Entry(_start, "i8, i8"),
        fill=Entry(_fill, f"i8, i8, {rows}", _seconds_to_fill),
        largest_hole=Entry(_largest_hole, "i8,"),
        most_spent=Entry(_most_spent, "i8,"),
        narrow=Entry(_narrow, "i8, f8, f8, f8"),
        ease=Entry(ease, f"{rows}, {rows}, {rows}, i8[:, ::1], i8, f8, f8", _seconds_to_ease),
    )
